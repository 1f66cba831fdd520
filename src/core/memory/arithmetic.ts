/** Integer arithmetic that the two engines spell differently. The twin of this file is `wasm/arithmetic.ts`. */

/** The low 32 bits of a product. */
export function times(a: i32, b: i32): i32 {
  return Math.imul(a, b);
}

export function leadingZeros(bits: i32): i32 {
  return Math.clz32(bits);
}

/** Rounds a number from 0 to 2^31 - 1, a half to the even side. Doubles from 2^52 on have no fraction. */
export function rounded(value: f64): i32 {
  return (value + 4503599627370496 - 4503599627370496) | 0;
}

/** For a double that holds a 32-bit integer. */
export function toWord(value: f64): i32 {
  return value | 0;
}
