/** The objects of a `setMany`: a checked copy of the caller's lists, which other threads may go on changing. */

import { MAX_CAPACITY, spell } from '../options.ts';
import type { IdSet } from './id-set.ts';
import { zOrder } from './z-order.ts';

/** Fewer objects are not worth sorting. */
const MIN_SORTED = 1000;
/** An id may come more than once, so this is above any capacity. */
const MAX_OBJECTS = 5 * MAX_CAPACITY;

/** Each throws if the index does not take its arguments. */
export interface Checks {
  id(id: number): void;
  place(x: number, y: number): void;
  tag(tag: number): void;
}

function lengthOf(name: string, list: ArrayLike<number>): number {
  if (Array.isArray(list) || (ArrayBuffer.isView(list) && 'length' in list)) return list.length;
  throw new TypeError(`${name} must be an array or a typed array, and is ${spell(list)}`);
}

export class Batch {
  private constructor(
    readonly ids: Int32Array,
    /** An x and a y for each. */
    readonly places: Float64Array,
    readonly tags: Uint32Array | undefined,
  ) {}

  private static sized(count: number, tagged: boolean): Batch {
    return new Batch(new Int32Array(count), new Float64Array(2 * count), tagged ? new Uint32Array(count) : undefined);
  }

  static checked(
    ids: ArrayLike<number>,
    xy: ArrayLike<number>,
    tags: ArrayLike<number> | undefined,
    check: Checks,
  ): Batch {
    const count = lengthOf('ids', ids);
    if (count > MAX_OBJECTS) throw new RangeError(`ids may have at most ${MAX_OBJECTS} items, and has ${count}`);
    if (lengthOf('xy', xy) !== 2 * count)
      throw new RangeError(
        `xy must be flat, with an x and a y for each of the ${count} ids, and has ${xy.length} items`,
      );
    if (tags !== undefined && lengthOf('tags', tags) !== count)
      throw new RangeError(`tags must have one item for each of the ${count} ids, and has ${tags.length}`);
    const copy = Batch.sized(count, tags !== undefined);
    let i = 0;
    try {
      for (; i < count; i++) {
        const id = ids[i];
        const x = xy[2 * i];
        const y = xy[2 * i + 1];
        check.id(id);
        check.place(x, y);
        copy.ids[i] = id;
        copy.places[2 * i] = x;
        copy.places[2 * i + 1] = y;
        if (!tags || !copy.tags) continue;
        const tag = tags[i];
        check.tag(tag);
        copy.tags[i] = tag;
      }
    } catch (error) {
      throw error instanceof RangeError ? new RangeError(`at index ${i}: ${error.message}`) : error;
    }
    return copy;
  }

  /** In an order that keeps the tree's nodes in the cache. Of an id that comes more than once, the last counts. */
  sorted(seen: IdSet): Batch {
    const { ids, places, tags } = this;
    if (ids.length < MIN_SORTED) return this;
    let count = ids.length;
    const isOutdated = new Uint8Array(count);
    for (let i = count - 1; i >= 0; i--) {
      if (seen.add(ids[i])) continue;
      isOutdated[i] = 1;
      count--;
    }
    seen.clear(ids, ids.length);
    const all = zOrder(places);
    const order = count < ids.length ? all.filter((i) => !isOutdated[i]) : all;
    // In a loop of their own, the cache misses of these reads overlap.
    const sorted = Batch.sized(count, tags !== undefined);
    for (let at = 0; at < count; at++) {
      const i = order[at];
      sorted.ids[at] = ids[i];
      sorted.places[2 * at] = places[2 * i];
      sorted.places[2 * at + 1] = places[2 * i + 1];
      if (tags && sorted.tags) sorted.tags[at] = tags[i];
    }
    return sorted;
  }
}
