/**
 * What a thread does when a call cannot go on. If it has been ejected, it pins anew and runs the call again. If a pool
 * has run out, it first waits, unpinned, for garbage to become reusable.
 */
import { ArenaFullError, EJECTION } from '../errors.ts';
import type { Arena, ArenaCode } from './arena.ts';
import { UNDECIDED } from './attempt.ts';
import { AREA_STRUCTURE, AT_CAPACITY, restOf } from './layout.ts';
import { GRACE_EPOCHS } from './limbo.ts';
import { ADVANCED, HAS_ROOM } from './pool.ts';
import { garbageRecords } from './usage.ts';

export interface Patience {
  /** How long another thread may hold the epoch back before it counts as stalled. */
  readonly milliseconds: number;
  /**
   * How many times in a row a pool may run out while it has little garbage, before it counts as full. One time proves
   * nothing, since another thread may just have freed and taken the garbage.
   */
  tries(pool: number): number;
  /** It is called, unpinned, each time that this happens. It returns whether it has found records that were lost. */
  recover?(): boolean;
}

/** A structure may export this. It deals with what a call has left half done, given its thread's `ownWords()`. */
type CleaningCode = ArenaCode & { cleanUp?(words: number): void };

const PAUSE_MS = 1;
/**
 * An arena is made with room for far more garbage than this. A pool that runs out with less may be full of live
 * records.
 */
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
    const found = arena.pinToChange().seekRoom(pool);
    arena.unpin();
    if (anyRoom && found & HAS_ROOM) return;
    if (found & ADVANCED) epochs++;
    else pause();
  }
}

/**
 * Handles what `operation` threw while pinned, by running it again until its result is confirmed. The thread is pinned
 * if this returns, and unpinned if it throws for want of room. Without `patience` it handles only ejections. After any
 * other error, such as a stack overflow, the thread stays pinned, since its flags may still be up.
 */
export function retry<Result>(
  arena: Arena,
  error: unknown,
  patience: Patience | undefined,
  operation: () => Result,
): Result {
  let outcome = UNDECIDED;
  for (let failure = error, tries = 0; ; ) {
    if (failure === EJECTION) outcome = Math.max(outcome, arena.enter().restart());
    else if (!patience || !(failure instanceof ArenaFullError)) throw failure;
    else {
      arena.unpin();
      const { pool } = failure;
      if (pool === AT_CAPACITY) throw failure;
      const little = garbageRecords(arena.words, restOf(pool)) < LITTLE_GARBAGE;
      tries = little && !patience.recover?.() ? tries + 1 : 0;
      if (tries > patience.tries(pool)) throw failure;
      waitForRoom(arena, pool, !little, performance.now() + patience.milliseconds);
      arena.pinToChange();
    }
    try {
      if (failure === EJECTION) (arena.enter() as CleaningCode).cleanUp?.(arena.ownArea + AREA_STRUCTURE);
      const result = outcome === UNDECIDED ? operation() : (Boolean(outcome) as Result);
      arena.enter().confirmResult();
      return result;
    } catch (next) {
      failure = next;
    }
  }
}

/** Runs one of several operations that a thread makes while it is pinned, in an arena that ejects. */
export function confirmed<Result>(arena: Arena, operation: () => Result): Result {
  try {
    const result = operation();
    arena.enter().confirmResult();
    return result;
  } catch (error) {
    return retry(arena, error, undefined, operation);
  }
}
