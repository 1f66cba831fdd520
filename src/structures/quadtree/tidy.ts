/**
 * What the library adds to a qb tree, so that it keeps no node that holds nothing. qb-o, qb-d and qb-f take out one node
 * at a time, and so leave the chain above a close pair behind. The measured variants run none of this.
 */

import { add, load, root, setting } from '../../core/kit.ts';
import { QB_F, UNTIDY_AT, VARIANT_AT } from '../shared/layout.ts';
import { CHILDREN, isClean, isEmpty, isInternal, nodeOf, OP } from '../shared/words.ts';
import { check, compressNode } from './compress.ts';
import { find, from, readOp } from './find.ts';
import { help } from './quadboost.ts';
import { canReplaceParent, replaceParent } from './replace-parent.ts';

/**
 * Follows the removal of the leaf that `from` found, and takes out every node on the key's way that holds nothing, by the
 * variant's own means. It never throws: the removal has taken effect.
 * @cold
 */
export function tidy(): void {
  const copies = setting(VARIANT_AT) === QB_F;
  if (!copies && !check(from.parent)) return;
  while (true) {
    find(from, root(), 0, 0, false);
    if (from.grandparent === root() || !check(from.parent)) return;
    const op = load(from.parent + OP);
    if (!isClean(op)) help(from.parent, op);
    else if (!copies) compressNode(from.parent, from.grandparent);
    else if (!canReplaceParent()) {
      add(UNTIDY_AT, 1);
      return;
    } else if (readOp(from, false) && isClean(from.op) && isEmpty(from.terminal)) replaceParent(from.op);
  }
}

function sweepBelow(node: Ref): void {
  help(node, load(node + OP));
  for (let slot = node + CHILDREN; slot < node + CHILDREN + 4; slot++) {
    const child = load(slot);
    if (!isInternal(child)) continue;
    sweepBelow(nodeOf(child));
    if (setting(VARIANT_AT) !== QB_F) compressNode(nodeOf(child), node);
  }
}

/**
 * Clears up after a dead thread, beside running updates. It finishes every update that it finds flagged, and compresses
 * every subtree that holds no key. Any update might do the same. Call it pinned.
 */
export function sweep(): void {
  sweepBelow(root());
}
