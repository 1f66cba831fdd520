/**
 * The checked build's stand-in for `core/memory/memory.ts`. It lets one real thread play many logical ones.
 *
 * The structures are ordinary synchronous code, so a logical thread is suspended by an exception, and resumed by running
 * its operation again from the start. The accesses that it has already made are answered from its log, and not redone.
 * This is exact because a handle keeps no state between operations outside shared memory.
 */
import type * as real from '../../core/memory/memory.ts';
import { floats, words } from '../../core/memory/memory.ts';

export { bind, setting, settingFloat, slot, throwFull, unbind } from '../../core/memory/memory.ts';

// Kinds of access. Those from LOAD on are atomic, and a schedule can switch threads before them.
export const PEEK = 0;
export const READ = 1;
export const WRITE = 2;
export const LOAD = 3;
export const STORE = 4;
export const CAS = 5;
export const FAILED_CAS = 6;

/** Sees each access once, when it really happens. */
export interface Observer {
  /** Called before an atomic access. It may throw, to suspend the thread. */
  beforeAtomic(index: number): void;
  /** `value` is what a write writes. */
  access(kind: number, index: number, value: number): void;
  note(what: number, record: number): void;
}

let observer: Observer | undefined;
let log: number[] | undefined;
let replayed = 0;

export function observe(next: Observer | undefined): void {
  observer = next;
}

/** From now on, accesses are replayed from this log and then added to it. Without a log they just happen. */
export function useLog(next: number[] | undefined): void {
  log = next;
  replayed = 0;
}

function replaying(): boolean {
  return log !== undefined && replayed < log.length;
}

function replay(): number {
  return (log as number[])[replayed++];
}

function logged(value: number): number {
  if (log === undefined) return value;
  replayed = log.push(value);
  return value;
}

function get(kind: number, array: Int32Array | Float64Array, index: number, position: number): number {
  if (replaying()) return replay();
  if (kind === LOAD) observer?.beforeAtomic(index);
  observer?.access(kind, index, 0);
  return logged(array[position]);
}

function set(kind: number, array: Int32Array | Float64Array, index: number, position: number, value: number): void {
  if (replaying()) {
    replay();
    return;
  }
  if (kind === STORE) observer?.beforeAtomic(index);
  observer?.access(kind, index, value);
  array[position] = value;
  logged(0);
}

export const peek: typeof real.peek = (index) => get(PEEK, words, index, index);
export const read: typeof real.read = (index) => get(READ, words, index, index);
export const readFloat: typeof real.readFloat = (index) => get(READ, floats, index, index >> 1);
export const load: typeof real.load = (index) => get(LOAD, words, index, index);
export const write: typeof real.write = (index, value) => set(WRITE, words, index, index, value);
export const writeFloat: typeof real.writeFloat = (index, value) => set(WRITE, floats, index, index >> 1, value);
export const store: typeof real.store = (index, value) => set(STORE, words, index, index, value);

export const cas: typeof real.cas = (index, expected, value) => {
  if (replaying()) return replay() === 1;
  observer?.beforeAtomic(index);
  const won = words[index] === expected;
  observer?.access(won ? CAS : FAILED_CAS, index, value);
  if (won) words[index] = value;
  return logged(won ? 1 : 0) === 1;
};

export const add: typeof real.add = (index, amount) => {
  if (replaying()) return replay();
  observer?.beforeAtomic(index);
  observer?.access(CAS, index, amount);
  words[index] += amount;
  return logged((words[index] - amount) | 0);
};

export const note: typeof real.note = (what, record) => {
  if (replaying()) {
    replay();
    return;
  }
  observer?.note(what, record);
  logged(0);
};
