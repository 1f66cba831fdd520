/**
 * Tagged words, shared by the quadtrees, kary and patricia. An internal node starts with its op word, and its child
 * slots follow. Both kinds of word hold 28 bits of payload above 4 bits of tag.
 *
 *   child word   count  00 00   Empty. It is no record, only a stamp that never recurs in its slot.
 *                record 00 01   Leaf
 *                record 00 10   Internal
 *                any of them with bit 2: frozen, in qc-freeze alone
 *                record 10 00   Move, in qc-freeze alone
 *   op word      count  00 11   Clean. The count goes up at every unflag, so no Clean recurs in its node.
 *                record 01 11   Move (in patricia: Flag). The record is the descriptor.
 *                record 10 11   Compress. The record is the node's parent.
 *                record 11 11   Prune. The record is the descriptor.
 *                child word with a slot number in bits 2 and 3: Substitute
 *
 * Counts wrap after 2^28 updates of one node. A thread would have to sleep through exactly that many to be misled.
 */
import { cas } from '../../core/kit.ts';

export const EMPTY = 0;
export const LEAF = 1;
export const INTERNAL = 2;
const TAG_MASK = 3;
export const FROZEN = 4;
export const MOVING = 8;

export const CLEAN = 3;
export const MOVE = 7;
export const COMPRESS = 11;
export const PRUNE = 15;
export const KIND_MASK = 15;

export const OP = 0;
export const CHILDREN = 1;

export function childOf(record: Ref, tag: i32): Child {
  return (record << 3) | tag;
}

export function flagOf(record: Ref, kind: i32): Op {
  return (record << 3) | kind;
}

/** The record that a Leaf or Internal child word names. */
export function nodeOf(child: Child): Ref {
  return child >>> 3;
}

/** The record that an op word names. */
export function recordOf(op: Op): Ref {
  return (op >>> 4) << 1;
}

export function isEmpty(child: Child): boolean {
  return (child & TAG_MASK) === EMPTY;
}

export function isLeaf(child: Child): boolean {
  return (child & LEAF) !== 0;
}

export function isInternal(child: Child): boolean {
  return (child & INTERNAL) !== 0;
}

export function isClean(op: Op): boolean {
  return (op & KIND_MASK) === CLEAN;
}

export function isCompress(op: Op): boolean {
  return (op & KIND_MASK) === COMPRESS;
}

export function nextClean(clean: Op): Op {
  return (clean + 16) | 0;
}

/** The Empty left by the update whose unflag writes `clean`. */
export function emptyStamp(clean: Op): Child {
  return clean & ~KIND_MASK;
}

/** The listings' `helpFlag`: flags a node, or unflags it. */
export function helpFlag(node: Ref, oldOp: Op, newOp: Op): boolean {
  return cas(node + OP, oldOp, newOp);
}

/** The listings' `helpReplace`. It is told the slot, since a search by value could take one Empty for another. */
export function helpReplace(slot: Slot, oldChild: Child, newChild: Child): boolean {
  return cas(slot, oldChild, newChild);
}
