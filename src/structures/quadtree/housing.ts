/**
 * The homes of a quadtree's nodes (see `core/arena/homes.ts`). An Internal in the upper levels has the one home of its cell.
 * A leaf has the two homes of its cell in a grid about as fine as the last of those levels.
 */
import { NO_HOME, touch } from '../../core/arena/homes.ts';
import { setting } from '../../core/memory/memory.ts';
import { bitsOf, nodesAbove } from '../shared/housing.ts';
import type { Route } from './geometry.ts';
import { HOME_DEPTH_AT, INTERNAL_POOL, LEAF_POOL } from './layout.ts';

/** The levels above these stay in the cache by themselves. */
const PREFETCHED_LEVELS = 3;

/** The number of the key's cell in a grid of 2^columnBits by 2^rowBits. */
function cellAt(route: Route, columnBits: i32, rowBits: i32): i32 {
  return ((route.yBits >>> (32 - rowBits)) << columnBits) | (route.xBits >>> (32 - columnBits));
}

/** The bucket of the Internal at a depth, from 1 on, of the key's way. */
export function internalBucket(route: Route, depth: i32): i32 {
  return depth > setting(HOME_DEPTH_AT) ? NO_HOME : nodesAbove(depth) + cellAt(route, depth, depth);
}

export function leafBucket(route: Route): i32 {
  const depth = setting(HOME_DEPTH_AT);
  return depth === 0 ? NO_HOME : cellAt(route, bitsOf(LEAF_POOL) - depth, depth);
}

/** Starts fetching the key's leaf and its last Internals. */
export function prefetch(route: Route): void {
  const deepest = setting(HOME_DEPTH_AT);
  if (deepest === 0) return;
  touch(LEAF_POOL, leafBucket(route));
  for (let depth = deepest; depth > 0 && depth > deepest - PREFETCHED_LEVELS; depth--)
    touch(INTERNAL_POOL, internalBucket(route, depth));
}
