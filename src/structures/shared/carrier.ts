/** The Substitute of kary and patricia. Its flag names a new leaf, the carrier, whose first two words describe the swap. */
import { abandon, commit } from '../../core/arena/attempt.ts';
import { load, read, write } from '../../core/memory/memory.ts';
import { helpSubstitute, joinSubstitute, namedChild, newSubstitute } from './substitute.ts';
import { CLEAN, helpFlag, isEmpty, nextClean, nodeOf } from './words.ts';

const CARRIER_CLEAN = 0;
const CARRIER_REPLACEMENT = 1;

/**
 * Runs one attempt, and settles the draft either way. `parentOp` is the Clean word that was read before `old`.
 * An Empty is its own carrier.
 */
export function substitute(parent: Ref, parentOp: Op, slot: Slot, old: Child, fresh: Child, carrier: Child): boolean {
  const clean = nextClean(parentOp);
  if (!isEmpty(carrier)) {
    write(nodeOf(carrier) + CARRIER_CLEAN, clean);
    write(nodeOf(carrier) + CARRIER_REPLACEMENT, fresh);
  }
  const op = newSubstitute(parent, slot, carrier);
  // Race: another update flags the parent first. Winning proves that no child has changed since `parentOp` was read.
  if (!helpFlag(parent, parentOp, op)) {
    abandon();
    return false;
  }
  helpSubstitute(parent, op, slot, old, fresh, clean);
  commit();
  return true;
}

export function helpCarried(parent: Ref, op: Op): void {
  const carrier = namedChild(op);
  const leaf = nodeOf(carrier);
  if (isEmpty(carrier)) joinSubstitute(parent, op, carrier, carrier | CLEAN);
  else joinSubstitute(parent, op, read(leaf + CARRIER_REPLACEMENT), load(leaf + CARRIER_CLEAN));
}
