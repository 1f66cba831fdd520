/**
 * The descent to a key's terminal: the Leaf or Empty in its place.
 *
 * Every use of a `Search` goes to memory, and no compiler here keeps its fields in registers. So the usual way of an
 * update passes its values on as arguments and results, which makes qb-o about 7% faster.
 */
import { checkPin, load, note, readFloat, root, VISITED, Words } from '../../core/kit.ts';
import { bitsOf, GRID_BITS, topQuadrant, X_AXIS, Y_AXIS } from '../shared/axes.ts';
import { MAX_DEPTH, Route } from '../shared/geometry.ts';
import { LEAF_X, LEAF_Y } from '../shared/layout.ts';
import { CHILDREN, isInternal, isLeaf, nodeOf, OP } from '../shared/words.ts';
import { prefetch } from './homes.ts';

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
function findDeep(search: Search, start: Ref, startParent: Ref, startDepth: i32): Child {
  let node = start;
  let above = startParent;
  let depth = startDepth;
  while (true) {
    note(VISITED, node);
    search.path.set(depth, node);
    const slot = node + CHILDREN + search.getQuadrant(depth);
    arrive(search, load(slot), slot, node, depth, above);
    if (!isInternal(search.terminal)) return search.terminal;
    checkPin();
    above = node;
    node = nodeOf(search.terminal);
    depth++;
  }
}

function descend(
  search: Search,
  keyXBits: i32,
  keyYBits: i32,
  start: Ref,
  startParent: Ref,
  startDepth: i32,
  keepsPath: boolean,
): Child {
  let node = start;
  let above = startParent;
  let depth = startDepth;
  let xBits = keyXBits << depth;
  let yBits = keyYBits << depth;
  let slot: Slot;
  let child: Child;
  while (true) {
    note(VISITED, node);
    if (keepsPath) search.path.set(depth, node);
    slot = node + CHILDREN + topQuadrant(xBits, yBits);
    child = load(slot);
    if (!isInternal(child)) break;
    checkPin();
    above = node;
    node = nodeOf(child);
    depth++;
    xBits <<= 1;
    yBits <<= 1;
  }
  // The bits spell only the coarse levels. To start again beyond them is cheaper than a test at every level.
  if (depth >= GRID_BITS) return findDeep(search, start, startParent, startDepth);
  arrive(search, child, slot, node, depth, above);
  return child;
}

/**
 * `find` of the listings "CAS quadtree algorithm" and "quadboost insert and contain". It starts at any node on the
 * key's way, returns the terminal, and leaves the op to its caller.
 */
export function find(search: Search, start: Ref, startParent: Ref, depth: i32, keepsPath: boolean): Child {
  // The compiler makes a loop for each case.
  return keepsPath
    ? descend(search, search.xBits, search.yBits, start, startParent, depth, true)
    : descend(search, search.xBits, search.yBits, start, startParent, depth, false);
}

/** `aim`, and then `find` from the root. */
export function findKey(search: Search, x: f64, y: f64, keepsPath: boolean): Child {
  const xBits = bitsOf(X_AXIS, x);
  const yBits = bitsOf(Y_AXIS, y);
  search.set(x, y, xBits, yBits);
  prefetch(search);
  return keepsPath
    ? descend(search, xBits, yBits, root(), 0, 0, true)
    : descend(search, xBits, yBits, root(), 0, 0, false);
}

/** @cold */
export function findFromParent(search: Search, keepsPath: boolean): Child {
  return find(search, search.parent, search.grandparent, search.depth, keepsPath);
}

/**
 * The listing reads each node's op before its child. Only the last level needs that order, so this reads the parent's
 * op and then the terminal again. If the terminal has changed, it finds the new one and returns false.
 */
export function readOp(search: Search, keepsPath: boolean): boolean {
  search.op = load(search.parent + OP);
  if (load(search.slot) === search.terminal) return true;
  findFromParent(search, keepsPath);
  return false;
}

/** `inTree` of the listing "CAS quadtree algorithm". */
export function inTree(terminal: Child, x: f64, y: f64): boolean {
  if (!isLeaf(terminal)) return false;
  const at = nodeOf(terminal);
  // One comparison gives the processor one guess to make, and not two.
  return Math.abs(readFloat(at + LEAF_X) - x) + Math.abs(readFloat(at + LEAF_Y) - y) <= 0;
}
