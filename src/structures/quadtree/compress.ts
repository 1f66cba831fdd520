/**
 * Compress: unlink an Internal whose four children are Empty. It changes no key.
 *
 * The flag is permanent. The node's parent is not flagged: flags guard only terminal slots, and a node with an
 * Internal child cannot be compressed itself. This needs Internals never to be copied, so qb-f must not compress.
 */
import { cas, load, read } from '../../core/memory.ts';
import { CHILDREN, COMPRESS, emptyStamp, INTERNAL, isClean, isEmpty, OP, recordOf, tagged } from '../common/words.ts';
import { INTERNAL_LINK } from './layout.ts';

export function helpCompress(words: Int32Array, node: number, flag: number): void {
  const child = tagged(node, INTERNAL);
  const slots = recordOf(flag) + CHILDREN;
  for (let slot = slots; slot < slots + 4; slot++) {
    if (load(words, slot) !== child) continue;
    // Race: owner and helpers all unlink. The node never returns to the slot, so only the first wins.
    cas(words, slot, child, emptyStamp(read(words, node + INTERNAL_LINK)));
    return;
  }
}

/** Returns whether this call took the node out, in which case the caller retires it. */
export function tryCompress(words: Int32Array, node: number, parent: number): boolean {
  const op = load(words, node + OP);
  const slots = node + CHILDREN;
  const children = load(words, slots) | load(words, slots + 1) | load(words, slots + 2) | load(words, slots + 3);
  if (!isEmpty(children) || !isClean(op)) return false;
  const flag = tagged(parent, COMPRESS);
  // Race: an insert fills a slot after we saw it Empty. It has changed the op, which we read first, so we lose.
  if (!cas(words, node + OP, op, flag)) return false;
  helpCompress(words, node, flag);
  return true;
}
