/**
 * Builds a quadtree's nodes, as part of an attempt. `link` is the Clean word that their update will leave in the
 * parent.
 */

import { allocate, checkPin, read, readFloat, write } from '../../core/kit.ts';
import { allocateLeaf, Route } from '../shared/geometry.ts';
import { INTERNAL_LINK, INTERNAL_POOL, LEAF_VALUE, LEAF_X, LEAF_Y } from '../shared/layout.ts';
import { CHILDREN, CLEAN, childOf, EMPTY, INTERNAL, isLeaf, nodeOf, OP } from '../shared/words.ts';
import type { Search } from './find.ts';
import { internalHomeSet, leafHomeSet } from './homes.ts';

/** The way of a leaf that a split pushes down. */
const resident = new Route();

export function storedValue(leaf: Child): i32 {
  return read(nodeOf(leaf) + LEAF_VALUE);
}

/** A Clean Internal with four Empties. */
export function newInternal(homeSet: i32, link: Op): Ref {
  const node = allocate(INTERNAL_POOL, homeSet);
  write(node + OP, CLEAN);
  write(node + CHILDREN, EMPTY);
  write(node + CHILDREN + 1, EMPTY);
  write(node + CHILDREN + 2, EMPTY);
  write(node + CHILDREN + 3, EMPTY);
  write(node + INTERNAL_LINK, link);
  return node;
}

export function newLeaf(key: Route, value: i32, link: Op): Child {
  return allocateLeaf(leafHomeSet(key), key, value, link);
}

/**
 * Nests Internals until the new leaf and the terminal part ways. The terminal is reused, not copied.
 * The keys differ: callers test for a moved leaf before they read a Clean op, and by then it has left its slot.
 * @cold
 */
function split(search: Search, leaf: Child, link: Op): Child {
  const old = nodeOf(search.terminal);
  resident.aim(readFloat(old + LEAF_X), readFloat(old + LEAF_Y));
  // A leaf that has been reused may hold the very same key.
  checkPin();
  let depth = search.depth + 1;
  const top = newInternal(internalHomeSet(search, depth), link);
  let node = top;
  while (search.getQuadrant(depth) === resident.getQuadrant(depth)) {
    const nested = newInternal(internalHomeSet(search, depth + 1), CLEAN);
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
