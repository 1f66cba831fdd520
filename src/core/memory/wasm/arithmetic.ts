/** `core/memory/arithmetic.ts` for WebAssembly. */

export function times(a: i32, b: i32): i32 {
  return a * b;
}

export function leadingZeros(bits: i32): i32 {
  return i32.clz(bits);
}

export function trailingZeros(bits: i32): i32 {
  return i32.ctz(bits);
}

export function bitCount(bits: i32): i32 {
  return i32.popcnt(bits);
}

/** Adding 2^52 leaves a whole number in the low bits of the double. A conversion would also check its range. */
export function rounded(value: f64): i32 {
  return i32(reinterpret<i64>(value + 4503599627370496));
}

export function toWord(value: f64): i32 {
  return i32(value);
}

export function highWord(value: f64): i32 {
  return i32(reinterpret<u64>(value) >> 32);
}

export function lowWord(value: f64): i32 {
  return i32(reinterpret<u64>(value));
}

export function powerOfTwo(exponent: i32): f64 {
  const biased: u64 = exponent + 1023;
  return reinterpret<f64>(biased << 52);
}
