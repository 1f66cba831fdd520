/**
 * patricia: Shafiei's non-blocking Patricia trie. Its replace is the move.
 *
 * Invariants: an op is read before the children that it guards, and no Clean recurs in a node. A slot changes only
 *   while its node is flagged, and never returns to an earlier value. A removed internal node stays flagged. Two
 *   sentinel leaves give every real leaf a grandparent. An update of one node is a Substitute, one of a node and its
 *   child a Prune, and any other a Flag. All follow Shafiei's Flag.
 * Linearization: a successful update takes effect at its first swap, which in a general replace also removes the marked
 *   leaf logically. Any other call takes effect at a moment within it when the deciding key was as it saw it.
 * Retirement: the owner retires its descriptor and the nodes that it removed or copied. A sibling is moved, never
 *   retired.
 */

import {
  abandon,
  defineStructure,
  HELPED,
  load,
  NO_VALUE,
  note,
  RESTARTED,
  read,
  retire,
  root,
  VISITED,
} from '../../core/kit.ts';
import { keyOf } from '../shared/linear.ts';
import { Place } from '../shared/place.ts';
import { helpPrune, prune } from '../shared/prune.ts';
import { finishSubstitute, substitute } from '../shared/substitute.ts';
import {
  CHILDREN,
  childOf,
  INTERNAL,
  isClean,
  isInternal,
  KIND_MASK,
  MOVE,
  nodeOf,
  OP,
  PRUNE,
} from '../shared/words.ts';
import { FlagBuilder, finishFlag, isReplaced, SURVIVES } from './flag.ts';
import { INTERNAL_POOL, LABEL, LEAF_POOL, LEAF_VALUE, prefixMask, sideOf } from './layout.ts';
import { copyOf, join, newLeaf, prefetch, retireNode } from './nodes.ts';
import { build, inspect, pools } from './setup.ts';

/**
 * Finishes the update whose flag stood in an attempt's way, if one did. The attempt fails either way.
 * @cold
 */
function helpAndFail(node: Ref, op: Op): boolean {
  if (isClean(op)) return false;
  note(HELPED, node);
  if ((op & KIND_MASK) === MOVE) finishFlag(op);
  else if ((op & KIND_MASK) === PRUNE) helpPrune(op);
  else finishSubstitute(node, op);
  return false;
}

/** It ends at a leaf, or at the first internal node whose label is not a prefix of the key. */
class Search extends Place {
  terminalOp: Op = 0;

  /** Returns whether the key is present. It reads no op and never helps. */
  find(key: i32): boolean {
    let above: Ref = 0;
    let aboveSlot: Slot = 0;
    let node: Ref = root();
    let label = read(node + LABEL);
    let slot: Slot;
    let child: Child;
    while (true) {
      note(VISITED, node);
      // Both children are loaded while the label is, so that a level waits for one load and not for two.
      const left = load(node + CHILDREN);
      const right = load(node + CHILDREN + 1);
      const side = sideOf(label, key);
      slot = node + CHILDREN + side;
      child = side === 0 ? left : right;
      label = read(nodeOf(child) + LABEL);
      if (!isInternal(child)) break;
      if (((label ^ key) & prefixMask(label)) !== 0) break;
      above = node;
      aboveSlot = slot;
      node = nodeOf(child);
    }
    this.set(above, aboveSlot, node, slot, child);
    // An internal terminal's label differs from the key within its prefix.
    return label === key && !isReplaced(nodeOf(child));
  }

  /** For an insert: reads the ops of the parent and of an internal terminal. False means that it must restart. */
  readyToInsert(): boolean {
    if (!this.parentIsClean()) return helpAndFail(this.parent, this.parentOp);
    if (!isInternal(this.terminal)) return true;
    this.terminalOp = load(nodeOf(this.terminal) + OP);
    return isClean(this.terminalOp) || helpAndFail(nodeOf(this.terminal), this.terminalOp);
  }

  /** For a removal: reads the ops of the grandparent and the parent. */
  readyToRemove(): boolean {
    if (!this.grandparentIsClean()) return helpAndFail(this.grandparent, this.grandparentOp);
    return this.parentIsClean() || helpAndFail(this.parent, this.parentOp);
  }
}

/** The searches for the key to remove and the key to insert. */
const from = new Search();
const to = new Search();
const flag = new FlagBuilder();

/** Returns the stored form of a key, and starts fetching its nodes. */
function aim(x: i32, y: i32): i32 {
  const key = keyOf(x, y) + 1;
  prefetch(key);
  return key;
}

function siblingOf(node: Ref, slot: Slot): Child {
  return load(2 * (node + CHILDREN) + 1 - slot);
}

/** An attempt whose view was stale fails before it publishes anything. */
function giveUp(): boolean {
  abandon();
  return false;
}

/**
 * Swaps the search's leaf under its parent's flag alone. The named leaf's mark word is safe to use: marking that leaf
 * would need a flag on this same parent.
 */
function replaceLeaf(at: Search, fresh: Child, named: Child): boolean {
  if (!substitute(at.parent, at.parentOp, at.slot, at.terminal, fresh, named)) return false;
  retire(LEAF_POOL, nodeOf(at.terminal));
  return true;
}

function add(leaf: Child): boolean {
  const fresh = join(copyOf(to.terminal), leaf);
  if (fresh === 0) return giveUp();
  if (!isInternal(to.terminal)) return replaceLeaf(to, fresh, leaf);
  if (!prune(to.parent, to.parentOp, to.slot, nodeOf(to.terminal), to.terminalOp, fresh)) return false;
  retire(INTERNAL_POOL, nodeOf(to.terminal));
  return true;
}

function retireOldKey(): void {
  retire(INTERNAL_POOL, from.parent);
  retire(LEAF_POOL, nodeOf(from.terminal));
}

/** Swaps the old key's parent, which takes the key with it. */
function replaceParent(fresh: Child): boolean {
  if (!prune(from.grandparent, from.grandparentOp, from.parentSlot, from.parent, from.parentOp, fresh)) return false;
  retireOldKey();
  return true;
}

/** One attempt at a replace. The cases differ in how the two searches overlap. */
function replace(leaf: Child): boolean {
  if (to.terminal === from.terminal) return replaceLeaf(from, leaf, leaf);
  const parent = childOf(from.parent, INTERNAL);
  const sibling = siblingOf(from.parent, from.slot);
  if (to.parent === from.parent || to.terminal === parent) {
    // The new key belongs beside the sibling, unless the two searches disagree about who holds the parent.
    const agreed = to.parent === from.parent ? to.terminal === sibling : to.parent === from.grandparent;
    const fresh = agreed ? join(sibling, leaf) : 0;
    return fresh === 0 ? giveUp() : replaceParent(fresh);
  }
  const atGrandparent = to.terminal === childOf(from.grandparent, INTERNAL);
  const rest = atGrandparent ? join(sibling, siblingOf(from.grandparent, from.parentSlot)) : copyOf(to.terminal);
  flag.begin(to.slot, to.terminal, join(rest, leaf));
  if (!atGrandparent) flag.secondSwap(from.parentSlot, parent, sibling, nodeOf(from.terminal));
  flag.list(from.grandparent + (atGrandparent ? 0 : SURVIVES), from.grandparentOp);
  flag.list(to.parent + SURVIVES, to.parentOp);
  flag.list(from.parent, from.parentOp);
  if (isInternal(to.terminal)) flag.list(nodeOf(to.terminal), to.terminalOp);
  if (!flag.run()) return false;
  retireOldKey();
  retireNode(to.terminal);
  return true;
}

export function contain(x: i32, y: i32): boolean {
  return from.find(aim(x, y));
}

export function get(x: i32, y: i32): f64 {
  if (!contain(x, y)) return NO_VALUE;
  return read(nodeOf(from.terminal) + LEAF_VALUE);
}

export function insert(x: i32, y: i32, value: i32): boolean {
  const key = aim(x, y);
  while (!to.find(key)) {
    if (to.readyToInsert() && add(newLeaf(key, value))) return true;
    note(RESTARTED, 0);
  }
  return false;
}

export function remove(x: i32, y: i32): boolean {
  const key = aim(x, y);
  while (from.find(key)) {
    if (from.readyToRemove() && replaceParent(siblingOf(from.parent, from.slot))) return true;
    note(RESTARTED, 0);
  }
  return false;
}

export function move(oldX: i32, oldY: i32, newX: i32, newY: i32): boolean {
  const oldKey = aim(oldX, oldY);
  const newKey = aim(newX, newY);
  if (oldKey === newKey) return false;
  while (from.find(oldKey) && !to.find(newKey)) {
    const ready = from.readyToRemove() && to.readyToInsert();
    if (ready && replace(newLeaf(newKey, read(nodeOf(from.terminal) + LEAF_VALUE)))) return true;
    note(RESTARTED, 0);
  }
  return false;
}

export default defineStructure({
  name: 'patricia',
  operations: ['insert', 'remove', 'contain', 'move'],
  integerKeys: true,
  style: { colour: '#cc79a7', marker: 'rect', hollow: true, dash: [8, 2, 2, 2] },
  pools,
  build,
  inspect,
});
