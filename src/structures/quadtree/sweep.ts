/**
 * Housekeeping over a whole flagged quadtree, beside running updates. It takes only steps that any update might take.
 *
 * It finishes every update that it finds flagged, such as a dead thread's. And it compresses every subtree that holds
 * no key, which a thread that died while tidying has left.
 */
import { load, setting } from '../../core/memory/memory.ts';
import { CHILDREN, isInternal, nodeOf, OP } from '../shared/words.ts';
import { compressNode } from './compress.ts';
import { root } from './find.ts';
import { help } from './help.ts';
import { QB_F, VARIANT_AT } from './layout.ts';

function sweepBelow(node: Ref): void {
  help(node, load(node + OP));
  for (let slot = node + CHILDREN; slot < node + CHILDREN + 4; slot++) {
    const child = load(slot);
    if (!isInternal(child)) continue;
    sweepBelow(nodeOf(child));
    if (setting(VARIANT_AT) !== QB_F) compressNode(nodeOf(child), node);
  }
}

/** Call it pinned. */
export function sweep(): void {
  sweepBelow(root());
}
