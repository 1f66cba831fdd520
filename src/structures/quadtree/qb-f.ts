/**
 * qb-f, the flag quadtree with the traditional removal. Every retry starts at the root, and a move makes two searches.
 * Every remove takes two nodes: it flags the grandparent, marks the parent, and replaces the parent by a copy without
 * the leaf, or by an Empty if the leaf was its last child.
 *
 * Invariants: I1 to I3 of `quadboost.ts`. A marked parent never changes again. There is no Compress op: its unlink
 *   could hit a parent that has been copied, and would then block the region for ever.
 * Linearization: a remove takes effect at the CAS that replaces the parent; the rest as in `quadboost.ts`.
 * Retirement: the owner of a remove retires the leaf, the old parent and the descriptor. The copy inherits the rest.
 */

import { canTake, retire } from '../../core/arena/pool.ts';
import { load, setting, write } from '../../core/memory/memory.ts';
import { DESCRIPTOR_POOL, INTERNAL_POOL, TIDY_AT } from '../shared/layout.ts';
import { prune } from '../shared/prune.ts';
import {
  CHILDREN,
  CLEAN,
  childOf,
  emptyStamp,
  INTERNAL,
  isClean,
  isEmpty,
  nextClean,
  OP,
  root,
} from '../shared/words.ts';
import { from, type Search } from './find.ts';
import { findApart } from './move.ts';
import { internalHomeSet, newInternal } from './nodes.ts';
import { help, Quadboost } from './quadboost.ts';

/** A child of the parent, for its copy. A copy starts its count at 0, so it takes over no Empty's stamp. */
function inherited(quadrant: i32): Child {
  const slot = from.parent + CHILDREN + quadrant;
  const child = load(slot);
  // Which children are there cannot be predicted, so this masks and does not branch.
  return child & -((isEmpty(child) ? 0 : 1) & (slot === from.slot ? 0 : 1));
}

/** The parent without the leaf that `from` found. */
function replacement(grandparentOp: Op): Child {
  const first = inherited(0);
  const second = inherited(1);
  const third = inherited(2);
  const fourth = inherited(3);
  if ((first | second | third | fourth) === 0 && from.grandparent !== root())
    return emptyStamp(nextClean(grandparentOp));
  const copy = newInternal(internalHomeSet(from, from.depth), CLEAN);
  write(copy + CHILDREN, first);
  write(copy + CHILDREN + 1, second);
  write(copy + CHILDREN + 2, third);
  write(copy + CHILDREN + 3, fourth);
  return childOf(copy, INTERNAL);
}

export function canReplaceParent(): boolean {
  return canTake(INTERNAL_POOL) && canTake(DESCRIPTOR_POOL);
}

/** One attempt to replace the parent that `from` found, whose op it has read. */
export function replaceParent(): boolean {
  const grandparent = from.grandparent;
  const grandparentOp = load(grandparent + OP);
  const slot = grandparent + CHILDREN + from.getQuadrant(from.depth - 1);
  if (isClean(grandparentOp)) {
    // The grandparent's op must be read before its slot.
    if (load(slot) !== childOf(from.parent, INTERNAL)) return false;
    if (prune(grandparent, grandparentOp, slot, from.parent, from.op, replacement(grandparentOp))) {
      retire(INTERNAL_POOL, from.parent);
      return true;
    }
  }
  help(grandparent, load(grandparent + OP));
  return false;
}

export class Coupled extends Quadboost {
  constructor() {
    super(false);
  }

  protected continueFind(_search: Search, _op: Op, _inMove: boolean): boolean {
    return false;
  }

  protected findKeys(): boolean {
    return findApart();
  }

  protected findKeysAgain(): boolean {
    return this.findKeys();
  }

  protected compress(): void {}

  protected override unlink(): boolean {
    // In the library a removal must find room. A Substitute needs none.
    return setting(TIDY_AT) !== 0 && !canReplaceParent() ? super.unlink() : replaceParent();
  }
}
