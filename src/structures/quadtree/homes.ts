/**
 * Where a quadtree's nodes are at home (see `core/arena/homes.ts`). An Internal in the upper levels has the one home of
 * its region. A leaf has the two homes of its square in a grid about as fine as the last of those levels.
 */
import { homeBitsOf, NO_HOME, nodesAbove, setting, touch } from '../../core/kit.ts';
import type { Route } from '../shared/geometry.ts';
import { HOME_DEPTH_AT, INTERNAL_POOL, LEAF_POOL } from '../shared/layout.ts';

/** The levels above these stay in the cache by themselves. */
const PREFETCHED_LEVELS = 3;

/** The number of the key's square in a grid of 2^columnBits by 2^rowBits. */
function squareAt(route: Route, columnBits: i32, rowBits: i32): i32 {
  return ((route.yBits >>> (32 - rowBits)) << columnBits) | (route.xBits >>> (32 - columnBits));
}

/** The home set of the Internal at a depth, from 1 on, of the key's way. */
export function internalHomeSet(route: Route, depth: i32): i32 {
  return depth > setting(HOME_DEPTH_AT) ? NO_HOME : nodesAbove(depth) + squareAt(route, depth, depth);
}

export function leafHomeSet(route: Route): i32 {
  const depth = setting(HOME_DEPTH_AT);
  return depth === 0 ? NO_HOME : squareAt(route, homeBitsOf(LEAF_POOL) - depth, depth);
}

/** Starts fetching the key's leaf and its last Internals. */
export function prefetch(route: Route): void {
  const deepest = setting(HOME_DEPTH_AT);
  if (deepest === 0) return;
  touch(LEAF_POOL, leafHomeSet(route));
  for (let depth = deepest; depth > 0 && depth > deepest - PREFETCHED_LEVELS; depth--)
    touch(INTERNAL_POOL, internalHomeSet(route, depth));
}
