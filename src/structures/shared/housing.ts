/** What the structures' homes have in common (see `core/arena/homes.ts`). */

import { bucketsOf } from '../../core/arena/homes.ts';
import { leadingZeros } from '../../core/memory/arithmetic.ts';

/** A pool of leaves has 2^bits buckets. 0 means no homes. */
export function bitsOf(pool: i32): i32 {
  return 31 - leadingZeros(bucketsOf(pool) | 1);
}

/** How many nodes a complete 4-way tree has above a depth. The nodes of that depth have the next buckets. */
export function nodesAbove(depth: i32): i32 {
  return 0x55555555 & ((1 << (depth << 1)) - 1);
}
