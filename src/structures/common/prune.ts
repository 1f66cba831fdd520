/**
 * Prune: the two-node removal of kary and qb-f. Flag the grandparent, mark the parent for good, swap a replacement in
 * for the parent, unflag the grandparent. It takes effect at the swap. Flag and mark are the same word.
 *
 * The owner retires the descriptor here, and the rest of its attempt if it backs out. Its caller retires the old nodes.
 */

import type { Arena } from '../../core/arena.ts';
import { NO_HOME } from '../../core/homes.ts';
import { cas, load, read, write } from '../../core/memory.ts';
import type { Pool } from '../../core/pool.ts';
import { INTERNAL, nextClean, OP, PRUNE, recordOf, tagged } from './words.ts';

const GRANDPARENT = 0;
const GRANDPARENT_OP = 1;
const SLOT = 2;
const PARENT = 3;
const PARENT_OP = 4;
const REPLACEMENT = 5;
export const PRUNE_WORDS = 6;

/** A parent and grandparent, each with the Clean op that was read before its children. */
export interface PruneSite {
  readonly grandparent: number;
  readonly grandparentOp: number;
  /** The grandparent's slot that holds the parent. */
  readonly parentSlot: number;
  readonly parent: number;
  readonly op: number;
}

/** Returns whether the parent is marked, as far as the caller can tell; the owner can always tell. */
export function helpPrune(words: Int32Array, flag: number): boolean {
  const prune = recordOf(flag);
  const parent = read(words, prune + PARENT);
  // Race: another update flags the parent first, and the prune backs out. Or a helper has marked it for us.
  const marked = cas(words, parent + OP, read(words, prune + PARENT_OP), flag) || load(words, parent + OP) === flag;
  // Race: several threads swap. A marked parent never returns to its slot, so only the first wins.
  if (marked) cas(words, read(words, prune + SLOT), tagged(parent, INTERNAL), read(words, prune + REPLACEMENT));
  // Race: several threads unflag. One wins.
  cas(words, read(words, prune + GRANDPARENT) + OP, flag, nextClean(read(words, prune + GRANDPARENT_OP)));
  return marked;
}

/** Runs one attempt, and settles the arena's draft either way. */
export function prune(arena: Arena, descriptors: Pool, site: PruneSite, replacement: number): boolean {
  const words = arena.words;
  const descriptor = arena.allocate(descriptors, NO_HOME);
  write(words, descriptor + GRANDPARENT, site.grandparent);
  write(words, descriptor + GRANDPARENT_OP, site.grandparentOp);
  write(words, descriptor + SLOT, site.parentSlot);
  write(words, descriptor + PARENT, site.parent);
  write(words, descriptor + PARENT_OP, site.op);
  write(words, descriptor + REPLACEMENT, replacement);
  const flag = tagged(descriptor, PRUNE);
  // Race: another update flags the grandparent first. Nothing is published then.
  if (!cas(words, site.grandparent + OP, site.grandparentOp, flag)) {
    arena.abandon();
    return false;
  }
  if (!helpPrune(words, flag)) {
    arena.backOut();
    return false;
  }
  arena.commit();
  descriptors.retire(descriptor);
  return true;
}
