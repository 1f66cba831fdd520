/**
 * The homes of ctrie's nodes (see `core/arena/homes.ts`). In the upper levels, each place in the trie has one home for its
 * I-node, and two for its C-node, which is copied at every update. An S-node has the two homes of its hash's low bits.
 */
import { bucketsOf, NO_HOME, touch } from '../../core/arena/homes.ts';
import { bitsOf, nodesAbove } from '../shared/housing.ts';
import { CNODE_POOL, INODE_POOL, SNODE_POOL } from './layout.ts';

const PREFETCHED_LEVELS = 3;

function hasHomes(): boolean {
  return bucketsOf(SNODE_POOL) !== 0;
}

/** The bucket of the I-node, and of the C-node, at a level of the hash's path. */
export function placeBucket(hash: i32, level: i32): i32 {
  if (!hasHomes() || level > bitsOf(SNODE_POOL) >> 1) return NO_HOME;
  return nodesAbove(level) + (hash & ((1 << (level << 1)) - 1));
}

export function snodeBucket(hash: i32): i32 {
  return hasHomes() ? hash & (bucketsOf(SNODE_POOL) - 1) : NO_HOME;
}

export function prefetch(hash: i32): void {
  if (!hasHomes()) return;
  touch(SNODE_POOL, snodeBucket(hash));
  const deepest = bitsOf(SNODE_POOL) >> 1;
  for (let level = deepest; level > deepest - PREFETCHED_LEVELS; level--) {
    const bucket = placeBucket(hash, level);
    touch(INODE_POOL, bucket);
    touch(CNODE_POOL, bucket);
  }
}
