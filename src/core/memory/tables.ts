/**
 * Arrays of one thread, which both JavaScript and a structure's code use. Here a table is a typed array. In the twin of
 * this file, `wasm/tables.ts`, it is that array's address in the structure's memory.
 */

export type Bytes = Uint8Array;
export type Ints = Int32Array;
export type Doubles = Float64Array;

/** Call these two at the top of a file. */
export function newInts(length: i32): Ints {
  return new Int32Array(length);
}

export function newDoubles(length: i32): Doubles {
  return new Float64Array(length);
}

export function byteAt(table: Bytes, index: i32): i32 {
  return table[index];
}

export function intAt(table: Ints, index: i32): i32 {
  return table[index];
}

export function setInt(table: Ints, index: i32, value: i32): void {
  table[index] = value;
}

export function doubleAt(table: Doubles, index: i32): f64 {
  return table[index];
}

export function setDouble(table: Doubles, index: i32, value: f64): void {
  table[index] = value;
}

/** The sum wraps at 32 bits. */
export function addToInt(table: Ints, index: i32, amount: i32): void {
  table[index] += amount;
}
