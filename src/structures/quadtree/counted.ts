/**
 * The Substitute of a tree that counts its keys. Unlike that of `shared/substitute.ts` it has a descriptor, as in the
 * paper. Two threads that remove one key would otherwise raise the same flag, and if one died nobody could tell which
 * had won.
 */
import { abandon, allocate, commit, hold, NO_HOME, read, retire, store, write } from '../../core/kit.ts';
import { beginCount, endCount } from '../shared/journal.ts';
import { DESCRIPTOR_POOL } from '../shared/layout.ts';
import { helpSubstitute, joinSubstitute, namedChild, newSubstitute } from '../shared/substitute.ts';
import { childOf, helpFlag, LEAF, nextClean, nodeOf } from '../shared/words.ts';

const NEW_NODE = 0;
const NEXT_CLEAN = 1;
/** Atomic. A helper sets it, as the witness that the flag went up. */
const HELPED = 2;

/**
 * Runs one attempt, and ends it either way. A success adds `change` to the count.
 * @cold
 */
export function substituteCounted(
  parent: Ref,
  parentOp: Op,
  slot: Slot,
  old: Child,
  newNode: Child,
  change: i32,
): boolean {
  const descriptor = allocate(DESCRIPTOR_POOL, NO_HOME);
  const clean = nextClean(parentOp);
  write(descriptor + NEW_NODE, newNode);
  write(descriptor + NEXT_CLEAN, clean);
  write(descriptor + HELPED, 0);
  const op = newSubstitute(parent, slot, childOf(descriptor, LEAF));
  hold(parent, nodeOf(old), descriptor);
  beginCount(change, descriptor + HELPED, 1);
  // Race: another update flags the parent first. Winning proves that no terminal has changed since its op was read.
  const won = helpFlag(parent, parentOp, op);
  endCount(won);
  if (!won) {
    abandon();
    return false;
  }
  helpSubstitute(parent, op, slot, old, newNode, clean);
  commit();
  retire(DESCRIPTOR_POOL, descriptor);
  return true;
}

export function helpCounted(parent: Ref, op: Op): void {
  const descriptor = nodeOf(namedChild(op));
  hold(parent, descriptor);
  store(descriptor + HELPED, 1);
  joinSubstitute(parent, op, read(descriptor + NEW_NODE), read(descriptor + NEXT_CLEAN));
}
