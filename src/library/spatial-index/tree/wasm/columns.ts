/**
 * `columns.ts` for WebAssembly. It also reads entries that are not in the mask, and may be half written, and ignores
 * them.
 */
import { reserve } from '../../../../core/memory/wasm/host.ts';
import type { Ints } from '../../../../core/memory/wasm/tables.ts';

/** For each mask of four lanes: the bytes that bring those lanes to the front. */
function newShuffles(): i32 {
  const first = reserve(16 * 16);
  for (let mask = 0; mask < 16; mask++) {
    let address = first + 16 * mask;
    for (let lane = 0; lane < 4; lane++) {
      i32.store(address, 0x03020100 + 0x04040404 * lane);
      address += 4 * ((mask >> lane) & 1);
    }
  }
  return first;
}

const shuffles: i32 = newShuffles();

export function equalTo(column: i32, size: i32, entries: i32, value: i32): i32 {
  const wanted = i32x4.splat(value);
  let passing = 0;
  for (let i = 0; i < size; i += 8) {
    const address = (column + i) << 2;
    const low = i32x4.bitmask(i32x4.eq(v128.load(address), wanted));
    passing |= (low | (i32x4.bitmask(i32x4.eq(v128.load(address, 16), wanted)) << 4)) << i;
  }
  return passing & entries;
}

export function inSpan(column: i32, size: i32, entries: i32, mask: i32, min: i32, span: i32): i32 {
  let passing = 0;
  for (let i = 0; i < size; i += 4) {
    const above = i32x4.sub(v128.and(v128.load((column + i) << 2), i32x4.splat(mask)), i32x4.splat(min));
    passing |= i32x4.bitmask(i32x4.le_u(above, i32x4.splat(span))) << i;
  }
  return passing & entries;
}

/** Old entries are mostly dead, so a loop starts at the first four that have one of these. */
function firstFour(entries: i32): i32 {
  return i32.ctz(entries) & ~3;
}

/** The x and the y of a place are two lanes. This joins the verdicts on both, for two places. */
function bothOf(first: v128, second: v128): i32 {
  return i64x2.bitmask(v128.and(i64x2.shuffle(first, second, 0, 2), i64x2.shuffle(first, second, 1, 3)));
}

function between(address: i32, min: v128, max: v128): v128 {
  return v128.and(f64x2.ge(v128.load(address), min), f64x2.le(v128.load(address), max));
}

export function inBox(places: i32, entries: i32, minX: f64, minY: f64, maxX: f64, maxY: f64): i32 {
  const min = f64x2(minX, minY);
  const max = f64x2(maxX, maxY);
  let passing = 0;
  for (let i = firstFour(entries), end = 32 - i32.clz(entries); i < end; i += 4) {
    const address = (places << 2) + (i << 4);
    const low = bothOf(between(address, min, max), between(address + 16, min, max));
    passing |= (low | (bothOf(between(address + 32, min, max), between(address + 48, min, max)) << 2)) << i;
  }
  return passing & entries;
}

/** For the two places at an address. */
function bothInDisc(address: i32, centre: v128, square: v128): i32 {
  const first = f64x2.sub(v128.load(address), centre);
  const second = f64x2.sub(v128.load(address, 16), centre);
  const dx = i64x2.shuffle(first, second, 0, 2);
  const dy = i64x2.shuffle(first, second, 1, 3);
  return i64x2.bitmask(f64x2.le(f64x2.add(f64x2.mul(dx, dx), f64x2.mul(dy, dy)), square));
}

export function inDisc(places: i32, entries: i32, x: f64, y: f64, square: f64): i32 {
  const centre = f64x2(x, y);
  const limit = f64x2.splat(square);
  let passing = 0;
  for (let i = firstFour(entries), end = 32 - i32.clz(entries); i < end; i += 4) {
    const address = (places << 2) + (i << 4);
    passing |= (bothInDisc(address, centre, limit) | (bothInDisc(address + 32, centre, limit) << 2)) << i;
  }
  return passing & entries;
}

export function pack(column: i32, entries: i32, table: Ints, count: i32): i32 {
  let end = count;
  for (let i = 0, left = entries; left !== 0; left &= ~(15 << i)) {
    i = firstFour(left);
    const lanes = (left >>> i) & 15;
    v128.store(table + (end << 2), i8x16.swizzle(v128.load((column + i) << 2), v128.load(shuffles + (lanes << 4))));
    end += i32.popcnt(lanes);
  }
  return end;
}
