/**
 * What the library adds to a qb tree, so that it keeps no node that holds nothing. qb-o, qb-d and qb-f take out one
 * node at a time, and so leave the chain above a close pair behind. The measured variants run none of this.
 */

import { add, checkPin, load, ownWords, readFloat, root, setting, writeFloat } from '../../core/kit.ts';
import { withdraw } from '../queries/requests.ts';
import { settleCount } from '../shared/journal.ts';
import { LIBRARY_AT, NOTED_KEY, QB_F, UNTIDY_AT, VARIANT_AT } from '../shared/layout.ts';
import { CHILDREN, isClean, isEmpty, isInternal, nodeOf, OP } from '../shared/words.ts';
import { check, compressNode } from './compress.ts';
import { find, from, readOp } from './find.ts';
import { help } from './quadboost.ts';
import { canReplaceParent, replaceParent } from './replace-parent.ts';

/**
 * Takes out every node on the way of `from` that holds nothing, by the variant's own means. It never runs out of
 * memory, since the removal before it has taken effect.
 * @cold
 */
function tidyWay(): void {
  const copies = setting(VARIANT_AT) === QB_F;
  while (true) {
    find(from, root(), 0, 0, false);
    if (from.grandparent === root() || !check(from.parent)) return;
    const op = load(from.parent + OP);
    if (!isClean(op)) help(from.parent, op);
    else if (!copies) compressNode(from.parent, from.grandparent);
    else if (!canReplaceParent()) {
      add(UNTIDY_AT, 1);
      return;
    } else if (readOp(from, false) && isClean(from.op) && isEmpty(from.terminal)) replaceParent(from.op, 0);
  }
}

/** Call it before a removal, so that another thread can tidy if this one dies. */
export function noteKey(x: f64, y: f64): void {
  writeFloat(ownWords() + NOTED_KEY, x);
  writeFloat(ownWords() + NOTED_KEY + 2, y);
}

/** Follows the removal of the leaf that `from` found. */
export function tidy(): void {
  if (setting(VARIANT_AT) === QB_F || check(from.parent)) tidyWay();
}

/**
 * Deals with what a call has left half done, given its thread's words. That thread was ejected, or is dead and swept.
 */
export function cleanUp(words: i32): void {
  withdraw(words);
  if (setting(LIBRARY_AT) === 0) return;
  settleCount(words);
  from.aim(readFloat(words + NOTED_KEY), readFloat(words + NOTED_KEY + 2));
  tidyWay();
}

function sweepBelow(node: Ref): void {
  checkPin();
  help(node, load(node + OP));
  for (let slot = node + CHILDREN; slot < node + CHILDREN + 4; slot++) {
    const child = load(slot);
    if (isInternal(child)) sweepBelow(nodeOf(child));
  }
}

/**
 * Finishes every update that it finds flagged, such as a dead thread's. Any update might do the same. Call it pinned.
 */
export function sweep(): void {
  sweepBelow(root());
}

// JavaScript only from here on.

/** Calls `reach` with each record of the tree. That returns false for one that it has met before. */
export function reachRecords(words: Int32Array, top: Ref, reach: (record: Ref) => boolean): void {
  reach(top);
  for (const nodes = [top]; nodes.length > 0; ) {
    const slots = (nodes.pop() as number) + CHILDREN;
    for (const child of words.subarray(slots, slots + 4))
      if (!isEmpty(child) && reach(nodeOf(child)) && isInternal(child)) nodes.push(nodeOf(child));
  }
}
