import { HELPED } from '../../core/memory/events.ts';
import { load, note } from '../../core/memory/memory.ts';
import { helpPrune } from '../shared/prune.ts';
import { joinSubstitute, namedChild } from '../shared/substitute.ts';
import { CLEAN, COMPRESS, isClean, isEmpty, isLeaf, KIND_MASK, MOVE, nodeOf, PRUNE } from '../shared/words.ts';
import { helpCompress } from './compress.ts';
import { INTERNAL_LINK, LEAF_LINK } from './layout.ts';
import { helpMove } from './move.ts';

/**
 * `help` of the listing "quadboost insert and contain": finishes whatever update has flagged a node.
 * @cold
 */
export function help(node: Ref, op: Op): void {
  if (isClean(op)) return;
  note(HELPED, node);
  const kind = op & KIND_MASK;
  if (kind === COMPRESS) helpCompress(node, op);
  else if (kind === MOVE) helpMove(op);
  else if (kind === PRUNE) helpPrune(op);
  else {
    const newNode = namedChild(op);
    const link = nodeOf(newNode) + (isLeaf(newNode) ? LEAF_LINK : INTERNAL_LINK);
    joinSubstitute(node, op, newNode, isEmpty(newNode) ? newNode | CLEAN : load(link));
  }
}
