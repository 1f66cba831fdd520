/**
 * Every access to shared memory goes through this module. Indexes count 32-bit words. The WebAssembly build swaps in
 * `wasm/memory.ts`, and the checked build `stepper/checked-memory.ts`.
 *
 * A word that one thread may change while another uses it is accessed atomically, and all atomic accesses are
 * sequentially consistent. A plain write is seen by another thread only through a later atomic access that publishes
 * it.
 *
 * Four kinds of plain read can race with a write. A stale value is harmless in each:
 *
 *   1. `peek`, which only warms the cache.
 *   2. A read of another thread's notes that a later CAS confirms, such as the arguments of a query that asks for help.
 *   3. A handle's reads of its own generation and pin (see `library/handles/thread-area.ts`).
 *   4. The reads of a thread that has been ejected, whose call is then run again (see `arena/epochs.ts`).
 */
import { ArenaFullError, EJECTION } from '../errors.ts';
import type { Point } from '../points.ts';

/**
 * The arena and the thread that the `js` engine is working on. A thread has one copy of the code for all its handles,
 * so each call binds its own handle first. That is enough, since a handle keeps nothing between operations.
 */
export interface View {
  readonly words: Int32Array;
  readonly floats: Float64Array;
  readonly pairs: BigInt64Array;
  readonly ownArea: number;
  /** Whether the arena ejects threads that stand still (see `arena/epochs.ts`). */
  readonly ejects: boolean;
}

/** A view that belongs to no thread. */
export function viewOf(buffer: ArrayBufferLike): View {
  return {
    words: new Int32Array(buffer),
    floats: new Float64Array(buffer),
    pairs: new BigInt64Array(buffer),
    ownArea: 0,
    ejects: false,
  };
}

const NONE = viewOf(new ArrayBuffer(0));

let bound: View = NONE;
export let { words, floats, pairs, ownArea, ejects }: View = NONE;

export function bind(view: View): void {
  if (view === bound) return;
  bound = view;
  ({ words, floats, pairs, ownArea, ejects } = view);
}

/** Lets the buffer of the last handle be collected. */
export function unbind(): void {
  bind(NONE);
}

/** Reads a word that no other thread is changing: an immutable field, or the caller's own state. */
export function read(index: i32): i32 {
  return words[index];
}

/** Writes a word that no other thread can see yet, or the caller's own state. */
export function write(index: i32, value: i32): void {
  words[index] = value;
}

/** As `read`, for the double that starts at an even index. */
export function readFloat(index: i32): f64 {
  return floats[index >> 1];
}

export function writeFloat(index: i32, value: f64): void {
  floats[index >> 1] = value;
}

/** Reads a word of the header that was fixed when the arena was made. */
export function setting(index: i32): i32 {
  return words[index];
}

export function settingFloat(index: i32): f64 {
  return floats[index >> 1];
}

/** Reads a word as a hint, or to bring it into the cache. Nothing may depend on the result being current. */
export function peek(index: i32): i32 {
  return words[index];
}

export function load(index: i32): i32 {
  return Atomics.load(words, index);
}

/** It costs as much as a CAS. */
export function store(index: i32, value: i32): void {
  Atomics.store(words, index, value);
}

export function cas(index: i32, expected: i32, value: i32): boolean {
  return Atomics.compareExchange(words, index, expected, value) === expected;
}

/** Adds atomically, and returns the old value. */
export function add(index: i32, amount: i32): i32 {
  return Atomics.add(words, index, amount);
}

/** How often `wait` looks at its word before it sleeps. That takes about as long as to sleep and be woken. */
export const SPINS: i32 = 400;

/** Sleeps until `notify`, unless the word no longer has this value. */
export function sleep(index: i32, value: i32): void {
  Atomics.wait(words, index, value);
}

export function notify(index: i32): void {
  Atomics.notify(words, index);
}

const pair = new BigInt64Array(1);
const halves = new Int32Array(pair.buffer);

function pairOf(first: i32, second: i32): bigint {
  halves[0] = first;
  halves[1] = second;
  return pair[0];
}

/** The other word that the last `loadPair` loaded. */
export let secondWord: i32 = 0;

/** Loads the two words from an even index on, in one atomic access, and returns the first. */
export function loadPair(index: i32): i32 {
  pair[0] = Atomics.load(pairs, index >> 1);
  secondWord = halves[1];
  return halves[0];
}

/** As `loadPair`, but it returns the second word. */
export function loadSecond(index: i32): i32 {
  loadPair(index);
  return secondWord;
}

export function casPair(index: i32, oldFirst: i32, oldSecond: i32, first: i32, second: i32): boolean {
  const expected = pairOf(oldFirst, oldSecond);
  return Atomics.compareExchange(pairs, index >> 1, expected, pairOf(first, second)) === expected;
}

/** The points of the last answer that was kept (see `core/answer.ts`), and perhaps some older ones beyond them. */
export const keptPoints: Point[] = [];

export function keepPoint(index: i32, x: f64, y: f64, value: i32): void {
  keptPoints[index] = { x, y, value };
}

/** Ends the operation. */
export function throwFull(pool: i32): void {
  throw new ArenaFullError(pool);
}

/** Ends the operation, which is then run again. */
export function throwEjected(): void {
  throw EJECTION;
}

/** A clock that all threads share. It wraps, and may jump. */
export function milliseconds(): i32 {
  return Date.now() | 0;
}

/** Tells the checked build what just happened: one of `events.ts`. The real builds drop these calls. */
export function note(_what: i32, _record: Ref): void {}
