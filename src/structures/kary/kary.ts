/**
 * kary: the k-ary search tree of Brown and Helga, with k = 4. Keys live in immutable leaves. It is never rebalanced.
 *
 * Invariants: an op is read before the children that it guards, and no Clean recurs in a node. A slot changes only
 *   while its node is flagged, and never returns to an earlier value. All keys are under child 0 of the second dummy,
 *   so every leaf has a grandparent. Every other internal node has at least two non-empty children.
 * Linearization: a successful update takes effect at its child CAS. Any other call takes effect at a moment during
 *   its search when its leaf was on the key's path.
 * Retirement: the owner retires the leaf that it replaced, and after a prune the parent and the descriptor too.
 */
import {
  allocate,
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
  touch,
  VISITED,
  write,
} from '../../core/kit.ts';
import { keyOf, runOf } from '../shared/linear.ts';
import { Place } from '../shared/place.ts';
import { helpPrune, prune } from '../shared/prune.ts';
import { finishSubstitute, substitute } from '../shared/substitute.ts';
import {
  CHILDREN,
  CLEAN,
  childOf,
  emptyStamp,
  INTERNAL,
  isClean,
  isEmpty,
  isInternal,
  KIND_MASK,
  LEAF,
  nextClean,
  nodeOf,
  OP,
  PRUNE,
} from '../shared/words.ts';
import { INTERNAL_POOL, LEAF_KEYS, LEAF_POOL, LEAF_VALUES, NO_KEY, ROUTING } from './layout.ts';
import { build, inspect, pools } from './setup.ts';

const place = new Place();
/** The home set of the last search's key, where the leaves that its update makes are at home. */
let homeSet: i32 = NO_HOME;

/** How many of the three sorted keys from `first` on are at most `key`. It does not branch. */
function rank(first: i32, key: i32): i32 {
  return 3 + ((key - read(first)) >> 31) + ((key - read(first + 1)) >> 31) + ((key - read(first + 2)) >> 31);
}

/** Descends to the key's leaf. Returns the key's position there, or -1. */
function find(key: i32): i32 {
  homeSet = runOf(key);
  if (homeSet !== NO_HOME) {
    touch(LEAF_POOL, homeSet);
    touch(INTERNAL_POOL, homeSet >> 2);
  }
  let above: Ref = root();
  let aboveSlot: Slot = above + CHILDREN;
  // The root's child is the second dummy for life, and all keys are under its first child.
  let node = nodeOf(read(aboveSlot));
  let slot: Slot = node + CHILDREN;
  note(VISITED, node);
  let child: Child = load(slot);
  while (isInternal(child)) {
    above = node;
    aboveSlot = slot;
    node = nodeOf(child);
    note(VISITED, node);
    slot = node + CHILDREN + rank(node + ROUTING, key);
    child = load(slot);
  }
  place.set(above, aboveSlot, node, slot, child);
  if (isEmpty(child)) return -1;
  const keys = nodeOf(child) + LEAF_KEYS;
  // At most one matches. This does not branch either.
  return (read(keys) === key ? 1 : 0) + (read(keys + 1) === key ? 2 : 0) + (read(keys + 2) === key ? 3 : 0) - 1;
}

/** @cold */
function helpAt(node: Ref): void {
  const op = load(node + OP);
  if (isClean(op)) return;
  note(HELPED, node);
  if ((op & KIND_MASK) === PRUNE) helpPrune(op);
  else finishSubstitute(node, op);
}

/** A leaf with one key. */
function newLeaf(key: i32, value: i32): Ref {
  const leaf = allocate(LEAF_POOL, homeSet);
  write(leaf + LEAF_KEYS, key);
  write(leaf + LEAF_KEYS + 1, NO_KEY);
  write(leaf + LEAF_KEYS + 2, NO_KEY);
  write(leaf + LEAF_VALUES, value);
  return leaf;
}

/** Copies a key and its value. Both ends are given as a leaf plus a position. */
function copyEntry(source: i32, target: i32): void {
  write(target + LEAF_KEYS, read(source + LEAF_KEYS));
  write(target + LEAF_VALUES, read(source + LEAF_VALUES));
}

function replace(fresh: Child, named: Child): boolean {
  if (!substitute(place.parent, place.parentOp, place.slot, place.terminal, fresh, named)) return false;
  if (!isEmpty(place.terminal)) retire(LEAF_POOL, nodeOf(place.terminal));
  return true;
}

/**
 * Replaces a full leaf by an internal node over four leaves of one key.
 * @cold
 */
function sprout(old: Ref, key: i32, value: i32): boolean {
  const position = rank(old + LEAF_KEYS, key);
  // Only a node over a short run of keys is near the bottom, and on the path of the keys of its own home set.
  const span = runOf(read(old + LEAF_KEYS + 2)) - runOf(read(old + LEAF_KEYS));
  const node = allocate(INTERNAL_POOL, span < 4 ? homeSet >> 2 : NO_HOME);
  write(node + OP, CLEAN);
  let leaf: Ref = 0;
  for (let i = 0; i < 4; i++) {
    leaf = newLeaf(key, value);
    if (i !== position) copyEntry(old + (i < position ? i : i - 1), leaf);
    write(node + CHILDREN + i, childOf(leaf, LEAF));
    if (i > 0) write(node + ROUTING + i - 1, read(leaf + LEAF_KEYS));
  }
  return replace(childOf(node, INTERNAL), childOf(leaf, LEAF));
}

/** A leaf with the old one's keys, of which there are at most two, and the new key. */
function leafWith(old: Ref, key: i32, value: i32): Ref {
  const position = rank(old + LEAF_KEYS, key);
  const leaf = allocate(LEAF_POOL, homeSet);
  // The two old entries, one of which may be padding, go either side of the new one.
  copyEntry(old, leaf + ((position - 1) >>> 31));
  copyEntry(old + 1, leaf + 1 + ((position - 2) >>> 31));
  write(leaf + LEAF_KEYS + position, key);
  write(leaf + LEAF_VALUES + position, value);
  return leaf;
}

function add(key: i32, value: i32): boolean {
  const old = nodeOf(place.terminal);
  if (!isEmpty(place.terminal) && read(old + LEAF_KEYS + 2) !== NO_KEY) return sprout(old, key, value);
  const leaf = childOf(isEmpty(place.terminal) ? newLeaf(key, value) : leafWith(old, key, value), LEAF);
  return replace(leaf, leaf);
}

/** The parent's only child beside the terminal that is not Empty, or 0 if it has none or several. */
function survivor(): Child {
  let count = 0;
  let found: Child = 0;
  for (let i = 1; i < 4; i++) {
    const child = load(place.parent + CHILDREN + ((place.slot - place.parent - CHILDREN + i) & 3));
    const present = isEmpty(child) ? 0 : 1;
    count += present;
    found |= child & -present;
  }
  return count === 1 ? found : 0;
}

function drop(position: i32): boolean {
  const old = nodeOf(place.terminal);
  if (read(old + LEAF_KEYS + 1) !== NO_KEY) {
    const leaf = newLeaf(NO_KEY, 0);
    copyEntry(old + ((position - 1) >>> 31), leaf);
    copyEntry(old + 1 + ((position - 2) >>> 31), leaf + 1);
    return replace(childOf(leaf, LEAF), childOf(leaf, LEAF));
  }
  const only = survivor();
  if (only === 0) {
    const empty = emptyStamp(nextClean(place.parentOp));
    return replace(empty, empty);
  }
  if (!prune(place.grandparent, place.grandparentOp, place.parentSlot, place.parent, place.parentOp, only))
    return false;
  retire(INTERNAL_POOL, place.parent);
  retire(LEAF_POOL, old);
  return true;
}

export function contain(x: i32, y: i32): boolean {
  return find(keyOf(x, y)) >= 0;
}

export function get(x: i32, y: i32): f64 {
  const position = find(keyOf(x, y));
  if (position < 0) return NO_VALUE;
  return read(nodeOf(place.terminal) + LEAF_VALUES + position);
}

export function insert(x: i32, y: i32, value: i32): boolean {
  const key = keyOf(x, y);
  while (find(key) < 0) {
    if (place.parentIsClean() && add(key, value)) return true;
    helpAt(place.parent);
    note(RESTARTED, 0);
  }
  return false;
}

export function remove(x: i32, y: i32): boolean {
  const key = keyOf(x, y);
  while (true) {
    const position = find(key);
    if (position < 0) return false;
    if (place.grandparentIsClean() && place.parentIsClean() && drop(position)) return true;
    helpAt(place.grandparent);
    helpAt(place.parent);
    note(RESTARTED, 0);
  }
}

export default defineStructure({
  name: 'kary',
  operations: ['insert', 'remove', 'contain'],
  integerKeys: true,
  style: { colour: '#e69f00', marker: 'circle', hollow: true, dash: [6, 3] },
  pools,
  build,
  inspect,
});
