/** What a worker does for a probe. Each returns nanoseconds for one step. */
import { Control, now } from '../control.ts';
import type { Task } from '../worker-group.ts';

const LOOP_STEPS = 20_000;
const PASSES = 100;

function multiply(start: number): number {
  let value = start;
  for (let i = 0; i < LOOP_STEPS; i++) value = Math.imul(value ^ (value >>> 15), 0x2c1b3c6d) | 1;
  return value;
}

/** A chain of multiplications. It slows when the core does, or is taken away. */
export function dependentLoop({ control: buffer, thread }: Task): number {
  const control = new Control(buffer);
  control.nextSlice(thread);
  const start = now();
  let steps = 0;
  // The value is odd, so never 0. Testing it keeps the work from being optimised away.
  for (let value = 1; value !== 0 && (steps === 0 || !control.stopped); steps += LOOP_STEPS) value = multiply(value);
  const nanoseconds = (1e6 * (now() - start)) / steps;
  control.nextSlice(thread);
  return nanoseconds;
}

function pass(word: Int32Array, thread: number, control: Control): boolean {
  for (let i = 0; i < PASSES; i++) {
    while (Atomics.load(word, 0) !== thread) if (control.stopped) return false;
    Atomics.store(word, 0, 1 - thread);
  }
  return true;
}

/** Two threads hand one cache line back and forth. The fastest stretch shows how far apart their cores are. */
export function passLine({ control: buffer, thread, line }: Task & { line: SharedArrayBuffer }): number {
  const control = new Control(buffer);
  const word = new Int32Array(line);
  let fastest = Number.POSITIVE_INFINITY;
  control.nextSlice(thread);
  for (let start = now(); !control.stopped && pass(word, thread, control); start = now())
    fastest = Math.min(fastest, now() - start);
  control.nextSlice(thread);
  return (1e6 * fastest) / (2 * PASSES);
}
