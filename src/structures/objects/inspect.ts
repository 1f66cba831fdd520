/** Walks an index of objects at rest and checks its invariants. */

import { RAN_SHORT_AT } from '../../core/arena/layout.ts';
import { invariant } from '../../core/errors.ts';
import { read, setting } from '../../core/memory/memory.ts';
import type { Census, Visitor } from '../../core/structure.ts';
import { root } from '../quadtree/find.ts';
import { CHILDREN, childOf, EMPTY, isClean, isEmpty, isLeaf, LEAF, nodeOf, OP } from '../shared/words.ts';
import { covers, Key, levelOf } from './key.ts';
import { BUCKET_LIMIT_AT, IDS_AT, TABLE_AT } from './layout.ts';
import { countOf, leafIn } from './nodes.ts';

export function inspectObjects(visit: Visitor): Census {
  const key = new Key();
  const table = setting(TABLE_AT);
  let [internals, buckets, leaves] = [0, 0, 0];

  function checkPlace(node: number, quadrant: number): void {
    const level = levelOf(node);
    invariant(covers(node, level, key) && key.quadrantAt(level) === quadrant, 'a key lies outside its quadrant');
  }

  function checkBucket(bucket: number, node: number, quadrant: number): void {
    buckets++;
    invariant(countOf(bucket) > 0 && countOf(bucket) <= setting(BUCKET_LIMIT_AT), 'a bucket is empty or overfull');
    for (let i = 0; i < countOf(bucket); i++, leaves++) {
      key.becomeLeaf(leafIn(bucket, i));
      checkPlace(node, quadrant);
      invariant(read(table + key.id) === childOf(leafIn(bucket, i), LEAF), 'the tree has a leaf that the table lacks');
      visit(key.x, key.y, key.id);
    }
  }

  function checkInternal(node: number): void {
    invariant(isClean(read(node + OP)), 'a reachable node is still flagged');
    internals++;
    const quadrants = [0, 1, 2, 3].filter((quadrant) => !isEmpty(read(node + CHILDREN + quadrant)));
    // Only a shortage of memory stops a thread from tidying.
    invariant(quadrants.length > 1 || node === root() || read(RAN_SHORT_AT) !== 0, 'a node has under two children');
    for (const quadrant of quadrants) {
      const child = read(node + CHILDREN + quadrant);
      if (isLeaf(child)) {
        checkBucket(child, node, quadrant);
        continue;
      }
      invariant(levelOf(nodeOf(child)) > levelOf(node), 'a node is no deeper than its parent');
      key.becomeNode(nodeOf(child));
      checkPlace(node, quadrant);
      checkInternal(nodeOf(child));
    }
  }

  checkInternal(root());
  let listed = 0;
  for (let id = 0; id < setting(IDS_AT); id++) if (read(table + id) !== EMPTY) listed++;
  invariant(listed === leaves, 'the table has a leaf that the tree lacks');
  return { nodes: internals + buckets, records: [internals, leaves, 0, buckets] };
}
