/**
 * qc-freeze, a quadtree without flags. It is ours, and not the paper's. An insert or a remove is one CAS, as in qc. Yet
 * it compresses, and it has an atomic move. Both work through marks in the child words, which make any ordinary CAS
 * fail.
 *
 * To compress a node, a thread freezes its four slots one by one, and then swaps the node in its parent: for an Empty,
 * or for an unfrozen copy if an insert slipped in. To move, a thread puts a Move into its two slots, the lower address
 * first, and then replaces it by the two new words. Whoever meets a mark finishes that work. Only lookups pass a frozen
 * word.
 *
 * Invariants:
 *   F1. A frozen word never changes, and a node leaves the tree only with all four words frozen. So a CAS that succeeds
 *       is on a node in the tree, and a swap changes no key.
 *   F2. A slot never returns to an earlier word, except when a Move that failed puts back what it found. Each Empty has
 *       a count, which the slot's leaves and nodes carry on as their link.
 *   F3. A Move that is in its first slot succeeds exactly if it gets into its second. It fails only when that slot
 *       holds another word and no Move, which by F2 is for good. So all helpers agree, and a slow one cannot put it in
 *       again.
 *   F4. A Move that succeeds leaves its first slot before its second.
 * Linearization: an insert, a remove and a move within one slot take effect at their CAS. Any other move takes effect
 *   when its Move gets into the second slot. No call reads a key through a Move. A call that changes nothing takes
 *   effect at its last load of a child or, if that node had left the tree by then, just before it left. By F1 the word
 *   was the same then.
 * Progress: a CAS fails only because another has succeeded, and a Move only because another update has changed its
 *   second slot. A Move waits only for Moves at higher addresses, so helping ends. A node is frozen only after a
 *   removal, and is swapped once. If its parent is frozen too, the highest frozen node goes first, and the root's
 *   children never freeze.
 * Retirement: the owner of a remove or a move retires the old leaf and the Move. The thread whose swap won retires that
 *   node.
 */
import {
  abandon,
  add,
  allocate,
  backOut,
  canTake,
  cas,
  commit,
  defineStructure,
  HELPED,
  load,
  NO_HOME,
  NO_VALUE,
  note,
  RESTARTED,
  read,
  retire,
  root,
  store,
  write,
} from '../../core/kit.ts';
import { DESCRIPTOR_POOL, INTERNAL_LINK, INTERNAL_POOL, LEAF_LINK, LEAF_POOL, UNTIDY_AT } from '../shared/layout.ts';
import {
  CHILDREN,
  CLEAN,
  childOf,
  emptyStamp,
  FROZEN,
  INTERNAL,
  isEmpty,
  isInternal,
  isLeaf,
  KIND_MASK,
  MOVING,
  nextClean,
  nodeOf,
} from '../shared/words.ts';
import { aim, find, findKey, from, inTree, type Search, to } from './find.ts';
import { createNode, newInternal, newLeaf, storedValue } from './nodes.ts';
import { build, inspect, pools } from './setup.ts';

// A Move has two sides, in the order of their slots.
const FIRST = 0;
const SECOND = 3;
const SLOT = 0;
const OLD = 1;
const NEW = 2;
/**
 * Atomic. A helper sets it before it takes a Move that succeeded out of its slots, so that the owner can still tell.
 */
const SUCCEEDED = 6;

function moveOf(word: Child): Ref {
  return nodeOf(word - MOVING);
}

/** Whether a Move that is in its first slot gets into its second. */
function reachesSecond(word: Child): boolean {
  const side = moveOf(word) + SECOND;
  const slot = read(side + SLOT);
  // Race: owner and helpers all put it in, and other updates may change the slot first. By F3 all come to one answer.
  while (!cas(slot, read(side + OLD), word)) {
    const found = load(slot);
    if (found === word) return true;
    if (found & MOVING) helpMove(found);
    else if (found !== read(side + OLD)) return false;
  }
  return true;
}

/** `field` is OLD or NEW. */
function leave(word: Child, side: i32, field: i32): void {
  // Race: owner and helpers all take the Move out. One wins, and it never comes back.
  cas(read(moveOf(word) + side + SLOT), word, read(moveOf(word) + side + field));
}

/**
 * A helper that comes after a success takes it for a failure. By F4 the Move has left its first slot by then, so that
 * is harmless.
 */
function finishMove(word: Child, helping: boolean): boolean {
  if (!reachesSecond(word)) {
    leave(word, FIRST, OLD);
    return load(moveOf(word) + SUCCEEDED) !== 0;
  }
  if (helping) store(moveOf(word) + SUCCEEDED, 1);
  leave(word, FIRST, NEW);
  leave(word, SECOND, NEW);
  return true;
}

/** @cold */
function helpMove(word: Child): void {
  note(HELPED, 0);
  finishMove(word, true);
}

/** Returns the word without its mark. */
function freeze(slot: Slot): Child {
  while (true) {
    const word = load(slot);
    if (word & MOVING) helpMove(word);
    // Race: an update changes the slot first, or a helper freezes it. The loser reads it again.
    else if (word & FROZEN || cas(slot, word, word | FROZEN)) return word & ~FROZEN;
  }
}

/** @cold */
function thawedCopy(node: Ref): Child {
  const copy = newInternal(NO_HOME, read(node + INTERNAL_LINK));
  for (let i = CHILDREN; i < CHILDREN + 4; i++) write(copy + i, load(node + i) & ~FROZEN);
  return childOf(copy, INTERNAL);
}

/**
 * Freezes a node, and tries once to swap it in its parent's slot. After a removal has taken effect, `mayWait` is false:
 * without memory for a copy, the node is then left to the next update that meets it.
 */
function swapOut(node: Ref, slot: Slot, mayWait: boolean): boolean {
  const slots = node + CHILDREN;
  const empty = isEmpty(freeze(slots) | freeze(slots + 1) | freeze(slots + 2) | freeze(slots + 3));
  if (!empty && !mayWait && !canTake(INTERNAL_POOL)) return false;
  // Race: a helper swaps the node first, or the parent is frozen. The loser has published nothing.
  if (!cas(slot, childOf(node, INTERNAL), empty ? emptyStamp(read(node + INTERNAL_LINK)) : thawedCopy(node))) {
    abandon();
    return false;
  }
  commit();
  retire(INTERNAL_POOL, node);
  return true;
}

/**
 * Swaps out every frozen node on a key's way, the highest first.
 * @cold
 */
function clearWay(search: Search, mayWait: boolean): void {
  let node = root();
  let above: Slot = 0;
  for (let depth = 0; ; depth++) {
    const slot = node + CHILDREN + search.getQuadrant(depth);
    const child = load(slot);
    if (child & FROZEN) {
      note(HELPED, node);
      if (!swapOut(node, above, mayWait) && !mayWait && !canTake(INTERNAL_POOL)) break;
      node = root();
      depth = -1;
    } else if (isInternal(child)) {
      above = slot;
      node = nodeOf(child);
    } else return;
  }
  add(UNTIDY_AT, 1);
}

function holdsNothing(node: Ref): boolean {
  const slots = node + CHILDREN;
  return ((load(slots) | load(slots + 1) | load(slots + 2) | load(slots + 3)) & KIND_MASK) === 0;
}

/**
 * Takes out the parent that `from` found, which held nothing, and goes upward for as long as nodes hold nothing.
 * @cold
 */
function compress(): void {
  while (from.depth >= 2) {
    const slot = from.grandparent + CHILDREN + from.getQuadrant(from.depth - 1);
    if (!swapOut(from.parent, slot, false)) clearWay(from, false);
    else if (!holdsNothing(from.grandparent)) return;
    findAgain(from);
    if (!holdsNothing(from.parent)) return;
  }
}

/**
 * Helps each Move that is in the way, and returns the terminal.
 * @cold
 */
function findAgain(search: Search): Child {
  do {
    if (search.terminal & MOVING) helpMove(search.terminal);
    find(search, root(), 0, 0, false);
  } while (search.terminal & MOVING);
  return search.terminal;
}

/** The key's terminal, which may be frozen, but is no Move. */
function locate(search: Search, x: f64, y: f64): Child {
  const terminal = findKey(search, x, y, false);
  return terminal & MOVING ? findAgain(search) : terminal;
}

/** The same for a search that has been aimed. Returns whether its key is present. */
function isPresent(search: Search): boolean {
  const terminal = find(search, root(), 0, 0, false);
  return inTree(terminal & MOVING ? findAgain(search) : terminal, search.x, search.y);
}

/** Whether a CAS may expect the terminal. If not, the search must be made again. */
function isOpen(search: Search, terminal: Child): boolean {
  if ((terminal & FROZEN) === 0) return true;
  clearWay(search, true);
  return false;
}

/** The link of what replaces a terminal. It is the count of the next Empty in that slot. */
function linkAfter(terminal: Child): Op {
  return isLeaf(terminal) ? read(nodeOf(terminal) + LEAF_LINK) : nextClean(terminal | CLEAN);
}

export function contain(x: f64, y: f64): boolean {
  return inTree(locate(from, x, y), x, y);
}

export function get(x: f64, y: f64): f64 {
  if (!contain(x, y)) return NO_VALUE;
  return storedValue(from.terminal);
}

export function insert(x: f64, y: f64, value: i32): boolean {
  const search = to;
  while (true) {
    const terminal = locate(search, x, y);
    if (inTree(terminal, x, y)) return false;
    // Race: another update changes the terminal first, or marks it. The loser has published nothing.
    if (isOpen(search, terminal) && cas(search.slot, terminal, createNode(search, value, linkAfter(terminal)))) {
      commit();
      return true;
    }
    abandon();
    note(RESTARTED, 0);
  }
}

export function remove(x: f64, y: f64): boolean {
  const search = from;
  while (true) {
    const leaf = locate(search, x, y);
    if (!inTree(leaf, x, y)) return false;
    // Race: another update removes the leaf, pushes it down in a split, or marks it. The loser looks for it again.
    if (isOpen(search, leaf) && cas(search.slot, leaf, emptyStamp(linkAfter(leaf)))) {
      retire(LEAF_POOL, nodeOf(leaf));
      if (holdsNothing(search.parent)) compress();
      return true;
    }
    note(RESTARTED, 0);
  }
}

function writeSide(side: i32, search: Search, next: Child): void {
  write(side + SLOT, search.slot);
  write(side + OLD, search.terminal);
  write(side + NEW, next);
}

/** One attempt, on the two terminals that were found. */
function tryMove(): boolean {
  const value = storedValue(from.terminal);
  const link = linkAfter(to.terminal);
  // Race: as in `remove`. The two searches may also have seen two words in the one slot.
  if (from.slot === to.slot)
    return from.terminal === to.terminal && cas(to.slot, to.terminal, newLeaf(to, value, link));
  const move = allocate(DESCRIPTOR_POOL, NO_HOME);
  const word = childOf(move, MOVING);
  // The order is a coin toss, so it picks offsets and does not branch.
  const ofFrom = ((to.slot - from.slot) >> 31) & SECOND;
  writeSide(move + ofFrom, from, emptyStamp(linkAfter(from.terminal)));
  writeSide(move + SECOND - ofFrom, to, createNode(to, value, link));
  write(move + SUCCEEDED, 0);
  // Race: another update changes the first slot before us. Nothing is published then.
  if (!cas(read(move + FIRST + SLOT), read(move + FIRST + OLD), word)) return false;
  if (!finishMove(word, false)) {
    backOut();
    return false;
  }
  retire(DESCRIPTOR_POOL, move);
  return true;
}

export function move(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean {
  if (oldX === newX && oldY === newY) return false;
  aim(from, oldX, oldY);
  aim(to, newX, newY);
  while (isPresent(from) && !isPresent(to)) {
    if (isOpen(from, from.terminal) && isOpen(to, to.terminal) && tryMove()) {
      commit();
      retire(LEAF_POOL, nodeOf(from.terminal));
      if (holdsNothing(from.parent)) compress();
      return true;
    }
    abandon();
    note(RESTARTED, 0);
  }
  return false;
}

export default defineStructure({
  name: 'qc-freeze',
  operations: ['insert', 'remove', 'contain', 'move'],
  style: { colour: '#882255', marker: 'star' },
  pools,
  build,
  inspect,
});
