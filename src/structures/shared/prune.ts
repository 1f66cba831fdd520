/**
 * Prune: an update of two nodes, in kary, patricia and qb-f. Flag the upper node, mark the lower one for good, swap a
 * replacement in for the lower one, unflag the upper one. It takes effect at the swap. Flag and mark are the same word.
 *
 * The owner retires the descriptor here, and the rest of its attempt if it backs out. Its caller retires the old nodes.
 */
import { abandon, allocate, backOut, commit, hold, load, NO_HOME, read, retire, write } from '../../core/kit.ts';
import { beginCount, endCount } from './journal.ts';
import { childOf, flagOf, helpFlag, helpReplace, INTERNAL, nextClean, OP, PRUNE, recordOf } from './words.ts';

/** In each of the three, the pool of the descriptors. */
const PRUNE_POOL = 2;

const UPPER = 0;
const UPPER_OP = 1;
const SLOT = 2;
const LOWER = 3;
const LOWER_OP = 4;
const REPLACEMENT = 5;
export const PRUNE_WORDS = 6;

function finish(op: Op, upper: Ref, upperOp: Op, slot: Slot, lower: Ref, lowerOp: Op, replacement: Child): boolean {
  // Race: another update flags the lower node first, and the prune backs out. Or a helper has marked it for us.
  const marked = helpFlag(lower, lowerOp, op) || load(lower + OP) === op;
  // Race: several threads swap. A marked node never returns to its slot, so only the first wins.
  if (marked) helpReplace(slot, childOf(lower, INTERNAL), replacement);
  // Race: several threads unflag. One wins.
  helpFlag(upper, op, nextClean(upperOp));
  return marked;
}

export function helpPrune(op: Op): void {
  const at = recordOf(op);
  const upper = read(at + UPPER);
  const lower = read(at + LOWER);
  hold(at, upper, lower);
  finish(op, upper, read(at + UPPER_OP), read(at + SLOT), lower, read(at + LOWER_OP), read(at + REPLACEMENT));
}

/**
 * Runs one attempt, and ends it either way. `slot` is the upper node's, and holds the lower one. Each op is
 * the Clean word that was read before its node's children. In a tree that counts its keys, a success adds `change`.
 */
export function prune(
  upper: Ref,
  upperOp: Op,
  slot: Slot,
  lower: Ref,
  lowerOp: Op,
  replacement: Child,
  change: i32 = 0,
): boolean {
  const descriptor = allocate(PRUNE_POOL, NO_HOME);
  write(descriptor + UPPER, upper);
  write(descriptor + UPPER_OP, upperOp);
  write(descriptor + SLOT, slot);
  write(descriptor + LOWER, lower);
  write(descriptor + LOWER_OP, lowerOp);
  write(descriptor + REPLACEMENT, replacement);
  const op = flagOf(descriptor, PRUNE);
  hold(descriptor, upper, lower);
  beginCount(change, lower + OP, op);
  // Race: another update flags the upper node first. Nothing is published then.
  const published = helpFlag(upper, upperOp, op);
  const marked = published && finish(op, upper, upperOp, slot, lower, lowerOp, replacement);
  if (change !== 0) endCount(marked);
  if (marked) {
    commit();
    retire(PRUNE_POOL, descriptor);
  } else if (published) backOut();
  else abandon();
  return marked;
}
