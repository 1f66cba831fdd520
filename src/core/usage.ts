/** Accounts of an arena's memory. Only `garbageBytes` may be called while threads are at work. */
import { invariant } from './errors.ts';
import * as at from './layout.ts';
import { load, read } from './memory.ts';

export type Span = readonly [start: number, end: number];

function poolHeaders(words: Int32Array): number[] {
  return Array.from({ length: read(words, at.POOLS_AT) }, (_, pool) => at.poolHeader(pool));
}

/** The runs of words that have ever been used. Copying them copies the arena. */
export function usedSpans(words: Int32Array): Span[] {
  const pools = poolHeaders(words).flatMap((header): Span[] => [
    [read(words, header + at.POOL_START), read(words, header + at.POOL_FRESH)],
    [read(words, header + at.POOL_END), read(words, header + at.POOL_FRESH_BAG)],
  ]);
  return [[0, at.threadSlot(read(words, at.SLOTS_AT))], ...pools];
}

/** The high-water mark: live records, garbage, free records and the bags that list them. */
export function peakBytes(words: Int32Array): number {
  return usedSpans(words).reduce((sum, [start, end]) => sum + 4 * (end - start), 0);
}

/** The size of so many records of each pool. */
export function recordBytes(words: Int32Array, records: readonly number[]): number {
  const sizes = poolHeaders(words).map((header) => 4 * read(words, header + at.POOL_RECORD_WORDS));
  return records.reduce((sum, count, pool) => sum + count * sizes[pool], 0);
}

/** Retired records that wait in limbo. */
export function garbageBytes(words: Int32Array): number {
  const waiting = poolHeaders(words).map((header) => load(words, header + at.POOL_GARBAGE));
  return recordBytes(words, waiting);
}

/** Checks that every record handed out is either reachable or in a bag. */
export function auditRecords(words: Int32Array, reachable: readonly number[]): void {
  const mask = read(words, at.BAG_WORDS_AT) - 1;
  poolHeaders(words).forEach((header, pool) => {
    const span = read(words, header + at.POOL_FRESH) - read(words, header + at.POOL_START);
    let missing = span / read(words, header + at.POOL_RECORD_WORDS) - (reachable[pool] ?? 0);
    const countStack = (stack: number): void => {
      for (let top = read(words, stack); top !== 0 && missing >= 0; top = read(words, top & ~mask)) {
        missing -= top & mask;
      }
    };
    countStack(header + at.POOL_FREE);
    for (let list = 0; list < at.LIMBO_LISTS; list++) countStack(header + at.POOL_LIMBO + list);
    for (let thread = 0; thread < read(words, at.SLOTS_USED_AT); thread++) {
      const tops = at.threadSlot(thread) + at.SLOT_POOLS + pool * at.SLOT_POOL_WORDS;
      missing -= (read(words, tops) & mask) + (read(words, tops + 1) & mask);
    }
    invariant(missing <= 0, `${missing} record(s) of pool ${pool} leaked`);
    invariant(missing >= 0, `a record of pool ${pool} was retired twice, or while still reachable`);
  });
}
