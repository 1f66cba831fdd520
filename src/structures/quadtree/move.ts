/**
 * The Move of the listing "quadboost move", and the searches that lead to it. It flags both parents, marks the old
 * leaf, swaps in the new node, empties the old slot and unflags.
 *
 * It takes effect at the swap: that one CAS adds the new key, and makes `moved` true of the marked leaf.
 * Parents are flagged in the order of their addresses, so of two crossing moves one always gets through.
 * The listing's `allFlag` is set together with the mark, so the mark stands for it.
 */

import {
  allocate,
  checkPin,
  hold,
  leadingZeros,
  load,
  NO_HOME,
  note,
  read,
  root,
  store,
  VISITED,
  write,
} from '../../core/kit.ts';
import { GRID_BITS, topQuadrant } from '../shared/axes.ts';
import { DESCRIPTOR_POOL, LEAF_MOVE } from '../shared/layout.ts';
import {
  CHILDREN,
  emptyStamp,
  flagOf,
  helpFlag,
  helpReplace,
  isClean,
  isInternal,
  MOVE,
  nextClean,
  nodeOf,
  OP,
  recordOf,
} from '../shared/words.ts';
import { find, from, inTree, type Search, to } from './find.ts';

/** The two parents, in the order of flagging, with their old ops. */
const FIRST = 0;
const FIRST_OP = 1;
const SECOND = 2;
const SECOND_OP = 3;
const NEW_SLOT = 4;
const NEW_TERMINAL = 5;
const NEW_NODE = 6;
const OLD_SLOT = 7;
const OLD_LEAF = 8;
const OLD_EMPTY = 9;

/** @cold */
function hasSwapped(move: Ref): boolean {
  const slot = read(move + NEW_SLOT);
  // Descriptors are of several kinds, so what a reused one holds here need not be an index.
  checkPin();
  return load(slot) !== read(move + NEW_TERMINAL);
}

/**
 * `moved` of the listing "quadboost insert and contain": whether a move has taken a leaf that may still be in its slot.
 */
export function moved(leaf: Child): boolean {
  const op = load(nodeOf(leaf) + LEAF_MOVE);
  return !isClean(op) && hasSwapped(recordOf(op));
}

/** The listings' `inTree(l, keyX, keyY) && !moved(l)`. */
export function holds(terminal: Child, x: f64, y: f64): boolean {
  return inTree(terminal, x, y) && !moved(terminal);
}

export function isPresent(search: Search): boolean {
  return holds(search.terminal, search.x, search.y);
}

// A move's two searches. Each way returns whether the move can go ahead: its old key is present, and its new key
// absent.

export class Ancestor {
  node: Ref = 0;
  parent: Ref = 0;
  depth: i32 = 0;
}

/** The lowest common ancestor (LCA) of the two terminals. It is never in the fine levels. */
export const lca = new Ancestor();

/**
 * `findCommon` of the listing "quadboost findCommon and continueFindCommon". It starts at a node on both keys' ways.
 */
export function findCommon(start: Ref, startParent: Ref, startDepth: i32, keepsPath: boolean): boolean {
  // The listing's `sameDirection`: the keys go together for as long as their bits agree.
  const partingDepth = leadingZeros((from.xBits ^ to.xBits) | (from.yBits ^ to.yBits) | (1 << (32 - GRID_BITS)));
  let node = start;
  let above = startParent;
  let depth = startDepth;
  for (; depth < partingDepth; depth++) {
    const child = load(node + CHILDREN + topQuadrant(from.xBits << depth, from.yBits << depth));
    if (!isInternal(child)) break;
    note(VISITED, node);
    if (keepsPath) from.path.set(depth, node);
    above = node;
    node = nodeOf(child);
  }
  lca.node = node;
  lca.parent = above;
  lca.depth = depth;
  find(from, node, above, depth, keepsPath);
  if (!isPresent(from)) return false;
  find(to, node, above, depth, keepsPath);
  return !isPresent(to);
}

/** Without the LCA: two separate searches from the root. */
export function findApart(): boolean {
  find(from, root(), 0, 0, false);
  if (!isPresent(from)) return false;
  find(to, root(), 0, 0, false);
  return !isPresent(to);
}

/** The listing's `new Move`, from the two searches. */
export function newMove(newNode: Child): Op {
  const move = allocate(DESCRIPTOR_POOL, NO_HOME);
  // The order is a coin toss, so it picks offsets and does not branch.
  const ofFrom = ((to.parent - from.parent) >>> 31) << 1;
  write(move + FIRST + ofFrom, from.parent);
  write(move + FIRST_OP + ofFrom, from.op);
  write(move + SECOND - ofFrom, to.parent);
  write(move + SECOND_OP - ofFrom, to.op);
  write(move + NEW_SLOT, to.slot);
  write(move + NEW_TERMINAL, to.terminal);
  write(move + NEW_NODE, newNode);
  write(move + OLD_SLOT, from.slot);
  write(move + OLD_LEAF, from.terminal);
  write(move + OLD_EMPTY, emptyStamp(nextClean(from.op)));
  return flagOf(move, MOVE);
}

export function holdMove(op: Op): void {
  const move = recordOf(op);
  hold(move, read(move + FIRST), read(move + SECOND), nodeOf(read(move + NEW_TERMINAL)), nodeOf(read(move + OLD_LEAF)));
}

export function flagFirstParent(op: Op): boolean {
  // Race: another update flags the first parent before us. Nothing is published then.
  return helpFlag(read(recordOf(op) + FIRST), read(recordOf(op) + FIRST_OP), op);
}

/**
 * `helpMove`: completes a Move whose first parent has been flagged, or backs it out. Returns whether it took effect.
 */
export function helpMove(op: Op): boolean {
  const move = recordOf(op);
  const first = read(move + FIRST);
  const second = read(move + SECOND);
  const secondOp = read(move + SECOND_OP);
  const oldLeaf = read(move + OLD_LEAF);
  // Race: another update flags the second parent before us, and the move backs out. Or a helper has flagged it for us.
  const doCas = first === second || helpFlag(second, secondOp, op) || load(second + OP) === op;
  if (doCas) {
    const newSlot = read(move + NEW_SLOT);
    const oldSlot = read(move + OLD_SLOT);
    store(nodeOf(oldLeaf) + LEAF_MOVE, op);
    // Race, for both swaps: a slow helper comes after later updates. No slot returns to an earlier value, so it loses.
    helpReplace(newSlot, read(move + NEW_TERMINAL), read(move + NEW_NODE));
    if (oldSlot !== newSlot) helpReplace(oldSlot, oldLeaf, read(move + OLD_EMPTY));
  }
  // The second parent also lacks the flag when a helper has already finished the whole move.
  const allFlag = doCas || load(nodeOf(oldLeaf) + LEAF_MOVE) === op;
  // Race, for both unflags: owner and helpers all try, and one wins.
  if (allFlag && first !== second) helpFlag(second, op, nextClean(secondOp));
  helpFlag(first, op, nextClean(read(move + FIRST_OP)));
  return allFlag;
}
