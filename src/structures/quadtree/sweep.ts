/**
 * Housekeeping over a whole flagged quadtree, beside running updates. It takes only steps that any update might take.
 *
 * It finishes every update that it finds flagged, such as a dead thread's. And it compresses every subtree that holds
 * no key: qb-o and qb-d compress one level at a time, so they can leave chains of empty nodes behind.
 */
import { load } from '../../core/memory.ts';
import { CHILDREN, isInternal, nodeOf, OP } from '../common/words.ts';
import type { FlaggedQuadtree } from './flagged.ts';

/** Call it pinned. */
export function sweep(tree: FlaggedQuadtree, node = tree.root): void {
  const { words } = tree;
  tree.help(node, load(words, node + OP));
  for (let slot = node + CHILDREN; slot < node + CHILDREN + 4; slot++) {
    const child = load(words, slot);
    if (!isInternal(child)) continue;
    sweep(tree, nodeOf(child));
    tree.compress(nodeOf(child), node);
  }
}
