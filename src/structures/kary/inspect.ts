/** Walks kary at rest and checks its invariants. The tree is not balanced, so the walk keeps its own stack. */

import { ROOT_AT } from '../../core/arena/layout.ts';
import { invariant } from '../../core/errors.ts';
import { read, setting } from '../../core/memory/memory.ts';
import type { Census, Visitor } from '../../core/structure.ts';
import { visitKey } from '../shared/setup.ts';
import { CHILDREN, isClean, isEmpty, isInternal, isLeaf, nodeOf, OP } from '../shared/words.ts';
import { LEAF_KEYS, LEAF_VALUES, NO_KEY, ROUTING } from './layout.ts';

export function inspectKary(visit: Visitor): Census {
  const root = setting(ROOT_AT);
  const dummy = nodeOf(read(root + CHILDREN));
  invariant(isClean(read(root + OP)) && isClean(read(dummy + OP)), 'a dummy is still flagged');
  for (let i = 1; i < 4; i++) invariant(isEmpty(read(dummy + CHILDREN + i)), 'a key is beside the tree');
  let internals = 2;
  let leaves = 0;
  // Triples: a child word, and the interval [low, high) of its keys.
  const pending = [read(dummy + CHILDREN), 0, NO_KEY];
  while (pending.length > 0) {
    const high = pending.pop() as number;
    let low = pending.pop() as number;
    const child = pending.pop() as number;
    const node = nodeOf(child);
    if (isLeaf(child)) {
      leaves++;
      for (let i = 0; i < 3; i++) {
        const key = read(node + LEAF_KEYS + i);
        if (i > 0 && key === NO_KEY) break;
        invariant(key >= low && key < high, 'a key is out of order');
        visitKey(visit, key, read(node + LEAF_VALUES + i));
        low = key + 1;
      }
    } else if (isInternal(child)) {
      internals++;
      invariant(isClean(read(node + OP)), 'a reachable node is still flagged');
      const before = pending.length;
      for (let i = 0; i < 4; i++) {
        const end = i < 3 ? read(node + ROUTING + i) : high;
        invariant(end > low && end <= high, 'a routing key is out of order');
        const next = read(node + CHILDREN + i);
        if (!isEmpty(next)) pending.push(next, low, end);
        low = end;
      }
      invariant(pending.length - before >= 6, 'an internal node has fewer than two non-empty children');
    }
  }
  // The root's other three slots are unused, not empty leaves.
  return { nodes: 4 * internals - 2, records: [internals, leaves] };
}
