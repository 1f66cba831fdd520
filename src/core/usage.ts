/** Accounts of an arena's memory. Only `garbageBytes` may be called while threads are at work. */
import { invariant } from './errors.ts';
import * as at from './layout.ts';
import { load, read } from './memory.ts';

export type Span = readonly [start: number, end: number];

export function regionHeaders(words: Int32Array): number[] {
  return Array.from({ length: 2 * read(words, at.POOLS_AT) }, (_, region) => at.regionHeader(region));
}

/** The runs of words that have ever been used. Copying them copies the arena. */
export function usedSpans(words: Int32Array): Span[] {
  const regions = regionHeaders(words).flatMap((header): Span[] => [
    [read(words, header + at.REGION_START), read(words, header + at.REGION_FRESH)],
    [read(words, header + at.REGION_END), read(words, header + at.REGION_FRESH_BAG)],
  ]);
  return [[0, at.threadSlot(read(words, at.SLOTS_AT))], ...regions];
}

/** The high-water mark: live records, garbage, free records and the bags that list them. */
export function peakBytes(words: Int32Array): number {
  return usedSpans(words).reduce((sum, [start, end]) => sum + 4 * (end - start), 0);
}

/** The size of so many records of each pool. */
export function recordBytes(words: Int32Array, records: readonly number[]): number {
  return records.reduce(
    (sum, count, pool) => sum + 4 * count * read(words, at.regionHeader(2 * pool) + at.REGION_RECORD_WORDS),
    0,
  );
}

/** Retired records that wait in limbo. */
export function garbageBytes(words: Int32Array): number {
  const bytes = (header: number): number =>
    4 * load(words, header + at.REGION_GARBAGE) * read(words, header + at.REGION_RECORD_WORDS);
  return regionHeaders(words).reduce((sum, header) => sum + bytes(header), 0);
}

/** Records that have been handed out and are in no bag. */
function outstanding(words: Int32Array, region: number): number {
  const header = at.regionHeader(region);
  const mask = read(words, at.BAG_WORDS_AT) - 1;
  const start = read(words, header + at.REGION_START);
  const size = read(words, header + at.REGION_RECORD_WORDS);
  let count = region % 2 === 1 ? (read(words, header + at.REGION_FRESH) - start) / size : 0;
  const homes = read(words, header + at.REGION_BUCKETS) * read(words, header + at.REGION_WAYS);
  const firstState = start + read(words, header + at.REGION_STATE_WORD);
  for (let home = 0; home < homes; home++) if (read(words, firstState + home * size) !== 0) count++;

  const countStack = (stack: number): void => {
    for (let top = read(words, stack); top !== 0 && count >= 0; top = read(words, top & ~mask)) count -= top & mask;
  };
  countStack(header + at.REGION_FREE);
  for (let list = 0; list < at.LIMBO_LISTS; list++) countStack(header + at.REGION_LIMBO + list);
  for (let thread = 0; thread < read(words, at.SLOTS_USED_AT); thread++) {
    const tops = at.threadSlot(thread) + at.SLOT_REGIONS + region * at.SLOT_REGION_WORDS;
    count -= (read(words, tops) & mask) + (read(words, tops + 1) & mask);
  }
  return count;
}

/** Checks that every record handed out is either reachable or in a bag. */
export function auditRecords(words: Int32Array, reachable: readonly number[]): void {
  reachable.forEach((count, pool) => {
    const missing = outstanding(words, 2 * pool) + outstanding(words, 2 * pool + 1) - count;
    invariant(missing <= 0, `${missing} record(s) of pool ${pool} leaked`);
    invariant(missing >= 0, `a record of pool ${pool} was retired twice, or while still reachable`);
  });
}
