/** Makes the arena of a quadtree. */

import { NO_HOME } from '../../core/arena/homes.ts';
import { createArena } from '../../core/arena/sizing.ts';
import { write } from '../../core/memory/memory.ts';
import type { CreateOptions, Shared } from '../../core/structure.ts';
import { bitsOf, nodesAbove } from '../shared/housing.ts';
import { homeBits } from '../shared/setup.ts';
import { CHILDREN, CLEAN, childOf, INTERNAL } from '../shared/words.ts';
import { setAxis } from './geometry.ts';
import * as at from './layout.ts';
import { newInternal } from './nodes.ts';

/** The quadtrees with flags, which can move and answer queries. */
export const VARIANTS = { 'qb-s': at.QB_S, 'qb-o': at.QB_O, 'qb-f': at.QB_F, 'qb-d': at.QB_D } as const;

/** Enough Internals for each point to have been a metre from another, on the globe. */
const CHAIN = 20;
/** What an arena can spare for them. */
const MAX_CHAIN_NODES = 40e6;

/** The root, its four Internal children and sixteen Empties. qc has no variant, and never tidies. */
export function createQuadtree(options: CreateOptions, variant?: number): Shared {
  const { keys, range, bounds: [minX, minY, maxX, maxY] = [0, 0, range, range] } = options;
  // A grid needs under one Internal for a key. A close pair needs a chain of them, which weighs most in a small tree.
  const wanted = options.chainNodes === undefined ? CHAIN * keys : 4 * keys + options.chainNodes;
  const chains = Math.max(4 * keys, Math.min(wanted, MAX_CHAIN_NODES)) + 32 * Math.min(keys, 4096);
  const internals = options.clustered ? chains : keys;
  const bits = homeBits(options);
  const homes =
    bits === 0
      ? []
      : [
          { buckets: nodesAbove((bits >> 1) + 1), ways: 1, stateWord: at.INTERNAL_HOME_STATE },
          { buckets: 1 << bits, ways: 2, stateWord: at.LEAF_HOME_STATE },
        ];
  const pools = [
    { words: at.NODE_WORDS, live: internals + 128, churn: 0.5, homes: homes[at.INTERNAL_POOL] },
    { words: at.NODE_WORDS, live: keys, churn: 1, homes: homes[at.LEAF_POOL] },
    // Room for three answers that list every key.
    { words: at.DESCRIPTOR_WORDS, live: Math.ceil((3 * keys) / (at.DESCRIPTOR_WORDS - 2)), churn: 0.75 },
  ];
  return createArena(pools, options, () => {
    setAxis(at.X_AXIS, minX, maxX);
    setAxis(at.Y_AXIS, minY, maxY);
    write(at.HOME_DEPTH_AT, bitsOf(at.LEAF_POOL) >> 1);
    write(at.VARIANT_AT, variant ?? 0);
    write(at.TIDY_AT, options.tidy && variant !== undefined ? 1 : 0);
    const root = newInternal(NO_HOME, CLEAN);
    for (let i = 0; i < 4; i++) write(root + CHILDREN + i, childOf(newInternal(NO_HOME, CLEAN), INTERNAL));
    return root;
  });
}
