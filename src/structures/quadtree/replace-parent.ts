/** The removal of `qb-f.ts`, which replaces a parent by a copy. `tidy.ts` uses it too. */
import { canTake, load, retire, root, write } from '../../core/kit.ts';
import { DESCRIPTOR_POOL, INTERNAL_POOL } from '../shared/layout.ts';
import { prune } from '../shared/prune.ts';
import { CHILDREN, CLEAN, childOf, emptyStamp, INTERNAL, isClean, isEmpty, nextClean, OP } from '../shared/words.ts';
import { from } from './find.ts';
import { internalHomeSet } from './homes.ts';
import { newInternal } from './nodes.ts';
import { help } from './quadboost.ts';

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

/** One attempt to replace the parent that `from` found. Its op was read before its slot. `change` is as in `prune`. */
export function replaceParent(parentOp: Op, change: i32): boolean {
  const grandparent = from.grandparent;
  const grandparentOp = load(grandparent + OP);
  const slot = grandparent + CHILDREN + from.getQuadrant(from.depth - 1);
  if (isClean(grandparentOp)) {
    // The grandparent's op must be read before its slot.
    if (load(slot) !== childOf(from.parent, INTERNAL)) return false;
    if (prune(grandparent, grandparentOp, slot, from.parent, parentOp, replacement(grandparentOp), change)) {
      retire(INTERNAL_POOL, from.parent);
      return true;
    }
  }
  help(grandparent, load(grandparent + OP));
  return false;
}
