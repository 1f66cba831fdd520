/** Makes the arena of kary, with its two dummies. */

import { allocate } from '../../core/arena/attempt.ts';
import { NO_HOME } from '../../core/arena/homes.ts';
import { write } from '../../core/memory/memory.ts';
import type { CreateOptions, Shared } from '../../core/structure.ts';
import { PRUNE_WORDS } from '../shared/prune.ts';
import { createLinear, homeBits } from '../shared/setup.ts';
import { CHILDREN, CLEAN, childOf, EMPTY, INTERNAL, OP } from '../shared/words.ts';
import { INTERNAL_POOL, NO_KEY, NODE_WORDS, ROUTING } from './layout.ts';

function newDummy(firstChild: Child): Ref {
  const node = allocate(INTERNAL_POOL, NO_HOME);
  write(node + OP, CLEAN);
  for (let i = 0; i < 4; i++) write(node + CHILDREN + i, i === 0 ? firstChild : EMPTY);
  for (let i = 0; i < 3; i++) write(node + ROUTING + i, NO_KEY);
  return node;
}

export function createKary(options: CreateOptions): Shared {
  const bits = homeBits(options);
  const homes = bits === 0 ? undefined : { buckets: 1 << (bits - 1), ways: 4, stateWord: 0 };
  const pools = [
    {
      words: NODE_WORDS,
      live: options.keys + 8,
      churn: 0.25,
      homes: homes && { ...homes, buckets: homes.buckets / 4 },
    },
    { words: NODE_WORDS, live: options.keys + 8, churn: 1.25, homes },
    { words: PRUNE_WORDS, live: 0, churn: 0.25 },
  ];
  return createLinear(pools, options, () => newDummy(childOf(newDummy(EMPTY), INTERNAL)));
}
