/** The objects of a `setMany`: a checked copy of the caller's lists, which other threads may go on changing. */

import { MAX_CAPACITY, spell } from '../options.ts';
import type { IdSet } from './id-set.ts';
import { Rows } from './rows.ts';

/** An id may come more than once, so this is above any capacity. */
const MAX_OBJECTS = 5 * MAX_CAPACITY;

/** Each throws if the index does not take its arguments. */
export interface Checks {
  id(id: number): void;
  place(x: number, y: number): void;
  tag(tag: number): number;
}

function lengthOf(name: string, list: ArrayLike<number>): number {
  if (Array.isArray(list) || (ArrayBuffer.isView(list) && 'length' in list)) return list.length;
  throw new TypeError(`${name} must be an array or a typed array, and is ${spell(list)}`);
}

/** Of an id that comes more than once, the last counts. `seen` is empty before and after. */
export function dropOutdated(rows: Rows, seen: IdSet): void {
  const { ids, length } = rows;
  let outdated: Uint8Array | undefined;
  for (let row = length - 1; row >= 0; row--) {
    if (seen.add(ids[row])) continue;
    outdated ??= new Uint8Array(length);
    outdated[row] = 1;
  }
  seen.clear(ids, length);
  if (outdated) rows.keep((row) => outdated[row] === 0);
}

export function checkedRows(
  ids: ArrayLike<number>,
  xy: ArrayLike<number>,
  tags: ArrayLike<number> | undefined,
  fieldWords: number,
  check: Checks,
): Rows {
  const count = lengthOf('ids', ids);
  if (count > MAX_OBJECTS) throw new RangeError(`ids may have at most ${MAX_OBJECTS} items, and has ${count}`);
  if (lengthOf('xy', xy) !== 2 * count)
    throw new RangeError(`xy must be flat, with an x and a y for each of the ${count} ids, and has ${xy.length} items`);
  if (tags !== undefined && lengthOf('tags', tags) !== count)
    throw new RangeError(`tags must have one item for each of the ${count} ids, and has ${tags.length}`);
  const rows = new Rows(fieldWords, count);
  let i = 0;
  try {
    for (; i < count; i++) {
      const id = ids[i];
      const x = xy[2 * i];
      const y = xy[2 * i + 1];
      check.id(id);
      check.place(x, y);
      rows.ids[i] = id;
      rows.places[2 * i] = x;
      rows.places[2 * i + 1] = y;
      if (tags) rows.fields[i] = check.tag(tags[i]);
    }
  } catch (error) {
    throw error instanceof RangeError ? new RangeError(`at index ${i}: ${error.message}`) : error;
  }
  rows.length = count;
  return rows;
}
