/** Walks kary at rest and checks its invariants. The tree is not balanced, so the walk keeps its own stack. */
import type { Census } from '../../core/contract.ts';
import { invariant } from '../../core/errors.ts';
import { read } from '../../core/memory.ts';
import { CHILDREN, isClean, isEmpty, isInternal, isLeaf, nodeOf, OP } from '../common/words.ts';
import { LEAF_KEYS, LEAF_VALUES, NO_KEY, ROUTING } from './layout.ts';

export function inspectKary(words: Int32Array, root: number, visit: (key: number, value: number) => void): Census {
  const dummy = nodeOf(read(words, root + CHILDREN));
  invariant(isClean(read(words, root + OP)) && isClean(read(words, dummy + OP)), 'a dummy is still flagged');
  for (let i = 1; i < 4; i++) invariant(isEmpty(read(words, dummy + CHILDREN + i)), 'a key is beside the tree');
  let internals = 2;
  let leaves = 0;
  // Triples: a child word, and the interval [low, high) of its keys.
  const pending = [read(words, dummy + CHILDREN), 0, NO_KEY];
  while (pending.length > 0) {
    const high = pending.pop() as number;
    let low = pending.pop() as number;
    const child = pending.pop() as number;
    const node = nodeOf(child);
    if (isLeaf(child)) {
      leaves++;
      for (let i = 0; i < 3; i++) {
        const key = read(words, node + LEAF_KEYS + i);
        if (i > 0 && key === NO_KEY) break;
        invariant(key >= low && key < high, 'a key is out of order');
        visit(key, read(words, node + LEAF_VALUES + i));
        low = key + 1;
      }
    } else if (isInternal(child)) {
      internals++;
      invariant(isClean(read(words, node + OP)), 'a reachable node is still flagged');
      const before = pending.length;
      for (let i = 0; i < 4; i++) {
        const end = i < 3 ? read(words, node + ROUTING + i) : high;
        invariant(end > low && end <= high, 'a routing key is out of order');
        const next = read(words, node + CHILDREN + i);
        if (!isEmpty(next)) pending.push(next, low, end);
        low = end;
      }
      invariant(pending.length - before >= 6, 'an internal node has fewer than two non-empty children');
    }
  }
  // The root's other three slots are unused, not empty leaves.
  return { nodes: 4 * internals - 2, records: [internals, leaves, 0] };
}
