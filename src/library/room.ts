/** What a public index does when an update finds no free record. */
import type { Arena } from '../core/arena/arena.ts';
import { restOf } from '../core/arena/layout.ts';
import { ADVANCED, HAS_ROOM } from '../core/arena/pool.ts';
import { pause } from '../core/arena/shortage.ts';
import { garbageRecords } from '../core/arena/usage.ts';
import { ArenaFullError } from '../core/errors.ts';
import { DESCRIPTOR_POOL } from '../structures/quadtree/layout.ts';

/** A point or an object could not be stored or changed. The index is as it was. */
export class QuadtreeFullError extends Error {
  override readonly name = 'QuadtreeFullError';
}

/** How long one thread may stay in a call before it counts as stalled. Each point of capacity adds a microsecond. */
const PATIENCE_MS = 2000;
/** After so many epochs, all that was garbage is free. */
const ALL_FREED = 4;
/** A tree has room for far more garbage than this. So a pool that runs out with less is full of live records. */
const LITTLE_GARBAGE = 4096;
/** Unless another thread had just freed the garbage. That does not happen so many times in a row. */
const TRIES_WHEN_FULL = 3;

/** Waits, unpinned, until the pool's garbage is free, or if `anyRoom` until it has a free record. */
function outwait(arena: Arena, pool: number, anyRoom: boolean, deadline: number): void {
  for (let epochs = 0; epochs < ALL_FREED; ) {
    if (performance.now() > deadline) {
      throw new QuadtreeFullError(
        'the tree is full of garbage: a thread is stalled or dead in the middle of a call. Release it if it is dead.',
      );
    }
    arena.pin();
    const found = arena.enter().seekRoom(pool);
    arena.unpin();
    if (anyRoom && found & HAS_ROOM) return;
    if (found & ADVANCED) epochs++;
    else pause();
  }
}

/**
 * Handles an error thrown by `update`: waits for room, and runs it again. The thread is pinned if it returns.
 * @internal
 */
export function makeRoom(arena: Arena, capacity: number, error: unknown, update: () => boolean): boolean {
  for (let failure = error, tries = 0; ; ) {
    arena.unpin();
    if (!(failure instanceof ArenaFullError)) throw failure;
    // Descriptors are never live for long, though the answers to large queries can take them all for a while.
    const scarce = garbageRecords(arena.words, restOf(failure.pool)) < LITTLE_GARBAGE;
    tries = scarce ? tries + 1 : 0;
    if (tries > TRIES_WHEN_FULL * (failure.pool === DESCRIPTOR_POOL ? 100 : 1)) {
      throw new QuadtreeFullError(
        'the tree is full: its points lie too close together for its capacity. Remove some, or raise the capacity.',
      );
    }
    outwait(arena, failure.pool, !scarce, performance.now() + PATIENCE_MS + capacity / 1000);
    arena.pin();
    try {
      return update();
    } catch (next) {
      failure = next;
    }
  }
}
