/** The keys that a workload draws from. A key set is plain data in shared memory, so it can be sent to workers. */
import { KEY_STREAM, Random } from '../random.ts';

export interface KeySet {
  readonly count: number;
  /** Keys lie in [0, range) on both axes. */
  readonly range: number;
  /** x and y of each key, in Z-order, so that keys near in the table are near in space. The grid needs no table. */
  readonly table?: Float64Array;
  /** Roughly, the inner nodes that a quadtree needs to part the keys that lie very close together. */
  readonly chainNodes?: number;
}

/** The range of the paper's float keys. */
const FLOAT_RANGE = 2 ** 32 - 1;

/** A table is ordered by a grid with 2^CELL_BITS cells on each axis, and within a cell by x. */
const CELL_BITS = 13;
const CELLS = 2 ** CELL_BITS;

/** The paper's integer keys: key i is (i div range, i mod range). If `count` is no square, the last column is short. */
export function gridKeys(count: number): KeySet {
  return { count, range: Math.ceil(Math.sqrt(count)) };
}

export function floatKeys(count: number, seed: number): KeySet {
  const random = new Random(seed, KEY_STREAM);
  const coordinates = new Float64Array(2 * count).map(
    () => (random.fraction() + random.fraction() / 2 ** 32) * FLOAT_RANGE,
  );
  return tableKeys(coordinates, FLOAT_RANGE);
}

/** Interleaves zeros with 13 bits. */
function spread(bits: number): number {
  let wide = (bits | (bits << 8)) & 0x00ff00ff;
  wide = (wide | (wide << 4)) & 0x0f0f0f0f;
  wide = (wide | (wide << 2)) & 0x33333333;
  return (wide | (wide << 1)) & 0x55555555;
}

/** The positions of some codes of 26 bits, in their order: a radix sort. */
function orderOf(codes: Int32Array): Int32Array {
  let order = codes.map((_, i) => i);
  let sorted = new Int32Array(codes.length);
  for (const shift of [0, CELL_BITS]) {
    const digitOf = (i: number): number => (codes[i] >> shift) & (CELLS - 1);
    const starts = new Int32Array(CELLS + 1);
    for (let i = 0; i < codes.length; i++) starts[digitOf(i) + 1]++;
    for (let digit = 1; digit < CELLS; digit++) starts[digit] += starts[digit - 1];
    for (let i = 0; i < order.length; i++) sorted[starts[digitOf(order[i])]++] = order[i];
    [order, sorted] = [sorted, order];
  }
  return order;
}

/** Each key is set against the few before it in the table. */
function chainNodesOf(table: Float64Array, range: number): number {
  let nodes = 0;
  for (let at = 2; at < table.length; at += 2) {
    let nearest = range;
    for (let other = Math.max(0, at - 8); other < at; other += 2)
      nearest = Math.min(
        nearest,
        Math.max(Math.abs(table[at] - table[other]), Math.abs(table[at + 1] - table[other + 1])),
      );
    const levels = Math.log2(range / nearest);
    // Below the first 30 levels, up to a dozen more can go on finding the exponent.
    if (levels > CELL_BITS) nodes += Math.min(100, levels + (levels > 28 ? 16 : 2) - Math.log2(table.length) / 2);
  }
  return Math.ceil(nodes);
}

/**
 * Makes a key set of pairs of coordinates, which lie in [0, range) once `origin` is taken off. Equal positions become
 * one key. Others that the shift rounds together are set a last digit apart.
 */
export function tableKeys(coordinates: Float64Array, range: number, origin: readonly number[] = [0, 0]): KeySet {
  const shifted = (index: number): number => coordinates[index] - origin[index & 1];
  const cell = (index: number): number => spread(Math.floor((shifted(index) / range) * CELLS));
  const codes = new Int32Array(coordinates.length / 2).map((_, i) => cell(2 * i) | (cell(2 * i + 1) << 1));
  const compare = (a: number, b: number): number =>
    shifted(2 * a) - shifted(2 * b) ||
    shifted(2 * a + 1) - shifted(2 * b + 1) ||
    coordinates[2 * a] - coordinates[2 * b] ||
    coordinates[2 * a + 1] - coordinates[2 * b + 1];
  const order = orderOf(codes);
  for (let start = 0, end = 1; start < order.length; start = end++) {
    while (end < order.length && codes[order[end]] === codes[order[start]]) end++;
    if (end - start > 1) order.subarray(start, end).sort(compare);
  }
  let count = 0;
  for (const point of order) if (count === 0 || compare(order[count - 1], point) !== 0) order[count++] = point;

  const table = new Float64Array(new SharedArrayBuffer(16 * count));
  for (let at = 0; at < table.length; at += 2) {
    table[at] = shifted(2 * order[at / 2]);
    table[at + 1] = shifted(2 * order[at / 2] + 1);
    if (at > 0 && table[at] === table[at - 2] && table[at + 1] <= table[at - 1])
      table[at + 1] = table[at - 1] + range * Number.EPSILON;
  }
  return { count, range, table, chainNodes: chainNodesOf(table, range) };
}

export function keyX({ table, range }: KeySet, key: number): number {
  return table ? table[2 * key] : Math.floor(key / range);
}

export function keyY({ table, range }: KeySet, key: number): number {
  return table ? table[2 * key + 1] : key % range;
}

/** The factor that `keyHash` needs for a key set. */
export function hashScale({ table, range }: KeySet): number {
  return table ? Math.min(2 ** 31 / range, Number.MAX_VALUE) : 1;
}
