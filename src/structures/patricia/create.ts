/** Makes the arena of patricia, with its root over the two sentinels. */
import type { CreateOptions, Shared } from '../../core/structure.ts';
import { PRUNE_WORDS } from '../shared/prune.ts';
import { createLinear, homeBits } from '../shared/setup.ts';
import { nodeOf, OP } from '../shared/words.ts';
import { FLAG_WORDS } from './flag.ts';
import { HIGH_SENTINEL, INTERNAL_POOL, LEAF_MARK, LEAF_POOL, LOW_SENTINEL, NODE_WORDS } from './layout.ts';
import { join, newLeaf } from './nodes.ts';

export function createPatricia(options: CreateOptions): Shared {
  const bits = homeBits(options);
  const keyBits = 32 - Math.clz32(options.range ** 2);
  const homes =
    bits === 0
      ? []
      : [
          { buckets: 1 << (keyBits - 1), ways: 1, stateWord: OP },
          { buckets: 1 << bits, ways: 2, stateWord: LEAF_MARK },
        ];
  const pools = [
    { words: NODE_WORDS, live: options.keys + 8, churn: 1, homes: homes[INTERNAL_POOL] },
    { words: NODE_WORDS, live: options.keys + 8, churn: 1.25, homes: homes[LEAF_POOL] },
    { words: PRUNE_WORDS, live: 0, churn: 0.75 },
    { words: FLAG_WORDS, live: 0, churn: 0.75 },
  ];
  return createLinear(pools, options, () => nodeOf(join(newLeaf(LOW_SENTINEL, 0), newLeaf(HIGH_SENTINEL, 0))));
}
