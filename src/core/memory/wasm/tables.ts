/** `../tables.ts` for WebAssembly. */
import { reserve } from './host.ts';

export type Bytes = i32;
export type Ints = i32;
export type Doubles = i32;

export function newInts(length: i32): Ints {
  return reserve(4 * length);
}

export function newDoubles(length: i32): Doubles {
  return reserve(8 * length);
}

export function byteAt(table: Bytes, index: i32): i32 {
  return i32.load8_u(table + index);
}

export function intAt(table: Ints, index: i32): i32 {
  return i32.load(table + (index << 2));
}

export function setInt(table: Ints, index: i32, value: i32): void {
  i32.store(table + (index << 2), value);
}

export function doubleAt(table: Doubles, index: i32): f64 {
  return f64.load(table + (index << 3));
}

export function setDouble(table: Doubles, index: i32, value: f64): void {
  f64.store(table + (index << 3), value);
}

export function addToInt(table: Ints, index: i32, amount: i32): void {
  setInt(table, index, intAt(table, index) + amount);
}
