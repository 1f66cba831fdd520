/**
 * Arithmetic on several 32-bit integers at once. In the twin of this file, `wasm/lanes.ts`, they are the four lanes of
 * a SIMD register. JavaScript has one lane, so the same loop takes four times as many turns.
 */
import { type Doubles, type Ints, intAt, setDouble, setInt } from '../../core/memory/tables.ts';

export type Lanes = i32;
export const LANES = 1;

/** The first lane gets `first`, and each other lane `step` more than the one before it. */
export function lanesFrom(first: i32, _step: i32): Lanes {
  return first;
}

export function allLanes(value: i32): Lanes {
  return value;
}

export function firstLane(lanes: Lanes): i32 {
  return lanes;
}

export function sum(a: Lanes, b: Lanes): Lanes {
  return (a + b) | 0;
}

/** The low 32 bits. */
export function product(a: Lanes, b: Lanes): Lanes {
  return Math.imul(a, b);
}

/** The high 32 bits of the product of `bits`, taken as unsigned, and a `factor` that is not negative. */
export function highProduct(bits: Lanes, factor: Lanes): Lanes {
  if (factor < 0x8000) return (Math.imul(bits >>> 16, factor) + (Math.imul(bits & 0xffff, factor) >>> 16)) >>> 16;
  return (((bits >>> 16) * factor + ((((bits & 0xffff) * factor) / 0x10000) | 0)) / 0x10000) | 0;
}

export function xor(a: Lanes, b: Lanes): Lanes {
  return a ^ b;
}

export function shiftedRight(lanes: Lanes, bits: i32): Lanes {
  return lanes >>> bits;
}

export function lanesAt(table: Ints, index: i32): Lanes {
  return intAt(table, index);
}

export function setLanes(table: Ints, index: i32, lanes: Lanes): void {
  setInt(table, index, lanes);
}

export function setAsDoubles(table: Doubles, index: i32, lanes: Lanes): void {
  setDouble(table, index, lanes);
}
