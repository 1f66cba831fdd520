/** The pools of patricia, its empty form and its invariants. Only JavaScript runs this. */

import { type Census, type CreateOptions, invariant, type PoolPlan, read, root, type Visitor } from '../../core/kit.ts';
import { PRUNE_WORDS } from '../shared/prune.ts';
import { planHomes, setRange, visitKey } from '../shared/setup.ts';
import { CHILDREN, isClean, isInternal, isLeaf, nodeOf, OP } from '../shared/words.ts';
import { FLAG_WORDS } from './flag.ts';
import {
  HIGH_SENTINEL,
  INTERNAL_POOL,
  LABEL,
  LEAF_MARK,
  LEAF_POOL,
  LEAF_VALUE,
  LOW_SENTINEL,
  NODE_WORDS,
  prefixMask,
  sideOf,
} from './layout.ts';
import { join, newLeaf } from './nodes.ts';

export function pools(options: CreateOptions): PoolPlan[] {
  const keyBits = 32 - Math.clz32(options.range ** 2);
  const homes = planHomes(options, (bits) => [
    { sets: 1 << (keyBits - 1), ways: 1, stateWord: OP },
    { sets: 1 << bits, ways: 2, stateWord: LEAF_MARK },
  ]);
  return [
    { words: NODE_WORDS, live: options.keys + 8, churn: 1, homes: homes[INTERNAL_POOL] },
    { words: NODE_WORDS, live: options.keys + 8, churn: 1.25, homes: homes[LEAF_POOL] },
    { words: PRUNE_WORDS, live: 0, churn: 0.75 },
    { words: FLAG_WORDS, live: 0, churn: 0.75 },
  ];
}

export function build(options: CreateOptions): Ref {
  setRange(options);
  return nodeOf(join(newLeaf(LOW_SENTINEL, 0), newLeaf(HIGH_SENTINEL, 0)));
}

export function inspect(visit: Visitor): Census {
  let internals = 0;
  let leaves = 0;
  let sentinels = 0;

  function check(node: number): void {
    invariant(isClean(read(node + OP)), 'a reachable node is still flagged');
    internals++;
    const label = read(node + LABEL);
    for (let side = 0; side < 2; side++) {
      const child = read(node + CHILDREN + side);
      invariant(isInternal(child) || isLeaf(child), 'an internal node lacks a child');
      const bits = read(nodeOf(child) + LABEL);
      const extendsLabel = ((bits ^ label) & prefixMask(label)) === 0 && sideOf(label, bits) === side;
      invariant(extendsLabel, "a child's label does not extend its parent's");
      if (isInternal(child)) {
        invariant((bits & -bits) < (label & -label), "a child's label is no longer than its parent's");
        check(nodeOf(child));
        continue;
      }
      invariant(isClean(read(nodeOf(child) + LEAF_MARK)), 'a replaced leaf is still reachable');
      leaves++;
      if (bits === LOW_SENTINEL || bits === HIGH_SENTINEL) sentinels++;
      else visitKey(visit, bits - 1, read(nodeOf(child) + LEAF_VALUE));
    }
  }

  check(root());
  invariant(sentinels === 2, 'a sentinel is missing');
  return { nodes: internals + leaves, records: [internals, leaves] };
}
