/**
 * The source of steps for a structure in an arena. The checked build has this module in place of
 * `core/memory/memory.ts`, and with it one real thread plays many logical ones.
 *
 * The structures are ordinary synchronous code, so a logical thread is suspended by an exception, and resumed by
 * running its call again from the start. The accesses that it has already made are answered from its log, and not
 * redone. This is exact because a handle keeps no state between calls outside shared memory. The log has each access's
 * word too, which shows up a structure that breaks this rule.
 */
import { invariant } from '../core/errors.ts';
import type * as real from '../core/memory/memory.ts';
import { floats, words } from '../core/memory/memory.ts';
import { NOBODY, type Scheduler, stuckAlone, stuckForGood } from './scheduler.ts';
import { type Site, sitesBelow } from './sites.ts';
import { Spinning } from './spinning.ts';

export {
  bind,
  ejects,
  keepPoint,
  keptPoints,
  ownArea,
  setting,
  settingFloat,
  throwEjected,
  throwFull,
  unbind,
  viewOf,
} from '../core/memory/memory.ts';

// Kinds of access. Those from LOAD on are atomic.
export const PEEK = 0;
export const READ = 1;
export const WRITE = 2;
export const LOAD = 3;
export const STORE = 4;
export const CAS = 5;
export const FAILED_CAS = 6;
export const ADD = 7;

/** Sees each access once, just before it really happens. */
export interface Observer {
  /** `value` is what a write writes, and `expected` what a CAS expects. */
  access(kind: number, index: number, value: number, expected?: number): void;
  /** `what` is one of `core/memory/events.ts`. */
  note(what: number, record: number): void;
}

/** What the logical threads do. */
export interface ThreadCalls {
  /** A call that makes more accesses is going round in circles, and ends the run with an error. */
  readonly maxAccesses?: number;
  /** Whether a thread that waits is a fault. In a simulation it is not given, and a thread that waits just spins. */
  readonly lockFree?: boolean;
  /** Whether an atomic access to this word is a step. Threads are not switched before the others. */
  isStep(index: number): boolean;
  /** Runs a call from its start. It is called again each time that the thread resumes. */
  execute(thread: number, position: number): unknown;
  ended(thread: number, position: number, result: unknown): void;
}

/** Not an Error, which would cost a stack trace each time. */
const SUSPENDED = Object.freeze({});

let observer: Observer | undefined;
let scheduler: Scheduler;
let program: ThreadCalls;
let maxAccesses = 0;
let spinning: Spinning | undefined;
/** Of the call that is running. Outside a logical thread's call there is none, and accesses just happen. */
let log: number[] | undefined;
let replayed = 0;
/** A thread that resumes has been given its next step already. */
let stepGranted = false;

export function observing<Result>(next: Observer, work: () => Result): Result {
  observer = next;
  try {
    return work();
  } finally {
    observer = undefined;
    log = undefined;
    spinning = undefined;
  }
}

/** Runs all the threads to their end. */
export function runThreads(ownScheduler: Scheduler, ownProgram: ThreadCalls, ownObserver: Observer): void {
  scheduler = ownScheduler;
  program = ownProgram;
  maxAccesses = program.maxAccesses ?? Number.POSITIVE_INFINITY;
  spinning = program.lockFree === false ? new Spinning() : undefined;
  const logs = scheduler.positions.map((): number[] => []);
  observing(ownObserver, () => {
    for (let thread = scheduler.next(); thread !== NOBODY; thread = scheduler.next()) resume(thread, logs);
  });
}

/** Runs a thread until the scheduler takes it off, or its call ends. */
function resume(thread: number, logs: number[][]): void {
  const position = scheduler.positions[thread];
  scheduler.stepped(1);
  stepGranted = true;
  log = logs[thread];
  replayed = 0;
  let result: unknown;
  try {
    result = program.execute(thread, position);
  } catch (error) {
    if (error === SUSPENDED) return;
    throw error;
  }
  log = undefined;
  logs[thread] = [];
  spinning?.endedCall(thread);
  program.ended(thread, position, result);
  scheduler.endedCall(result);
}

function beforeAtomic(index: number): void {
  if (log === undefined || !program.isStep(index)) return;
  const { thread } = scheduler;
  if (stepGranted) stepGranted = false;
  else if (scheduler.next() !== thread) throw SUSPENDED;
  else scheduler.stepped(1);
  if (spinning?.looksAgain(thread, index, words[index])) scheduler.spins();
}

function replaying(): boolean {
  return log !== undefined && replayed < log.length;
}

function replay(index: number): number {
  const entries = log as number[];
  invariant(
    entries[replayed] === index,
    'a call depends on a variable that earlier calls have changed. Keep such state in ownWords()',
  );
  replayed += 2;
  return entries[replayed - 1];
}

function logged(index: number, value: number): number {
  if (log === undefined) return value;
  replayed = log.push(index, value);
  if (replayed > 2 * maxAccesses) throw spinning ? stuckForGood(scheduler.thread) : stuckAlone(scheduler.thread);
  return value;
}

function get(kind: number, array: Int32Array | Float64Array, index: number, position: number): number {
  if (replaying()) return replay(index);
  if (kind === LOAD) beforeAtomic(index);
  observer?.access(kind, index, 0);
  return logged(index, array[position]);
}

function set(kind: number, array: Int32Array | Float64Array, index: number, position: number, value: number): void {
  if (replaying()) {
    replay(index);
    return;
  }
  if (kind === STORE) beforeAtomic(index);
  observer?.access(kind, index, value);
  array[position] = value;
  logged(index, 0);
}

export const peek: typeof real.peek = (index) => get(PEEK, words, index, index);
export const read: typeof real.read = (index) => get(READ, words, index, index);
export const readFloat: typeof real.readFloat = (index) => get(READ, floats, index, index >> 1);
export const load: typeof real.load = (index) => get(LOAD, words, index, index);
export const write: typeof real.write = (index, value) => set(WRITE, words, index, index, value);
export const writeFloat: typeof real.writeFloat = (index, value) => set(WRITE, floats, index, index >> 1, value);
export const store: typeof real.store = (index, value) => set(STORE, words, index, index, value);

export let secondWord = 0;

export const loadPair: typeof real.loadPair = (index) => {
  const first = load(index);
  secondWord = replaying() ? replay(index + 1) : logged(index + 1, words[index + 1]);
  return first;
};

export const loadSecond: typeof real.loadSecond = (index) => {
  loadPair(index);
  return secondWord;
};

/** Whether the CAS that an observer is seeing changes a pair of words. */
let isOfPair = false;

/** Makes a CAS of one word or of two. */
function compareAndSet(index: number, expected: number, value: number, oldSecond?: number, second?: number): boolean {
  if (replaying()) return replay(index) === 1;
  beforeAtomic(index);
  const won = words[index] === expected && (second === undefined || words[index + 1] === oldSecond);
  isOfPair = second !== undefined;
  observer?.access(won ? CAS : FAILED_CAS, index, value, expected);
  if (won) words[index] = value;
  if (won && second !== undefined) words[index + 1] = second;
  return logged(index, won ? 1 : 0) === 1;
}

export const cas: typeof real.cas = compareAndSet;
export const casPair: typeof real.casPair = (index, oldFirst, oldSecond, first, second) =>
  compareAndSet(index, oldFirst, first, oldSecond, second);

export const add: typeof real.add = (index, amount) => {
  if (replaying()) return replay(index);
  beforeAtomic(index);
  const old = words[index];
  observer?.access(ADD, index, (old + amount) | 0);
  words[index] = old + amount;
  return logged(index, old);
};

/** A look at the word before `sleep` would show nothing that `sleep` does not. */
export const SPINS = 0;

export const sleep: typeof real.sleep = (index, value) => {
  const isReplay = replaying();
  if (load(index) !== value || isReplay || (log && program.lockFree === undefined)) return;
  invariant(log !== undefined, 'a deadlock: a thread waits while no other runs');
  invariant(!program.lockFree, 'it is not lock-free: it calls wait, but its definition does not say lockFree: false');
  scheduler.waits(index, Number.POSITIVE_INFINITY);
  throw SUSPENDED;
};

export const notify: typeof real.notify = (index) => {
  if (replaying()) {
    replay(index);
    return;
  }
  if (log) scheduler.notifies(index, Number.POSITIVE_INFINITY);
  logged(index, 0);
};

/**
 * For an observer: the site of the atomic write that it is seeing, and those of up to `callers` callers. There are none
 * if the allocator has made it.
 */
export function sitesOfWrite(kind: number, callers = 0): Site[] {
  const sites = sitesBelow(kind === STORE ? store : kind === ADD ? add : isOfPair ? casPair : cas, 1 + callers);
  return sites[0] === undefined ? [] : sites.filter((site) => site !== undefined);
}

let hashed: { log?: number[]; entries: number; hash: number } = { entries: 0, hash: 0 };

/**
 * For an observer: a hash of all that the running call has accessed and read. That decides where in its code the call
 * is.
 */
export function pathOfCall(): number {
  if (hashed.log !== log) hashed = { log, entries: 0, hash: 0 };
  for (; log && hashed.entries < log.length; hashed.entries++) {
    const mixed = Math.imul(hashed.hash ^ log[hashed.entries], 0x9e3779b1);
    hashed.hash = (mixed ^ (mixed >>> 15)) + 1;
  }
  return hashed.hash;
}

export const note: typeof real.note = (what, record) => {
  if (replaying()) {
    replay(what);
    return;
  }
  observer?.note(what, record);
  logged(what, 0);
};

let clock = 0;

/** A second goes by between any two readings, so a warning is never answered in time unless its thread makes a step. */
export const milliseconds: typeof real.milliseconds = () => {
  if (replaying()) return replay(0);
  clock = (clock + 1000) | 0;
  return logged(0, clock);
};
