/** The pools of kary, its empty form and its invariants. Only JavaScript runs this. */

import {
  allocate,
  type Census,
  type CreateOptions,
  invariant,
  NO_HOME,
  type PoolPlan,
  read,
  root,
  type Visitor,
  write,
} from '../../core/kit.ts';
import { PRUNE_WORDS } from '../shared/prune.ts';
import { planHomes, setRange, visitKey } from '../shared/setup.ts';
import {
  CHILDREN,
  CLEAN,
  childOf,
  EMPTY,
  INTERNAL,
  isClean,
  isEmpty,
  isInternal,
  isLeaf,
  nodeOf,
  OP,
} from '../shared/words.ts';
import { INTERNAL_POOL, LEAF_KEYS, LEAF_POOL, LEAF_VALUES, NO_KEY, NODE_WORDS, ROUTING } from './layout.ts';

function newDummy(firstChild: Child): Ref {
  const node = allocate(INTERNAL_POOL, NO_HOME);
  write(node + OP, CLEAN);
  for (let i = 0; i < 4; i++) write(node + CHILDREN + i, i === 0 ? firstChild : EMPTY);
  for (let i = 0; i < 3; i++) write(node + ROUTING + i, NO_KEY);
  return node;
}

export function pools(options: CreateOptions): PoolPlan[] {
  const homes = planHomes(options, (bits) => [
    { sets: 1 << (bits - 3), ways: 4, stateWord: 0 },
    { sets: 1 << (bits - 1), ways: 4, stateWord: 0 },
  ]);
  return [
    { words: NODE_WORDS, live: options.keys + 8, churn: 0.25, homes: homes[INTERNAL_POOL] },
    { words: NODE_WORDS, live: options.keys + 8, churn: 1.25, homes: homes[LEAF_POOL] },
    { words: PRUNE_WORDS, live: 0, churn: 0.25 },
  ];
}

export function build(options: CreateOptions): Ref {
  setRange(options);
  return newDummy(childOf(newDummy(EMPTY), INTERNAL));
}

/** The tree is not balanced, so this walk keeps its own stack. */
export function inspect(visit: Visitor): Census {
  const dummy = nodeOf(read(root() + CHILDREN));
  invariant(isClean(read(root() + OP)) && isClean(read(dummy + OP)), 'a dummy is still flagged');
  for (let i = 1; i < 4; i++) invariant(isEmpty(read(dummy + CHILDREN + i)), 'a key is beside the tree');
  let internals = 2;
  let leaves = 0;
  // Triples: a child word, and the interval [low, high) of its keys.
  const pending = [read(dummy + CHILDREN), 0, NO_KEY];
  while (pending.length > 0) {
    const high = pending.pop() as number;
    let low = pending.pop() as number;
    const child = pending.pop() as number;
    const node = nodeOf(child);
    if (isLeaf(child)) {
      leaves++;
      for (let i = 0; i < 3; i++) {
        const key = read(node + LEAF_KEYS + i);
        if (i > 0 && key === NO_KEY) break;
        invariant(key >= low && key < high, 'a key is out of order');
        visitKey(visit, key, read(node + LEAF_VALUES + i));
        low = key + 1;
      }
    } else if (isInternal(child)) {
      internals++;
      invariant(isClean(read(node + OP)), 'a reachable node is still flagged');
      const before = pending.length;
      for (let i = 0; i < 4; i++) {
        const end = i < 3 ? read(node + ROUTING + i) : high;
        invariant(end > low && end <= high, 'a routing key is out of order');
        const next = read(node + CHILDREN + i);
        if (!isEmpty(next)) pending.push(next, low, end);
        low = end;
      }
      invariant(pending.length - before >= 6, 'an internal node has fewer than two non-empty children');
    }
  }
  // The root's other three slots are unused, not empty leaves.
  return { nodes: 4 * internals - 2, records: [internals, leaves] };
}
