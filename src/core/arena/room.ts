/** What a thread does when a pool runs out: it waits, unpinned, for garbage to become reusable, and tries again. */
import { ArenaFullError } from '../errors.ts';
import type { Arena } from './arena.ts';
import { GRACE_EPOCHS } from './bags.ts';
import { restOf } from './layout.ts';
import { ADVANCED, HAS_ROOM } from './pool.ts';
import { garbageRecords } from './usage.ts';

export interface Patience {
  /** How long another thread may hold the epoch back before it counts as stalled. */
  readonly milliseconds: number;
  /** How often in a row a pool may run out with little garbage. Another thread may just have freed and taken it. */
  tries(pool: number): number;
}

const PAUSE_MS = 1;
/** An arena is made with room for far more garbage than this. A pool that runs out with less may be full of live records. */
const LITTLE_GARBAGE = 4096;

function pause(): void {
  try {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
  } catch {
    // A browser's main thread may not sleep. It spins until the deadline instead.
  }
}

/** Waits until all of the pool's garbage is free or, if `anyRoom` will do, until it has a free record. */
function waitForRoom(arena: Arena, pool: number, anyRoom: boolean, deadline: number): void {
  for (let epochs = 0; epochs <= GRACE_EPOCHS; ) {
    if (performance.now() > deadline) throw new ArenaFullError(pool, true);
    arena.pin();
    const found = arena.enter().seekRoom(pool);
    arena.unpin();
    if (anyRoom && found & HAS_ROOM) return;
    if (found & ADVANCED) epochs++;
    else pause();
  }
}

/**
 * Handles an error that `operation` threw while pinned. If a pool ran out, it waits for room and runs the operation
 * again. The thread is pinned if this returns, and unpinned if it throws.
 */
export function retryWithRoom<Result>(
  arena: Arena,
  error: unknown,
  patience: Patience,
  operation: () => Result,
): Result {
  for (let failure = error, tries = 0; ; ) {
    arena.unpin();
    if (!(failure instanceof ArenaFullError)) throw failure;
    const { pool } = failure;
    const little = garbageRecords(arena.words, restOf(pool)) < LITTLE_GARBAGE;
    tries = little ? tries + 1 : 0;
    if (tries > patience.tries(pool)) throw failure;
    waitForRoom(arena, pool, !little, performance.now() + patience.milliseconds);
    arena.pin();
    try {
      return operation();
    } catch (next) {
      failure = next;
    }
  }
}
