/** Updates that change the tree's shape, and no object. Each is a Prune. */

import { add, canTake, load, retire, setting, Words } from '../../core/kit.ts';
import { NOTED_TO, noteKey } from '../shared/journal.ts';
import { DESCRIPTOR_POOL, INTERNAL_POOL, UNTIDY_AT } from '../shared/layout.ts';
import { prune } from '../shared/prune.ts';
import { CHILDREN, EMPTY, emptyStamp, isClean, isEmpty, isInternal, nextClean, nodeOf, OP } from '../shared/words.ts';
import { help } from './change.ts';
import { from, LEVELS, levelOf, to } from './key.ts';
import { BUCKET_LIMIT_AT, BUCKET_POOL } from './layout.ts';
import { append, bucketOf, countOf, leafIn, nodeAbove, retireBucket } from './nodes.ts';

/** The children of the node that is being tidied. */
const children = new Words(4);

/**
 * One attempt to give the key of `to` an Empty, where it has found an Internal under a Clean parent.
 * @cold
 */
export function makeWay(): void {
  const node = nodeOf(to.terminal);
  const op = load(node + OP);
  noteKey(NOTED_TO, to.key.x, to.key.y, to.key.id);
  if (!isClean(op)) help(op);
  else if (prune(to.parent, to.parentOp, to.slot, node, op, nodeAbove(node, to.key))) retire(INTERNAL_POOL, node);
}

/** Buckets that hold no more than this together are merged. It is well below the limit, so that they do not soon split. */
export function mergeLimit(): i32 {
  return (5 * setting(BUCKET_LIMIT_AT) + 6) >> 3;
}

function merged(): Child {
  const bucket = bucketOf(EMPTY, 0);
  for (let i = 0; i < 4; i++)
    for (let j = countOf(children.get(i)) - 1; j >= 0; j--) append(bucket, leafIn(children.get(i), j));
  return bucket;
}

/**
 * Follows a removal at the key of `from`. Upward from there, it replaces each Internal that has one child or none, or
 * few objects. It never runs out of memory, since the removal has taken effect.
 * @cold
 */
export function tidy(): void {
  // Only ever going up keeps it from undoing a `makeWay` again and again.
  let below = LEVELS;
  while (true) {
    from.find();
    const node = from.parent;
    if (from.grandparent === 0 || levelOf(node) >= below) return;
    const op = load(node + OP);
    let present = 0;
    let objects = 0;
    let only: Child = EMPTY;
    for (let i = 0; i < 4; i++) {
      const child = load(node + CHILDREN + i);
      children.set(i, child);
      if (isEmpty(child)) continue;
      present++;
      objects += isInternal(child) ? mergeLimit() : countOf(child);
      only = child;
    }
    if (present > 1 && objects > mergeLimit()) return;
    if (!canTake(BUCKET_POOL) || !canTake(DESCRIPTOR_POOL)) {
      if (present < 2) add(UNTIDY_AT, 1);
      return;
    }
    if (!from.grandparentIsClean()) help(from.grandparentOp);
    else if (!isClean(op)) help(op);
    else {
      const fresh = present > 1 ? merged() : only || emptyStamp(nextClean(from.grandparentOp));
      if (!prune(from.grandparent, from.grandparentOp, from.parentSlot, node, op, fresh)) continue;
      below = levelOf(node);
      retire(INTERNAL_POOL, node);
      for (let i = 0; present > 1 && i < 4; i++) retireBucket(children.get(i));
    }
  }
}
