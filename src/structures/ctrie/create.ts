/** Makes the arena of ctrie, with its root. */

import { allocate } from '../../core/arena/attempt.ts';
import { NO_HOME } from '../../core/arena/homes.ts';
import { write } from '../../core/memory/memory.ts';
import type { CreateOptions, Shared } from '../../core/structure.ts';
import { nodesAbove } from '../shared/housing.ts';
import { createLinear, homeBits } from '../shared/setup.ts';
import * as at from './layout.ts';

export function createCtrie(options: CreateOptions): Shared {
  const bits = homeBits(options);
  const places = nodesAbove((bits >> 1) + 1);
  const homes =
    bits === 0
      ? []
      : [
          { buckets: places, ways: 1, stateWord: 0 },
          { buckets: places, ways: 2, stateWord: 0 },
          { buckets: 1 << bits, ways: 2, stateWord: at.SNODE_KEY },
        ];
  const pools = [
    { words: at.INODE_WORDS, live: options.keys + 32, churn: 0.5, homes: homes[at.INODE_POOL] },
    { words: at.CNODE_WORDS, live: options.keys + 32, churn: 1.5, homes: homes[at.CNODE_POOL] },
    { words: at.SNODE_WORDS, live: options.keys, churn: 0.5, homes: homes[at.SNODE_POOL] },
  ];
  return createLinear(pools, options, () => {
    const root = allocate(at.INODE_POOL, NO_HOME);
    const cnode = allocate(at.CNODE_POOL, NO_HOME);
    for (let i = 0; i < at.CNODE_WORDS; i++) write(cnode + i, at.ABSENT);
    write(root, cnode);
    return root;
  });
}
