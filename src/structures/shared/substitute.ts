/**
 * Substitute: flag a node, swap one of its children, unflag it. It takes effect at the swap.
 *
 * It allocates no descriptor. The flag is the slot's number and a child word, from which a helper learns the rest.
 * An Empty is its own replacement, and its stamp is the count to unflag with. A record holds that count in a field.
 * In kary and patricia that record is always a new leaf, and its first two words hold the count and the replacement.
 */
import { abandon, commit, hold, load, read, write } from '../../core/kit.ts';
import { CHILDREN, CLEAN, helpFlag, helpReplace, isEmpty, isInternal, nextClean, nodeOf, OP } from './words.ts';

const SLOT_BITS = 12;

/** The listings' `new Substitute`. */
export function newSubstitute(parent: Ref, slot: Slot, named: Child): Op {
  return named | ((slot - parent - CHILDREN) << 2);
}

/** The child word in a Substitute. */
export function namedChild(op: Op): Child {
  return op & ~SLOT_BITS;
}

/** `helpSubstitute` of the listing "quadboost insert and contain". `clean` is the word to unflag with. */
export function helpSubstitute(parent: Ref, op: Op, slot: Slot, oldChild: Child, newNode: Child, clean: Op): void {
  // Race: a slow thread gets here after a later update has changed the slot. No slot returns to an earlier value, so
  // it loses. Losing means that the swap is done.
  helpReplace(slot, oldChild, newNode);
  // Race: owner and helpers all unflag. One wins, and the flag cannot recur while any of them is pinned.
  helpFlag(parent, op, clean);
}

/** A helper's way in, once it knows the replacement and the Clean word. It works out the slot and the old child. */
export function joinSubstitute(parent: Ref, op: Op, newNode: Child, clean: Op): void {
  const slot = parent + CHILDREN + ((op & SLOT_BITS) >> 2);
  const current = load(slot);
  hold(parent, nodeOf(current), nodeOf(namedChild(op)));
  // Only while the flag is still up is `current` this update's old child, and not the work of a later update.
  if (load(parent + OP) !== op) return;
  // A new Internal can be emptied and compressed while its parent is still flagged. It must not be linked again.
  const compressed = isInternal(newNode) && isEmpty(current);
  helpSubstitute(parent, op, slot, current, compressed ? current : newNode, clean);
}

// The first words of a leaf that a flag of kary or patricia names.
const NAMED_CLEAN = 0;
const NAMED_REPLACEMENT = 1;

/**
 * The Substitute of kary and patricia. It ends the attempt either way. `parentOp` is the Clean word that was read
 * before `old`. `named` is the child word for the flag: a new leaf within `fresh`, or `fresh` itself if that is an
 * Empty.
 */
export function substitute(parent: Ref, parentOp: Op, slot: Slot, old: Child, fresh: Child, named: Child): boolean {
  const clean = nextClean(parentOp);
  if (!isEmpty(named)) {
    write(nodeOf(named) + NAMED_CLEAN, clean);
    write(nodeOf(named) + NAMED_REPLACEMENT, fresh);
  }
  const op = newSubstitute(parent, slot, named);
  // Race: another update flags the parent first. Winning proves that no child has changed since `parentOp` was read.
  if (!helpFlag(parent, parentOp, op)) {
    abandon();
    return false;
  }
  helpSubstitute(parent, op, slot, old, fresh, clean);
  commit();
  return true;
}

/** Finishes what `substitute` began. */
export function finishSubstitute(parent: Ref, op: Op): void {
  const named = namedChild(op);
  const leaf = nodeOf(named);
  if (isEmpty(named)) joinSubstitute(parent, op, named, named | CLEAN);
  else joinSubstitute(parent, op, read(leaf + NAMED_REPLACEMENT), load(leaf + NAMED_CLEAN));
}
