/**
 * `wait` and `wake`, for a structure with locks. Together they are a futex that costs almost nothing while nobody
 * sleeps.
 */
import { times } from '../memory/arithmetic.ts';
import { add, load, notify, SPINS, sleep } from '../memory/memory.ts';
import { SLEEPER_BITS, SLEEPERS_AT } from './layout.ts';

function sleepersOf(index: i32): i32 {
  return SLEEPERS_AT + (times(index, 0x3779b1a5) >>> (32 - SLEEPER_BITS));
}

/**
 * Waits while a word has this value: it spins for a moment, and then sleeps until another thread calls `wake` for that
 * word. It may also return for no reason, so call it in a loop.
 * @cold
 */
export function wait(index: i32, value: i32): void {
  for (let spin = 0; spin < SPINS; spin++) if (load(index) !== value) return;
  // Race: the word changes just now. If its writer has missed this count, `sleep` sees the new value and returns.
  add(sleepersOf(index), 1);
  sleep(index, value);
  add(sleepersOf(index), -1);
}

/** Wakes all threads that wait on a word. Call it after an atomic write to that word. */
export function wake(index: i32): void {
  if (load(sleepersOf(index)) !== 0) notify(index);
}
