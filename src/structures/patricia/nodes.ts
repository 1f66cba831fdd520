/**
 * Builds patricia's nodes, as part of an attempt.
 *
 * Homes (see `core/arena/homes.ts`): an internal node has the one home of its label, unless it is in the last level,
 * which is mostly vacant. A leaf has the two homes of its run of keys.
 */

import { allocate, homeSetsOf, leadingZeros, load, NO_HOME, read, retire, touch, write } from '../../core/kit.ts';
import { runOf } from '../shared/linear.ts';
import { CHILDREN, CLEAN, childOf, INTERNAL, isInternal, LEAF, nodeOf, OP } from '../shared/words.ts';
import {
  HIGH_SENTINEL,
  INTERNAL_POOL,
  LABEL,
  LEAF_KEY,
  LEAF_MARK,
  LEAF_POOL,
  LEAF_VALUE,
  prefixMask,
} from './layout.ts';

/** As many as a quadtree's three levels span. */
const PREFETCHED_LEVELS = 6;

/** The bit above every key, or 0 if there are no homes. */
function topBit(): i32 {
  return 2 * homeSetsOf(INTERNAL_POOL);
}

/** Home sets go level by level, as in a binary heap, so that the upper levels are dense. */
function internalHomeSet(label: i32): i32 {
  if (label >= topBit() || (label & 1) !== 0) return NO_HOME;
  return (topBit() | label) >>> (32 - leadingZeros(label & -label));
}

export function prefetch(key: i32): void {
  const top = topBit();
  if (top === 0) return;
  touch(LEAF_POOL, runOf(key));
  for (let level = 2; level < 2 + PREFETCHED_LEVELS; level++) touch(INTERNAL_POOL, (top | key) >>> level);
}

export function newLeaf(key: i32, value: i32): Child {
  const leaf = allocate(LEAF_POOL, key === HIGH_SENTINEL ? NO_HOME : runOf(key));
  write(leaf + LEAF_MARK, CLEAN);
  write(leaf + LEAF_VALUE, value);
  write(leaf + LEAF_KEY, key);
  return childOf(leaf, LEAF);
}

function newInternal(label: i32, a: Child, b: Child, sideOfA: i32): Child {
  const node = allocate(INTERNAL_POOL, internalHomeSet(label));
  write(node + OP, CLEAN);
  write(node + CHILDREN + sideOfA, a);
  write(node + CHILDREN + 1 - sideOfA, b);
  write(node + LABEL, label);
  return childOf(node, INTERNAL);
}

/** An idle, unmarked copy. Without it a later delete could lift the node back into its old slot. */
export function copyOf(child: Child): Child {
  const node = nodeOf(child);
  if (!isInternal(child)) return newLeaf(read(node + LEAF_KEY), read(node + LEAF_VALUE));
  return newInternal(read(node + LABEL), load(node + CHILDREN), load(node + CHILDREN + 1), 0);
}

/** An internal node over two others. It is 0 if either is 0, or if one label is a prefix of the other. */
export function join(a: Child, b: Child): Child {
  if (a === 0 || b === 0) return 0;
  const bitsA = read(nodeOf(a) + LABEL);
  const bitsB = read(nodeOf(b) + LABEL);
  const differ = (bitsA ^ bitsB) & (isInternal(a) ? prefixMask(bitsA) : -1) & (isInternal(b) ? prefixMask(bitsB) : -1);
  if (differ === 0) return 0;
  const place = 31 - leadingZeros(differ);
  return newInternal(((bitsA >> place) | 1) << place, a, b, (bitsA >> place) & 1);
}

export function retireNode(child: Child): void {
  retire(isInternal(child) ? INTERNAL_POOL : LEAF_POOL, nodeOf(child));
}
