/**
 * Substitute: flag a node, swap one of its children, unflag it. It takes effect at the swap.
 *
 * It allocates no descriptor. The flag is the slot's number and a child word, from which a helper learns the rest.
 * An Empty is its own replacement, and its stamp is the count to unflag with. A record carries that count in a field.
 */
import { load } from '../../core/memory/memory.ts';
import { CHILDREN, helpFlag, helpReplace, isEmpty, isInternal, OP } from './words.ts';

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
  // Only while the flag is still up is `current` this update's old child, and not the work of a later update.
  if (load(parent + OP) !== op) return;
  // A new Internal can be emptied and compressed while its parent is still flagged. It must not be linked again.
  const compressed = isInternal(newNode) && isEmpty(current);
  helpSubstitute(parent, op, slot, current, compressed ? current : newNode, clean);
}
