/** What a public index does when an update finds no free record. */
import type { Arena } from '../core/arena/arena.ts';
import { retryWithRoom } from '../core/arena/room.ts';
import { ArenaFullError } from '../core/errors.ts';
import { DESCRIPTOR_POOL } from '../structures/quadtree/layout.ts';

/** A point or an object could not be stored or changed. The index is as it was. */
export class QuadtreeFullError extends Error {
  override readonly name = 'QuadtreeFullError';
}

/** How long one thread may stay in a call before it counts as stalled. Each point of capacity adds a microsecond. */
const PATIENCE_MS = 2000;
/** Descriptors are never live for long, though the answers to large queries can take them all for a while. */
const tries = (pool: number): number => (pool === DESCRIPTOR_POOL ? 300 : 3);

/**
 * Handles an error thrown by `update`: waits for room, and runs it again. The thread is pinned if it returns.
 * @internal
 */
export function makeRoom(arena: Arena, capacity: number, error: unknown, update: () => boolean): boolean {
  try {
    return retryWithRoom(arena, error, { milliseconds: PATIENCE_MS + capacity / 1000, tries }, update);
  } catch (failure) {
    if (!(failure instanceof ArenaFullError)) throw failure;
    throw new QuadtreeFullError(
      failure.stalled
        ? 'the tree is full of garbage: a thread is stalled or dead in the middle of a call. Release it if it is dead.'
        : 'the tree is full: its points lie too close together for its capacity. Remove some, or raise the capacity.',
    );
  }
}
