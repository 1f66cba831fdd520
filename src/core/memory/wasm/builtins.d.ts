/** The built-in functions of AssemblyScript that this folder uses, for `tsc`. Addresses count bytes. */
declare namespace i32 {
  function load(address: i32): i32;
  function store(address: i32, value: i32): void;
  function clz(value: i32): i32;
  const atomic: {
    load(address: i32): i32;
    store(address: i32, value: i32): void;
    rmw: { add(address: i32, amount: i32): i32; cmpxchg(address: i32, expected: i32, value: i32): i32 };
  };
}
declare namespace atomic {
  function load<Value>(address: i32): Value;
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
declare function unreachable(): never;
/** The compiler is given this as 0 or 1. */
declare const EJECTS: i32;
