/** `core/memory/memory.ts` for WebAssembly. Its atomic accesses are sequentially consistent too. */
import { throwEjection } from './host.ts';

export { keepPoint, milliseconds, ownArea, throwFull } from './host.ts';

export function throwEjected(): void {
  throwEjection();
  unreachable();
}

/** It is fixed when a module is compiled, so that one which does not eject pays nothing. */
export const ejects: boolean = EJECTS !== 0;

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

export const SPINS: i32 = 4000;

export function sleep(index: i32, value: i32): void {
  atomic.wait<i32>(index << 2, value, -1);
}

export function notify(index: i32): void {
  atomic.notify(index << 2, -1);
}

function pairOf(first: i32, second: i32): u64 {
  return ((second as u64) << 32) | (first as u32 as u64);
}

export let secondWord: i32 = 0;

export function loadPair(index: i32): i32 {
  const pair = atomic.load<u64>(index << 2);
  secondWord = i32(pair >> 32);
  return i32(pair);
}

export function loadSecond(index: i32): i32 {
  return i32(atomic.load<u64>(index << 2) >> 32);
}

export function casPair(index: i32, oldFirst: i32, oldSecond: i32, first: i32, second: i32): boolean {
  const expected = pairOf(oldFirst, oldSecond);
  return atomic.cmpxchg<u64>(index << 2, expected, pairOf(first, second)) === expected;
}

export function note(_what: i32, _record: Ref): void {}
