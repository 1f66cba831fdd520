/**
 * The homes of patricia's nodes (see `core/arena/homes.ts`). An internal node has the one home of its label, unless it is in
 * the last level, which is mostly vacant. A leaf has the two homes of its run of keys.
 */

import { bucketsOf, NO_HOME, touch } from '../../core/arena/homes.ts';
import { leadingZeros } from '../../core/memory/arithmetic.ts';
import { runOf } from '../shared/linear.ts';
import { INTERNAL_POOL, LEAF_POOL } from './layout.ts';

/** As many as a quadtree's three levels span. */
const PREFETCHED_LEVELS = 6;

/** The bit above every key, or 0 if there are no homes. */
function topBit(): i32 {
  return 2 * bucketsOf(INTERNAL_POOL);
}

/** Buckets go level by level, as in a binary heap, so that the upper levels are dense. */
export function internalBucket(label: i32): i32 {
  if (label >= topBit() || (label & 1) !== 0) return NO_HOME;
  return (topBit() | label) >>> (32 - leadingZeros(label & -label));
}

export function prefetch(key: i32): void {
  const top = topBit();
  if (top === 0) return;
  touch(LEAF_POOL, runOf(key));
  for (let level = 2; level < 2 + PREFETCHED_LEVELS; level++) touch(INTERNAL_POOL, (top | key) >>> level);
}
