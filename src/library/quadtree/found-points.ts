/**
 * A query's answer, copied out of the shared memory. The thread is pinned only while it copies numbers. Points are
 * built from the copy, when that can hold up nobody.
 */
import type { Arena } from '../../core/arena/arena.ts';
import { AREA_PATIENCE } from '../../core/arena/layout.ts';
import type { QueryCode } from '../../structures/queries/calls.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y } from '../../structures/shared/layout.ts';
import { type IndexCode, runAgain } from '../handles/recovery.ts';

type QueryArena = Arena<QueryCode & IndexCode>;

/** More leaves than a piece of a weak answer has. */
const USUAL = 4096;
/** This many leaves are copied at a time. */
const BATCH = 1024;

/**
 * A long query that waits for a core would be ejected again and again. So its second try may stand still for this long.
 */
const SECOND_TRY_MS = 2000;

/** @internal */
export class FoundPoints {
  private static spare: FoundPoints | undefined;

  length = 0;
  values = new Int32Array(USUAL);
  /** An x and a y for each. */
  places = new Float64Array(2 * USUAL);

  private static empty(): FoundPoints {
    const found = FoundPoints.spare ?? new FoundPoints();
    FoundPoints.spare = undefined;
    found.length = 0;
    return found;
  }

  /** Runs the query that the handle has just been asked. */
  static by(arena: QueryArena, strict: boolean): FoundPoints {
    const found = FoundPoints.empty();
    const code = arena.enter();
    for (let resuming = false; ; resuming = true) {
      const { length } = found;
      found.reserve(USUAL);
      arena.pin();
      try {
        found.takeIn(arena, strict, resuming, length);
        code.unpinConfirmed();
      } catch (error) {
        found.takeInAgain(error, arena, strict, resuming, length);
      }
      if (found.length - length > USUAL) code.forget();
      if (strict || !code.isPaused()) return found;
      code.goOn();
    }
  }

  /** Runs the query, or a piece of it, and keeps its answer after the first `earlier` points. */
  private takeIn(arena: QueryArena, strict: boolean, resuming: boolean, earlier: number): void {
    const code = arena.enter();
    const count = strict ? code.runStrictly() : code.runWeakly(resuming);
    this.length = earlier;
    this.reserve(count);
    for (let first = 0; first < count; first += BATCH) {
      const { values, length } = this;
      const batch = Math.min(BATCH, count - first);
      for (let i = 0; i < batch; i++) values[length + i] = code.foundLeaf(first + i);
      this.copyLeaves(arena, batch);
    }
  }

  private takeInAgain(error: unknown, ...args: Parameters<FoundPoints['takeIn']>): void {
    const [arena] = args;
    Atomics.store(arena.words, arena.ownArea + AREA_PATIENCE, SECOND_TRY_MS);
    try {
      runAgain(arena, error, () => this.takeIn(...args));
    } finally {
      Atomics.store(arena.words, arena.ownArea + AREA_PATIENCE, 0);
    }
  }

  /** Lets the next query use it. */
  giveBack(): void {
    if (this.values.length <= 16 * USUAL) FoundPoints.spare = this;
  }

  /**
   * Copies `count` leaves, whose indexes have been listed at the end of `values`. In one loop their cache misses
   * overlap.
   */
  private copyLeaves({ words, floats }: Arena, count: number): void {
    const { values, places, length } = this;
    for (let at = length; at < length + count; at++) {
      const leaf = values[at];
      values[at] = words[leaf + LEAF_VALUE];
      places[2 * at] = floats[(leaf + LEAF_X) >> 1];
      places[2 * at + 1] = floats[(leaf + LEAF_Y) >> 1];
    }
    this.length += count;
  }

  private reserve(more: number): void {
    const { values, places, length } = this;
    if (length + more <= values.length) return;
    this.values = new Int32Array(Math.max(length + more, 2 * length));
    this.places = new Float64Array(2 * this.values.length);
    this.values.set(values.subarray(0, length));
    this.places.set(places.subarray(0, 2 * length));
  }
}
