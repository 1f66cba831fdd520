/** The built-in functions of AssemblyScript that this folder uses, for `tsc`. Addresses count bytes. */
declare namespace i32 {
  function load(address: i32): i32;
  function load8_u(address: i32): i32;
  function store(address: i32, value: i32): void;
  function clz(value: i32): i32;
  function ctz(value: i32): i32;
  function popcnt(value: i32): i32;
  const atomic: {
    load(address: i32): i32;
    store(address: i32, value: i32): void;
    rmw: { add(address: i32, amount: i32): i32; cmpxchg(address: i32, expected: i32, value: i32): i32 };
  };
}
declare namespace atomic {
  function load<Value>(address: i32): Value;
  function wait<Value>(address: i32, value: Value, nanoseconds: number): i32;
  function notify(address: i32, count: i32): i32;
  function cmpxchg<Value>(address: i32, expected: Value, value: Value): Value;
}
declare namespace f64 {
  function load(address: i32): f64;
  function store(address: i32, value: f64): void;
}
type i64 = number;
type u64 = number;
type usize = number;
declare function i32(value: number | i64): i32;
declare function reinterpret<Bits>(value: f64): Bits;
declare function isDefined(name: unknown): boolean;
declare function unreachable(): never;
/** The compiler is given this as 0 or 1. */
declare const EJECTS: i32;

/** A SIMD register. */
type v128 = { readonly kind: 'v128' };
type OfTwo = (a: v128, b: v128) => v128;
declare const v128: {
  load(address: i32, offset?: i32): v128;
  store(address: i32, value: v128, offset?: i32): void;
  xor: OfTwo;
  and: OfTwo;
};
declare const i32x4: {
  (a: i32, b: i32, c: i32, d: i32): v128;
  splat(value: i32): v128;
  extract_lane(lanes: v128, lane: i32): i32;
  shr_u(lanes: v128, bits: i32): v128;
  shuffle(a: v128, b: v128, ...lanes: i32[]): v128;
  bitmask(lanes: v128): i32;
  eq: OfTwo;
  le_u: OfTwo;
  sub: OfTwo;
  add: OfTwo;
  mul: OfTwo;
};
declare const i8x16: { swizzle: OfTwo };
declare const i64x2: {
  bitmask(lanes: v128): i32;
  shuffle(a: v128, b: v128, ...lanes: i32[]): v128;
  extmul_low_i32x4_u: OfTwo;
  extmul_high_i32x4_u: OfTwo;
};
declare const f64x2: {
  (a: f64, b: f64): v128;
  splat(value: f64): v128;
  convert_low_i32x4_s(lanes: v128): v128;
  ge: OfTwo;
  le: OfTwo;
  add: OfTwo;
  sub: OfTwo;
  mul: OfTwo;
};
