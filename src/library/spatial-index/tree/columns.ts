/**
 * Tests on the entries of a bucket. Each takes a mask of entries, and returns those that pass. The twin of this file,
 * `wasm/columns.ts`, tests four at a time.
 */
import { trailingZeros } from '../../../core/memory/arithmetic.ts';
import { read, readFloat } from '../../../core/memory/memory.ts';
import type { Ints } from '../../../core/memory/tables.ts';

const lowest = (mask: i32): i32 => mask & -mask;

export function equalTo(column: i32, _size: i32, entries: i32, value: i32): i32 {
  for (let left = entries; left !== 0; left ^= lowest(left))
    if (read(column + trailingZeros(left)) === value) return lowest(left);
  return 0;
}

/** The entries whose words meet one term of a condition. See TERM_WORD in `mailbox.ts`. */
export function inSpan(column: i32, _size: i32, entries: i32, mask: i32, min: i32, span: i32): i32 {
  let passing = 0;
  for (let left = entries; left !== 0; left ^= lowest(left))
    if (((read(column + trailingZeros(left)) & mask) - min) >>> 0 <= span >>> 0) passing |= lowest(left);
  return passing;
}

export function inBox(places: i32, entries: i32, minX: f64, minY: f64, maxX: f64, maxY: f64): i32 {
  let passing = 0;
  for (let left = entries; left !== 0; left ^= lowest(left)) {
    const x = readFloat(places + 4 * trailingZeros(left));
    const y = readFloat(places + 4 * trailingZeros(left) + 2);
    if (x >= minX && x <= maxX && y >= minY && y <= maxY) passing |= lowest(left);
  }
  return passing;
}

/** `square` is the greatest square of a distance. */
export function inDisc(places: i32, entries: i32, x: f64, y: f64, square: f64): i32 {
  let passing = 0;
  for (let left = entries; left !== 0; left ^= lowest(left)) {
    const dx = readFloat(places + 4 * trailingZeros(left)) - x;
    const dy = readFloat(places + 4 * trailingZeros(left) + 2) - y;
    if (dx * dx + dy * dy <= square) passing |= lowest(left);
  }
  return passing;
}

/**
 * Appends the entries' words to the first `count` of a table, and returns the new count. It may spoil four words
 * beyond.
 */
export function pack(column: i32, entries: i32, table: Ints, count: i32): i32 {
  let end = count;
  for (let left = entries; left !== 0; left ^= lowest(left)) table[end++] = read(column + trailingZeros(left));
  return end;
}
