/**
 * Accounts of an arena's memory. Garbage may be counted while threads are at work, but the other accounts need an arena
 * at rest.
 */

import { invariant } from '../errors.ts';
import * as at from './layout.ts';
import { GRACE_EPOCHS } from './limbo.ts';

export type WordSpan = readonly [start: number, end: number];

export function regionsOf(words: Int32Array): number[] {
  return Array.from({ length: 2 * words[at.POOLS_AT] }, (_, region) => region);
}

const recordBytesIn = (words: Int32Array, region: number): number =>
  4 * words[at.regionSettings(region) + at.REGION_RECORD_WORDS];

function freshOf(words: Int32Array, region: number): number {
  return Math.min(words[at.regionState(region) + at.REGION_FRESH], words[at.regionSettings(region) + at.REGION_END]);
}

/** The words of the bags that have ever been used. */
export function usedBags(words: Int32Array, region: number): WordSpan {
  const [settings, state] = [at.regionSettings(region), at.regionState(region)];
  const fresh = Math.min(words[state + at.REGION_FRESH_BAG], words[settings + at.REGION_BAGS_END]);
  return [words[settings + at.REGION_END], fresh];
}

/** The runs of words that have ever been used. Copying them copies the arena. */
export function usedSpans(words: Int32Array): WordSpan[] {
  const regions = regionsOf(words).flatMap((region): WordSpan[] => {
    return [[words[at.regionSettings(region) + at.REGION_START], freshOf(words, region)], usedBags(words, region)];
  });
  return [[0, regions[0][0]], ...regions];
}

/** The high-water mark: live records, garbage, free records and the bags that list them. */
export function peakBytes(words: Int32Array): number {
  return usedSpans(words).reduce((sum, [start, end]) => sum + 4 * (end - start), 0);
}

/** The bytes that some records take. `records` has their number for each pool. */
export function recordBytes(words: Int32Array, records: readonly number[]): number {
  return records.reduce((sum, count, pool) => sum + count * recordBytesIn(words, at.restOf(pool)), 0);
}

/**
 * A region's retired records that must still wait. It walks their lists, since a count would go wrong when a thread
 * died between moving a bag and counting it. These lists only grow until the epoch advances, and the walk then starts
 * again.
 */
export function garbageRecords(words: Int32Array, region: number): number {
  const mask = words[at.BAG_MASK_AT];
  for (;;) {
    const epoch = Atomics.load(words, at.EPOCH_AT);
    const unchanged = (): boolean => Atomics.load(words, at.EPOCH_AT) === epoch;
    let count = 0;
    for (let age = 0; age < GRACE_EPOCHS; age++) {
      let top = Atomics.load(words, at.limboList(region, epoch - age));
      for (; top !== 0 && unchanged(); top = Atomics.load(words, top & ~mask)) count += top & mask;
    }
    if (unchanged()) return count;
  }
}

export function garbageBytes(words: Int32Array): number {
  return regionsOf(words).reduce(
    (sum, region) => sum + garbageRecords(words, region) * recordBytesIn(words, region),
    0,
  );
}

/**
 * Visits each record of a region that has been handed out: a home that is not vacant, or any other that is not fresh.
 */
export function visitHandedOut(words: Int32Array, region: number, visit: (record: number) => void): void {
  const settings = at.regionSettings(region);
  const start = words[settings + at.REGION_START];
  const size = words[settings + at.REGION_RECORD_WORDS];
  const homesEnd = start + words[settings + at.REGION_SETS] * words[settings + at.REGION_SET_WORDS];
  const stateWord = words[settings + at.REGION_STATE_WORD];
  for (let home = start; home < homesEnd; home += size) if (words[home + stateWord] !== 0) visit(home);
  const end = region % 2 === 1 ? freshOf(words, region) : start;
  for (let record = start; record + size <= end; record += size) visit(record);
}

const OWN_BAGS = [at.OWN_FREE, at.OWN_RETIRED, at.OWN_SPARE];

/** Visits the top of each bag that a stack or a thread has. `visit` returns whether to go on along a stack. */
export function visitBags(words: Int32Array, region: number, visit: (top: number) => boolean): void {
  const state = at.regionState(region);
  const mask = words[at.BAG_MASK_AT];
  const visitStack = (stack: number): void => {
    for (let top = words[stack]; top !== 0 && visit(top); ) top = words[top & ~mask];
  };
  visitStack(state + at.REGION_FREE);
  visitStack(state + at.REGION_EMPTY);
  for (let list = 0; list < at.LIMBO_LISTS; list++) visitStack(at.limboList(region, list));
  for (let thread = 0; thread < words[at.AREAS_USED_AT]; thread++) {
    for (const field of OWN_BAGS) {
      const top = words[at.areaOf(thread) + at.regionOffset(region) + field];
      if (top !== 0) visit(top);
    }
  }
}

/** Records that have been handed out and are in no bag. */
function outstanding(words: Int32Array, region: number): number {
  let count = 0;
  visitHandedOut(words, region, () => count++);
  visitBags(words, region, (top) => {
    count -= top & words[at.BAG_MASK_AT];
    return count >= 0;
  });
  return count;
}

/**
 * Checks that every record handed out is either reachable or in a bag. A pool that is not listed has none reachable.
 */
export function auditRecords(words: Int32Array, reachable: readonly number[]): void {
  for (let pool = 0; pool < words[at.POOLS_AT]; pool++) {
    const missing = outstanding(words, at.homesOf(pool)) + outstanding(words, at.restOf(pool)) - (reachable[pool] ?? 0);
    invariant(missing <= 0, `${missing} record(s) of pool ${pool} leaked`);
    invariant(missing >= 0, `a record of pool ${pool} was retired twice, or while still reachable`);
  }
}
