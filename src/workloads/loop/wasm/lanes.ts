/** `../lanes.ts` for WebAssembly. */
import type { Doubles, Ints } from '../../../core/memory/wasm/tables.ts';

export type Lanes = v128;
export const LANES = 4;

export function lanesFrom(first: i32, step: i32): Lanes {
  return i32x4(first, first + step, first + 2 * step, first + 3 * step);
}

export function allLanes(value: i32): Lanes {
  return i32x4.splat(value);
}

export function firstLane(lanes: Lanes): i32 {
  return i32x4.extract_lane(lanes, 0);
}

export function sum(a: Lanes, b: Lanes): Lanes {
  return i32x4.add(a, b);
}

export function product(a: Lanes, b: Lanes): Lanes {
  return i32x4.mul(a, b);
}

export function highProduct(bits: Lanes, factor: Lanes): Lanes {
  const low = i64x2.extmul_low_i32x4_u(bits, factor);
  const high = i64x2.extmul_high_i32x4_u(bits, factor);
  return i32x4.shuffle(low, high, 1, 3, 5, 7);
}

export function xor(a: Lanes, b: Lanes): Lanes {
  return v128.xor(a, b);
}

export function shiftedRight(lanes: Lanes, bits: i32): Lanes {
  return i32x4.shr_u(lanes, bits);
}

export function lanesAt(table: Ints, index: i32): Lanes {
  return v128.load(table + (index << 2));
}

export function setLanes(table: Ints, index: i32, lanes: Lanes): void {
  v128.store(table + (index << 2), lanes);
}

export function setAsDoubles(table: Doubles, index: i32, lanes: Lanes): void {
  v128.store(table + (index << 3), f64x2.convert_low_i32x4_s(lanes));
  v128.store(table + (index << 3), f64x2.convert_low_i32x4_s(i32x4.shuffle(lanes, lanes, 2, 3, 2, 3)), 16);
}
