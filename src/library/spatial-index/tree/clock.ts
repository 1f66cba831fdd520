/** The clock of the snapshots. A time takes a pair of words, so that it never wraps. */
import { load, toWord, write } from '../../../core/kit.ts';
import { casPair, loadPair, secondWord } from '../../../core/memory/memory.ts';
import { CLOCK_AT, WATCHED_AT } from './layout.ts';

export const TIME_UNIT = 0x40000000;
const UNIT: f64 = TIME_UNIT;

function highOf(time: f64): i32 {
  return toWord(Math.floor(time / UNIT));
}

export function lowOf(time: f64): i32 {
  return toWord(time - highOf(time) * UNIT);
}

export function loadTime(index: i32): f64 {
  const low = loadPair(index);
  return secondWord * UNIT + low;
}

export function writeTime(index: i32, time: f64): void {
  write(index, lowOf(time));
  write(index + 1, highOf(time));
}

export function casTime(index: i32, expected: f64, time: f64): boolean {
  // Race: another thread raises the same time. Each caller says what the loser does.
  return casPair(index, lowOf(expected), highOf(expected), lowOf(time), highOf(time));
}

export function now(): f64 {
  return loadTime(CLOCK_AT);
}

/** False only while no snapshot is open. */
export function isWatched(): boolean {
  return (load(WATCHED_AT) & 1) !== 0;
}
