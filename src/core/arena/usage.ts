/** Accounts of an arena's memory. Only those of garbage may be taken while threads are at work. */

import { invariant } from '../errors.ts';
import { GRACE_EPOCHS } from './bags.ts';
import * as at from './layout.ts';

export type Span = readonly [start: number, end: number];

export function regionsOf(words: Int32Array): number[] {
  return Array.from({ length: 2 * words[at.POOLS_AT] }, (_, region) => region);
}

const recordBytesIn = (words: Int32Array, region: number): number =>
  4 * words[at.regionSettings(region) + at.REGION_RECORD_WORDS];

function freshOf(words: Int32Array, region: number): number {
  return Math.min(words[at.regionState(region) + at.REGION_FRESH], words[at.regionSettings(region) + at.REGION_END]);
}

/** The runs of words that have ever been used. Copying them copies the arena. */
export function usedSpans(words: Int32Array): Span[] {
  const regions = regionsOf(words).flatMap((region): Span[] => {
    const [settings, state] = [at.regionSettings(region), at.regionState(region)];
    return [
      [words[settings + at.REGION_START], freshOf(words, region)],
      [
        words[settings + at.REGION_END],
        Math.min(words[state + at.REGION_FRESH_BAG], words[settings + at.REGION_BAGS_END]),
      ],
    ];
  });
  return [[0, regions[0][0]], ...regions];
}

/** The high-water mark: live records, garbage, free records and the bags that list them. */
export function peakBytes(words: Int32Array): number {
  return usedSpans(words).reduce((sum, [start, end]) => sum + 4 * (end - start), 0);
}

/** The size of so many records of each pool. */
export function recordBytes(words: Int32Array, records: readonly number[]): number {
  return records.reduce((sum, count, pool) => sum + count * recordBytesIn(words, at.restOf(pool)), 0);
}

/**
 * A region's retired records that must still wait. It walks their lists, since a count would go wrong when a thread died
 * between moving a bag and counting it. These lists only grow until the epoch advances, and the walk then starts again.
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

/** Records that have been handed out and are in no bag. */
function outstanding(words: Int32Array, region: number): number {
  const [settings, state] = [at.regionSettings(region), at.regionState(region)];
  const mask = words[at.BAG_MASK_AT];
  const start = words[settings + at.REGION_START];
  const size = words[settings + at.REGION_RECORD_WORDS];
  let count = region % 2 === 1 ? Math.floor((freshOf(words, region) - start) / size) : 0;
  const homesEnd = start + words[settings + at.REGION_SETS] * words[settings + at.REGION_SET_WORDS];
  const stateWord = words[settings + at.REGION_STATE_WORD];
  for (let home = start; home < homesEnd; home += size) if (words[home + stateWord] !== 0) count++;

  const countStack = (stack: number): void => {
    for (let top = words[stack]; top !== 0 && count >= 0; top = words[top & ~mask]) count -= top & mask;
  };
  countStack(state + at.REGION_FREE);
  for (let list = 0; list < at.LIMBO_LISTS; list++) countStack(at.limboList(region, list));
  for (let thread = 0; thread < words[at.AREAS_USED_AT]; thread++) {
    const own = at.areaOf(thread) + at.ownWords(region);
    count -= (words[own + at.OWN_FREE] & mask) + (words[own + at.OWN_RETIRED] & mask);
  }
  return count;
}

/** Checks that every record handed out is either reachable or in a bag. A pool that is not listed has none reachable. */
export function auditRecords(words: Int32Array, reachable: readonly number[]): void {
  for (let pool = 0; pool < words[at.POOLS_AT]; pool++) {
    const missing = outstanding(words, at.homesOf(pool)) + outstanding(words, at.restOf(pool)) - (reachable[pool] ?? 0);
    invariant(missing <= 0, `${missing} record(s) of pool ${pool} leaked`);
    invariant(missing >= 0, `a record of pool ${pool} was retired twice, or while still reachable`);
  }
}
