/** What a thread does when a pool runs out: it waits, unpinned, for garbage to become reusable. */

import { ArenaFullError } from '../errors.ts';
import type { Arena } from './arena.ts';
import { ADVANCED, HAS_GARBAGE, HAS_ROOM } from './pool.ts';

const PAUSE_MS = 1;
/** A pool with no garbage is looked at this often before it counts as full: a bag may be changing hands. */
const FINAL_LOOKS = 3;

export function pause(): void {
  try {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
  } catch {
    // A browser's main thread may not sleep. It spins until the deadline instead.
  }
}

/** Returns whether the pool has free records again. */
function waitForRoom(arena: Arena, pool: number, deadline: number): boolean {
  for (let emptyLooks = 0; emptyLooks < FINAL_LOOKS && performance.now() < deadline; ) {
    arena.pin();
    const found = arena.enter().seekRoom(pool);
    arena.unpin();
    if (found & HAS_ROOM) return true;
    emptyLooks = found & HAS_GARBAGE ? 0 : emptyLooks + 1;
    if (!(found & ADVANCED)) pause();
  }
  return false;
}

/**
 * Handles an error thrown by `operation`. If the arena was full, it waits for room and runs the operation again, pinned.
 * It rethrows when the pool holds no garbage or the patience runs out. The thread is unpinned afterwards.
 */
export function retryWithRoom<Result>(
  arena: Arena,
  error: unknown,
  patienceMs: number,
  operation: () => Result,
): Result {
  const deadline = performance.now() + patienceMs;
  arena.unpin();
  for (let failure = error; ; ) {
    if (!(failure instanceof ArenaFullError && waitForRoom(arena, failure.pool, deadline))) throw failure;
    arena.pin();
    try {
      return operation();
    } catch (next) {
      failure = next;
    } finally {
      arena.unpin();
    }
  }
}
