/** `core/memory/memory.ts` for WebAssembly. Its atomic accesses are sequentially consistent too. */
export { ownArea, throwFull } from './host.ts';

export function read(index: i32): i32 {
  return i32.load(index << 2);
}

export function write(index: i32, value: i32): void {
  i32.store(index << 2, value);
}

export function readFloat(index: i32): f64 {
  return f64.load(index << 2);
}

export function writeFloat(index: i32, value: f64): void {
  f64.store(index << 2, value);
}

export function setting(index: i32): i32 {
  return read(index);
}

export function settingFloat(index: i32): f64 {
  return readFloat(index);
}

export function peek(index: i32): i32 {
  return read(index);
}

export function load(index: i32): i32 {
  return i32.atomic.load(index << 2);
}

export function store(index: i32, value: i32): void {
  i32.atomic.store(index << 2, value);
}

export function cas(index: i32, expected: i32, value: i32): boolean {
  return i32.atomic.rmw.cmpxchg(index << 2, expected, value) === expected;
}

export function add(index: i32, amount: i32): i32 {
  return i32.atomic.rmw.add(index << 2, amount);
}

export function note(_what: i32, _record: Ref): void {}
