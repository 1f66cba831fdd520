/**
 * A query's answer, copied out of the shared memory. The thread is pinned only while it copies numbers. Objects are built,
 * and filters run, from the copy, when they can hold up nobody.
 */
import type { Arena } from '../../core/arena/arena.ts';
import { BUCKET_HEAD, BUCKET_LEAVES, LEAF_TAG, MAX_BUCKET } from '../../structures/objects/layout.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y } from '../../structures/shared/layout.ts';
import { type IndexArena, runAgain } from '../handles/recovery.ts';

/** More leaves than a piece of a weak answer has. */
const USUAL = 4096;
/** About so many leaves are copied at a time. */
const BATCH = 1024;

/** @internal */
export class Found {
  /** A filter may start a query of its own, so the spare one is taken away while it is in use. */
  private static spare: Found | undefined;

  length = 0;
  values = new Int32Array(USUAL);
  /** They mean something only for objects. */
  tags = new Uint32Array(USUAL);
  /** An x and a y for each. */
  places = new Float64Array(2 * USUAL);

  private static empty(): Found {
    const found = Found.spare ?? new Found();
    Found.spare = undefined;
    found.length = 0;
    return found;
  }

  /** Runs the query that the handle has just been asked. */
  static by(arena: IndexArena, strict: boolean): Found {
    const found = Found.empty();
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

  /** Runs the query, or a piece of it, and puts its answer after so many earlier ones. */
  private takeIn(arena: IndexArena, strict: boolean, resuming: boolean, earlier: number): void {
    const code = arena.enter();
    const count = strict ? code.runStrictly() : code.runWeakly(resuming);
    this.length = earlier;
    this.reserve(count + BATCH + MAX_BUCKET);
    const { words } = arena;
    for (let i = 0; i < count; ) {
      this.reserve(BATCH + MAX_BUCKET);
      const { values, length } = this;
      let end = length;
      for (; i < count && end < length + BATCH; i++) {
        const item = code.foundLeaf(i);
        if ((item & 1) === 0) values[end++] = item;
        else
          for (let j = 0; j < (words[item - 1 + BUCKET_HEAD] & MAX_BUCKET); j++)
            values[end++] = words[item - 1 + BUCKET_LEAVES + j];
      }
      this.copyLeaves(arena, end - length);
    }
  }

  private takeInAgain(error: unknown, ...args: Parameters<Found['takeIn']>): void {
    runAgain(args[0], error, () => this.takeIn(...args));
  }

  /** Keeps those for whose place in the list `test` is true. */
  keep(test: (at: number) => boolean): void {
    const { values, tags, places, length } = this;
    let kept = 0;
    for (let at = 0; at < length; at++) {
      if (!test(at)) continue;
      values[kept] = values[at];
      tags[kept] = tags[at];
      places[2 * kept] = places[2 * at];
      places[2 * kept++ + 1] = places[2 * at + 1];
    }
    this.length = kept;
  }

  /** Lets the next query use it. */
  giveBack(): void {
    if (this.values.length <= 16 * USUAL) Found.spare = this;
  }

  /** Takes in so many leaves, which have been listed at the end of `values`. In one loop their cache misses overlap. */
  private copyLeaves({ words, floats }: Arena, count: number): void {
    const { values, tags, places, length } = this;
    for (let at = length; at < length + count; at++) {
      const leaf = values[at];
      values[at] = words[leaf + LEAF_VALUE];
      tags[at] = words[leaf + LEAF_TAG];
      places[2 * at] = floats[(leaf + LEAF_X) >> 1];
      places[2 * at + 1] = floats[(leaf + LEAF_Y) >> 1];
    }
    this.length += count;
  }

  private reserve(more: number): void {
    const { values, tags, places, length } = this;
    if (length + more <= values.length) return;
    this.values = new Int32Array(Math.max(length + more, 2 * length));
    this.tags = new Uint32Array(this.values.length);
    this.places = new Float64Array(2 * this.values.length);
    this.values.set(values.subarray(0, length));
    this.tags.set(tags.subarray(0, length));
    this.places.set(places.subarray(0, 2 * length));
  }
}
