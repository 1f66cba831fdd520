/** The objects of a `setMany`: a checked copy of the caller's lists, which other threads may go on changing. */
import { MAX_CAPACITY, spell } from '../options.ts';
import type { IdSet } from './id-set.ts';
import { checkName } from './names/text.ts';
import { Rows } from './rows.ts';
import type { AnyId, Schema } from './schema.ts';

/** An id may come more than once, so this is above any capacity. */
const MAX_OBJECTS = 5 * MAX_CAPACITY;

/** Each throws if the index does not take its arguments. */
export interface RowChecks {
  id(id: number): void;
  place(x: number, y: number): void;
}

function lengthOf(name: string, list: ArrayLike<unknown>): number {
  if (Array.isArray(list) || (ArrayBuffer.isView(list) && 'length' in list)) return list.length;
  throw new TypeError(`${name} must be an array or a typed array, and is ${spell(list)}`);
}

/**
 * Of an integer id that comes more than once, the last position counts. `seen` is empty before and after.
 * @internal
 */
export function dropOutdated(rows: Rows, seen: IdSet): void {
  const { ids, length, fields, masks, fieldWords } = rows;
  /** For each id that comes again, the last of its rows. */
  let last: Map<number, number> | undefined;
  for (let row = 0; row < length; row++) {
    if (seen.add(ids[row])) continue;
    last ??= new Map();
    last.set(ids[row], row);
  }
  seen.clear(ids, length);
  // The last row also gets the fields that only earlier ones write.
  for (let row = length - 1; last && masks && row >= 0; row--) {
    const kept = last.get(ids[row]) ?? row;
    for (let word = 0; word < fieldWords; word++) {
      fields[fieldWords * kept + word] |= fields[fieldWords * row + word] & ~masks[fieldWords * kept + word];
      masks[fieldWords * kept + word] |= masks[fieldWords * row + word];
    }
  }
  if (last) rows.keep((row) => (last.get(ids[row]) ?? row) === row);
}

/**
 * `values` are tags, or objects with values of fields.
 * @internal
 */
export function checkedRows(
  schema: Schema,
  ids: ArrayLike<AnyId>,
  xy: ArrayLike<number>,
  values: ArrayLike<unknown> | undefined,
  check: RowChecks,
): Rows {
  const count = lengthOf('ids', ids);
  if (count > MAX_OBJECTS) throw new RangeError(`ids may have at most ${MAX_OBJECTS} items, and has ${count}`);
  if (lengthOf('xy', xy) !== 2 * count)
    throw new RangeError(`xy must be flat, with an x and a y for each of the ${count} ids, and has ${xy.length} items`);
  const what = schema.hasFields ? 'values' : 'tags';
  if (values !== undefined && lengthOf(what, values) !== count)
    throw new RangeError(`${what} must have one item for each of the ${count} ids, and has ${values.length}`);
  const { words } = schema.fields;
  const rows = new Rows(words, count, { names: schema.isNamed, masks: values !== undefined });
  const { names, places, fields, masks } = rows;
  const pairs = new Int32Array(2 * words);
  let i = 0;
  try {
    for (; i < count; i++) {
      const id = ids[i];
      const x = xy[2 * i];
      const y = xy[2 * i + 1];
      if (names) {
        checkName(id as string);
        names[i] = id as string;
      } else {
        check.id(id as number);
        rows.ids[i] = id as number;
      }
      check.place(x, y);
      places[2 * i] = x;
      places[2 * i + 1] = y;
      if (!values || !masks) continue;
      schema.pairsOf(values[i], pairs);
      for (let word = 0; word < words; word++) {
        masks[words * i + word] = pairs[2 * word];
        fields[words * i + word] = pairs[2 * word + 1];
      }
    }
  } catch (error) {
    if (error instanceof RangeError || error instanceof TypeError) error.message = `at index ${i}: ${error.message}`;
    throw error;
  }
  rows.length = count;
  return rows;
}
