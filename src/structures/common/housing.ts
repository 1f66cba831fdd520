/** How many homes a structure gets. All eight use the same rule. */
import type { CreateOptions } from '../../core/contract.ts';
import type { Homes } from '../../core/homes.ts';

/** Below this many keys a tree stays in the cache, and claiming a home would only cost a CAS. */
const MIN_KEYS = 20_000;

/** Leaves have 2^bits buckets of two homes, which is 1.5 to 3 keys a bucket. 0 means no homes. */
export function homeBits({ keys, usual = keys / 2, homes = usual >= MIN_KEYS }: CreateOptions): number {
  return homes ? Math.max(4, Math.floor(Math.log2(usual / 1.5))) : 0;
}

/** `homeBits` again, from the leaves' homes. */
export function bitsOf(leafHomes: Homes): number {
  return leafHomes.buckets === 0 ? 0 : 31 - Math.clz32(leafHomes.buckets);
}

/** How many nodes a complete 4-way tree has above a depth. The nodes of that depth have the next buckets. */
export function nodesAbove(depth: number): number {
  return 0x55555555 & ((1 << (depth << 1)) - 1);
}
