/** Arithmetic that the two engines spell differently. The twin of this file is `wasm/arithmetic.ts`. */

/** The low 32 bits of a product. */
export function times(a: i32, b: i32): i32 {
  return Math.imul(a, b);
}

/** `Math.clz32`. */
export function leadingZeros(bits: i32): i32 {
  return Math.clz32(bits);
}

/** For bits that are not all 0. */
export function trailingZeros(bits: i32): i32 {
  return 31 - Math.clz32(bits & -bits);
}

export function bitCount(bits: i32): i32 {
  const pairs = bits - ((bits >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Rounds a number from 0 to 2^31 - 1, a half to the even side. Doubles from 2^52 on have no fraction. */
export function rounded(value: f64): i32 {
  return (value + 4503599627370496 - 4503599627370496) | 0;
}

/** For a double that holds a 32-bit integer. */
export function toWord(value: f64): i32 {
  return value | 0;
}

const bits = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

/** Of a double: its sign, its exponent, and the first 20 bits of its fraction. */
export function highWord(value: f64): i32 {
  bits.setFloat64(0, value);
  return bits.getInt32(0);
}

/** The other 32 bits of its fraction. */
export function lowWord(value: f64): i32 {
  bits.setFloat64(0, value);
  return bits.getInt32(4);
}

/** For an exponent from -1022 to 1023. The language does not promise that `**` is exact. */
export function powerOfTwo(exponent: i32): f64 {
  bits.setInt32(0, (exponent + 1023) << 20);
  bits.setInt32(4, 0);
  return bits.getFloat64(0);
}
