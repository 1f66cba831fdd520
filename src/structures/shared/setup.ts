/** What the structures share when their arenas are made and inspected. Only JavaScript runs this. */

import { bucketsOf } from '../../core/arena/homes.ts';
import { setting, write, writeFloat } from '../../core/memory/memory.ts';
import type { CreateOptions, Visitor } from '../../core/structure.ts';
import { RANGE_AT, RUN_POOL, RUN_SCALE_AT } from './linear.ts';

/** Below this many keys a tree stays in the cache, and claiming a home would only cost a CAS. */
const MIN_HOUSED_KEYS = 20_000;

/** All eight use this rule: leaves have 2^bits buckets of two homes, which is 1.5 to 3 keys a bucket. 0 means no homes. */
export function homeBits({ keys, usual = keys / 2, homes = usual >= MIN_HOUSED_KEYS }: CreateOptions): number {
  return homes ? Math.max(4, Math.floor(Math.log2(usual / 1.5))) : 0;
}

/** Writes the settings of a one-dimensional structure. */
export function setRange({ range }: CreateOptions): void {
  write(RANGE_AT, range);
  // patricia stores each key plus one.
  writeFloat(RUN_SCALE_AT, (bucketsOf(RUN_POOL) - 1) / (range ** 2 + 1));
}

/** Visits a one-dimensional key as its point. */
export function visitKey(visit: Visitor, key: number, value: number): void {
  visit(Math.floor(key / setting(RANGE_AT)), key % setting(RANGE_AT), value);
}
