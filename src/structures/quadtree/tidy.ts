/**
 * What the library adds to a qb tree. qb-o, qb-d and qb-f take out one node at a time, and so leave the chain above a
 * close pair behind. After a removal this takes out every node on the key's way that holds nothing, by the variant's own
 * means. The measured variants do not tidy.
 */
import { load, setting } from '../../core/memory/memory.ts';
import { isClean, isEmpty, OP } from '../shared/words.ts';
import { check, compressNode } from './compress.ts';
import { find, from, readOp, root } from './find.ts';
import { help } from './help.ts';
import { QB_F, VARIANT_AT } from './layout.ts';
import { canReplaceParent, replaceParent } from './qb-f.ts';

/**
 * Follows the removal of the leaf that `from` found. It never throws: the removal has taken effect.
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
    else if (!canReplaceParent()) return;
    else if (readOp(from, false) && isClean(from.op) && isEmpty(from.terminal)) replaceParent();
  }
}
