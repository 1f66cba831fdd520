/** The descent to a key's terminal: the Leaf or Empty in its place. */
import { load, note, readFloat, VISITED, Words } from '../../core/kit.ts';
import { GRID_BITS, MAX_DEPTH, Route, topQuadrant } from '../shared/geometry.ts';
import { LEAF_X, LEAF_Y } from '../shared/layout.ts';
import { CHILDREN, isInternal, isLeaf, nodeOf, OP } from '../shared/words.ts';
import { prefetch } from './nodes.ts';

/** A key, and what the listings keep of its search. */
export class Search extends Route {
  /** The listings' `l`. */
  terminal: Child = 0;
  /** The parent's slot that holds the terminal. */
  slot: Slot = 0;
  /** The listings' `p`, and its depth. */
  parent: Ref = 0;
  depth: i32 = 0;
  grandparent: Ref = 0;
  /** The listings' `pOp`. See `readOp`. */
  op: Op = 0;
  /** The Internal at each depth, if the search keeps its path. */
  readonly path: Words = new Words(MAX_DEPTH);
}

/** The search of a lookup or a remove, and for a move's old key. */
export const from = new Search();
/** The search of an insert, and for a move's new key. */
export const to = new Search();

/** The key must lie within the bounds. */
export function aim(search: Search, x: f64, y: f64): void {
  search.aim(x, y);
  prefetch(search);
}

function arrive(search: Search, terminal: Child, slot: Slot, parent: Ref, depth: i32, grandparent: Ref): void {
  search.terminal = terminal;
  search.slot = slot;
  search.parent = parent;
  search.depth = depth;
  search.grandparent = grandparent;
}

/**
 * `find` for a key whose way leads into the fine levels.
 * @cold
 */
function findDeep(search: Search, start: Ref, startParent: Ref, startDepth: i32): void {
  let node = start;
  let above = startParent;
  for (let depth = startDepth; ; depth++) {
    note(VISITED, node);
    search.path.set(depth, node);
    const slot = node + CHILDREN + search.getQuadrant(depth);
    arrive(search, load(slot), slot, node, depth, above);
    if (!isInternal(search.terminal)) return;
    above = node;
    node = nodeOf(search.terminal);
  }
}

function descend(search: Search, start: Ref, startParent: Ref, startDepth: i32, keepsPath: boolean): void {
  let node = start;
  let above = startParent;
  let depth = startDepth;
  let xBits = search.xBits << depth;
  let yBits = search.yBits << depth;
  let slot: Slot;
  let child: Child;
  while (true) {
    note(VISITED, node);
    if (keepsPath) search.path.set(depth, node);
    slot = node + CHILDREN + topQuadrant(xBits, yBits);
    child = load(slot);
    if (!isInternal(child)) break;
    above = node;
    node = nodeOf(child);
    depth++;
    xBits <<= 1;
    yBits <<= 1;
  }
  // The bits spell only the coarse levels. To start again beyond them is cheaper than a test at every level.
  if (depth < GRID_BITS) arrive(search, child, slot, node, depth, above);
  else findDeep(search, start, startParent, startDepth);
}

/**
 * `find` of the listings "CAS quadtree algorithm" and "quadboost insert and contain". It starts at any node on the key's
 * way, and leaves the op to `readOp`.
 */
export function find(search: Search, start: Ref, startParent: Ref, depth: i32, keepsPath: boolean): void {
  // The compiler makes a loop for each case.
  if (keepsPath) descend(search, start, startParent, depth, true);
  else descend(search, start, startParent, depth, false);
}

/** @cold */
export function findFromParent(search: Search, keepsPath: boolean): void {
  find(search, search.parent, search.grandparent, search.depth, keepsPath);
}

/**
 * The listing reads each node's op before its child. Only the last level needs that order, so this reads the parent's op
 * and then the terminal again. If the terminal has changed, it finds the new one and returns false.
 */
export function readOp(search: Search, keepsPath: boolean): boolean {
  search.op = load(search.parent + OP);
  if (load(search.slot) === search.terminal) return true;
  findFromParent(search, keepsPath);
  return false;
}

export function hasKey(leaf: Child, search: Search): boolean {
  const at = nodeOf(leaf);
  // One comparison gives the processor one guess to make, and not two.
  return Math.abs(readFloat(at + LEAF_X) - search.x) + Math.abs(readFloat(at + LEAF_Y) - search.y) <= 0;
}

/** `inTree` of the listing "CAS quadtree algorithm". */
export function inTree(search: Search): boolean {
  return isLeaf(search.terminal) && hasKey(search.terminal, search);
}
