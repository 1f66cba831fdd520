/**
 * Compress: unlink an Internal whose four children are Empty. It changes no key. From the listing "quadboost remove".
 *
 * The flag is permanent. The node's parent is not flagged: flags guard only terminal slots, and a node with an
 * Internal child cannot be compressed itself. This needs Internals never to be copied, so qb-f must not compress.
 */

import { hold, load, read, retire, root } from '../../core/kit.ts';
import { INTERNAL_LINK, INTERNAL_POOL } from '../shared/layout.ts';
import {
  CHILDREN,
  COMPRESS,
  childOf,
  emptyStamp,
  flagOf,
  helpFlag,
  helpReplace,
  INTERNAL,
  isClean,
  isEmpty,
  OP,
  recordOf,
} from '../shared/words.ts';

export function helpCompress(node: Ref, op: Op): void {
  const child = childOf(node, INTERNAL);
  const slots = recordOf(op) + CHILDREN;
  for (let slot = slots; slot < slots + 4; slot++) {
    if (load(slot) !== child) continue;
    // Race: owner and helpers all unlink. The node never returns to the slot, so only the first wins.
    helpReplace(slot, child, emptyStamp(read(node + INTERNAL_LINK)));
    return;
  }
}

/** The listing's `check`: whether all four children are Empty. */
export function check(node: Ref): boolean {
  const slots = node + CHILDREN;
  return isEmpty(load(slots) | load(slots + 1) | load(slots + 2) | load(slots + 3));
}

/** One turn of the loop in `compress`. Returns whether it took the node out. The root and its children stay. */
export function compressNode(node: Ref, parent: Ref): boolean {
  if (parent === root()) return false;
  const nodeOp = load(node + OP);
  if (!check(node) || !isClean(nodeOp)) return false;
  const op = flagOf(parent, COMPRESS);
  hold(node, parent);
  // Race: an insert fills a slot after we saw it Empty. It has changed the op, which we read first, so we lose.
  if (!helpFlag(node, nodeOp, op)) return false;
  helpCompress(node, op);
  retire(INTERNAL_POOL, node);
  return true;
}
