/** The keys that a workload draws from. A key set is plain data in shared memory, so it can be sent to workers. */
import { KEY_STREAM, Random } from './random.ts';

export interface KeySet {
  readonly count: number;
  /** Keys lie in [0, range) on both axes. */
  readonly range: number;
  /** x and y of each key, in Z-order, so that keys near in the table are near in space. The grid needs no table. */
  readonly table?: Float64Array;
}

/** The range of the paper's float keys. */
const FLOAT_RANGE = 2 ** 32 - 1;

/** The paper's integer keys: key i is (i div range, i mod range). If `count` is no square, the last column is short. */
export function gridKeys(count: number): KeySet {
  return { count, range: Math.ceil(Math.sqrt(count)) };
}

export function floatKeys(count: number, seed: number): KeySet {
  const random = new Random(seed, KEY_STREAM);
  const coordinates = Float64Array.from(
    { length: 2 * count },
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

/** Makes a key set of pairs of coordinates in [0, range). Equal positions become one key. */
export function tableKeys(coordinates: ArrayLike<number>, range: number): KeySet {
  const size = coordinates.length / 2;
  const cell = (index: number): number => spread(Math.floor((coordinates[index] / range) * 8192));
  const codes = Int32Array.from({ length: size }, (_, i) => cell(2 * i) | (cell(2 * i + 1) << 1));
  const compare = (a: number, b: number): number =>
    codes[a] - codes[b] || coordinates[2 * a] - coordinates[2 * b] || coordinates[2 * a + 1] - coordinates[2 * b + 1];
  const distinct = Int32Array.from(codes.keys())
    .sort(compare)
    .filter((key, i, order) => i === 0 || compare(order[i - 1], key) !== 0);
  const table = new Float64Array(new SharedArrayBuffer(16 * distinct.length));
  distinct.forEach((key, i) => {
    table[2 * i] = coordinates[2 * key];
    table[2 * i + 1] = coordinates[2 * key + 1];
  });
  return { count: distinct.length, range, table };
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

/** A structure's checksum is the 32-bit sum of this over its keys. */
export function keyHash(x: number, y: number, scale: number): number {
  const bits = Math.imul((x * scale) | 0, 0x3779b1) + ((y * scale) | 0);
  return Math.imul(bits ^ (bits >>> 13) ^ 0x2c1b3c6d, bits | 1);
}
