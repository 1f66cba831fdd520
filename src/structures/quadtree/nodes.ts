/** Builds a quadtree's nodes, in the draft. `link` is the Clean word that their update will leave in the parent. */
import { allocate } from '../../core/arena/attempt.ts';
import { read, readFloat, write, writeFloat } from '../../core/memory/memory.ts';
import { CHILDREN, CLEAN, childOf, EMPTY, INTERNAL, isLeaf, LEAF, nodeOf, OP } from '../shared/words.ts';
import type { Search } from './find.ts';
import { Route } from './geometry.ts';
import { internalBucket, leafBucket } from './housing.ts';
import { INTERNAL_LINK, INTERNAL_POOL, LEAF_LINK, LEAF_POOL, LEAF_VALUE, LEAF_X, LEAF_Y } from './layout.ts';

/** The way of a leaf that a split pushes down. */
const resident = new Route();

export function storedValue(leaf: Child): i32 {
  return read(nodeOf(leaf) + LEAF_VALUE);
}

/** A Clean Internal with four Empties. */
export function newInternal(bucket: i32, link: Op): Ref {
  const node = allocate(INTERNAL_POOL, bucket);
  write(node + OP, CLEAN);
  write(node + CHILDREN, EMPTY);
  write(node + CHILDREN + 1, EMPTY);
  write(node + CHILDREN + 2, EMPTY);
  write(node + CHILDREN + 3, EMPTY);
  write(node + INTERNAL_LINK, link);
  return node;
}

export function newLeaf(key: Route, value: i32, link: Op): Child {
  const leaf = allocate(LEAF_POOL, leafBucket(key));
  write(leaf + LEAF_LINK, link);
  write(leaf + LEAF_VALUE, value);
  writeFloat(leaf + LEAF_X, key.x);
  writeFloat(leaf + LEAF_Y, key.y);
  return childOf(leaf, LEAF);
}

/**
 * Nests Internals until the new leaf and the terminal part ways. The terminal is reused, not copied.
 * The keys differ: callers test for a moved leaf before they read a Clean op, and by then it has left its slot.
 * @cold
 */
function split(search: Search, leaf: Child, link: Op): Child {
  const old = nodeOf(search.terminal);
  resident.aim(readFloat(old + LEAF_X), readFloat(old + LEAF_Y));
  let depth = search.depth + 1;
  const top = newInternal(internalBucket(search, depth), link);
  let node = top;
  while (search.getQuadrant(depth) === resident.getQuadrant(depth)) {
    const nested = newInternal(internalBucket(search, depth + 1), CLEAN);
    write(node + CHILDREN + search.getQuadrant(depth), childOf(nested, INTERNAL));
    node = nested;
    depth++;
  }
  write(node + CHILDREN + search.getQuadrant(depth), leaf);
  write(node + CHILDREN + resident.getQuadrant(depth), search.terminal);
  return childOf(top, INTERNAL);
}

/** `createNode`, which the listings call but do not give: what must replace the terminal for the key to be present. */
export function createNode(search: Search, value: i32, link: Op): Child {
  const leaf = newLeaf(search, value, link);
  return isLeaf(search.terminal) ? split(search, leaf, link) : leaf;
}
