/** Walks patricia at rest and checks its invariants. */

import { ROOT_AT } from '../../core/arena/layout.ts';
import { invariant } from '../../core/errors.ts';
import { read, setting } from '../../core/memory/memory.ts';
import type { Census, Visitor } from '../../core/structure.ts';
import { visitKey } from '../shared/setup.ts';
import { CHILDREN, isClean, isInternal, isLeaf, nodeOf, OP } from '../shared/words.ts';
import { HIGH_SENTINEL, LABEL, LEAF_MARK, LEAF_VALUE, LOW_SENTINEL, prefixMask, sideOf } from './layout.ts';

export function inspectPatricia(visit: Visitor): Census {
  const root = setting(ROOT_AT);
  let internals = 0;
  let leaves = 0;
  let sentinels = 0;

  function check(node: number): void {
    invariant(isClean(read(node + OP)), 'a reachable node is still flagged');
    internals++;
    const label = read(node + LABEL);
    for (let side = 0; side < 2; side++) {
      const child = read(node + CHILDREN + side);
      invariant(isInternal(child) || isLeaf(child), 'an internal node lacks a child');
      const bits = read(nodeOf(child) + LABEL);
      const extendsLabel = ((bits ^ label) & prefixMask(label)) === 0 && sideOf(label, bits) === side;
      invariant(extendsLabel, "a child's label does not extend its parent's");
      if (isInternal(child)) {
        invariant((bits & -bits) < (label & -label), "a child's label is no longer than its parent's");
        check(nodeOf(child));
        continue;
      }
      invariant(isClean(read(nodeOf(child) + LEAF_MARK)), 'a replaced leaf is still reachable');
      leaves++;
      if (bits === LOW_SENTINEL || bits === HIGH_SENTINEL) sentinels++;
      else visitKey(visit, bits - 1, read(nodeOf(child) + LEAF_VALUE));
    }
  }

  check(root);
  invariant(sentinels === 2, 'a sentinel is missing');
  return { nodes: internals + leaves, records: [internals, leaves] };
}
