/** Where a structure finds its own words in an arena. */
import { load, ownArea, setting } from '../memory/memory.ts';
import * as at from './layout.ts';

/** The record that the structure's `build` returned. */
export function root(): Ref {
  return setting(at.ROOT_AT);
}

/** The first of the structure's `tableWords`. They are all 0 in a new arena. */
export function table(): i32 {
  return at.areaOf(setting(at.AREAS_AT));
}

/** The first of 32 words that belong to the calling thread. What it must remember between calls goes here. */
export function ownWords(): i32 {
  return ownArea + at.AREA_STRUCTURE;
}

/** The same words of any thread. */
export function threadWords(thread: i32): i32 {
  return at.areaOf(thread) + at.AREA_STRUCTURE;
}

/** Every thread that has begun has a number below this. */
export function threadCount(): i32 {
  return load(at.AREAS_USED_AT);
}

/** The size of a pool's records. */
export function recordWords(pool: i32): i32 {
  return setting(at.regionSettings(at.restOf(pool)) + at.REGION_RECORD_WORDS);
}
