/** The fixed pieces of work by which a worker times the machine. Each gives nanoseconds. */
import { Random } from '../../workloads/random.ts';
import { Control, now } from '../threads/control.ts';
import type { Task } from '../threads/serve.ts';

const STEPS = 100_000;
const TRIES = 9;
const PASSES = 250;

/** The fastest of several tries is the one that nothing disturbed. */
function fastest(work: () => unknown): number {
  const times = Array.from({ length: TRIES }, () => {
    const start = now();
    work();
    return now() - start;
  });
  return (1e6 * Math.min(...times)) / STEPS;
}

/** Times a read that depends on the one before. The reads visit the cache lines of `bytes` bytes in random order. */
export function dependentRead({ bytes }: Task & { bytes: number }): number {
  const lines = Math.floor(bytes / 64);
  const words = new Int32Array(new SharedArrayBuffer(64 * lines));
  new Random(lines).sample(lines).forEach((line, i, order) => {
    words[16 * line] = 16 * order[(i + 1) % lines];
  });
  return fastest(() => {
    let at = words[1];
    for (let i = 0; i < STEPS; i++) at = words[at];
    words[1] = at;
  });
}

/** On a line that the core owns. Both include JavaScript's call. */
export function ownLine(_: Task): { load: number; cas: number } {
  const words = new Int32Array(new SharedArrayBuffer(64));
  return {
    load: fastest(() => {
      for (let i = 0; i < STEPS; i++) Atomics.load(words, 0);
    }),
    cas: fastest(() => {
      for (let i = 0; i < STEPS; i++) Atomics.compareExchange(words, 0, i & 1, ~i & 1);
    }),
  };
}

/**
 * Two threads take a line from each other by CAS alone, so that each pass is one transfer. Returns the time of each
 * stretch.
 */
export function passLine({ control: buffer, thread, line }: Task & { line: SharedArrayBuffer }): number[] {
  const control = new Control(buffer);
  const word = new Int32Array(line);
  const times: number[] = [];
  if (!control.nextSlice(thread)) return times;
  for (let start = now(), passes = 0, tries = 0; ++tries % 4096 !== 0 || !control.stopped; ) {
    if (Atomics.compareExchange(word, 0, thread, 1 - thread) !== thread || ++passes % PASSES !== 0) continue;
    times.push((1e6 * (now() - start)) / (2 * PASSES));
    start = now();
  }
  control.nextSlice(thread);
  return times;
}

const LOOP_STEPS = 20_000;

function multiply(start: number): number {
  let value = start;
  for (let i = 0; i < LOOP_STEPS; i++) value = Math.imul(value ^ (value >>> 15), 0x2c1b3c6d) | 1;
  return value;
}

/** A chain of multiplications. It slows when the core does, or is taken away. */
export function dependentLoop({ control: buffer, thread }: Task): number {
  const control = new Control(buffer);
  if (!control.nextSlice(thread)) return Number.NaN;
  const start = now();
  let steps = 0;
  // The value is odd, so never 0. Testing it keeps the work from being optimised away.
  for (let value = 1; value !== 0 && (steps === 0 || !control.stopped); steps += LOOP_STEPS) value = multiply(value);
  const nanoseconds = (1e6 * (now() - start)) / steps;
  control.nextSlice(thread);
  return nanoseconds;
}
