/** What the library and `verify` know of the index of objects: its pools, its empty form and its invariants. */

import wasm from '#wasm/ejecting/objects/objects';
// biome-ignore lint/style/noRestrictedImports: this joins a structure to its WebAssembly, as the harness does for a user's.
import { structureOf } from '../../core/define.ts';
import {
  type Census,
  type CreateOptions,
  defineStructure,
  invariant,
  type PoolPlan,
  read,
  root,
  setting,
  settingFloat,
  table,
  type Visitor,
  write,
} from '../../core/kit.ts';
import { AXIS_MIN } from '../shared/geometry.ts';
import { NODE_WORDS, X_AXIS, Y_AXIS } from '../shared/layout.ts';
import { checkCount, checkUntidy, setBounds } from '../shared/setup.ts';
import { CHILDREN, childOf, EMPTY, isClean, isEmpty, isLeaf, LEAF, nodeOf, OP } from '../shared/words.ts';
import { calls, objectAt } from './calls.ts';
import { CHANGE_WORDS } from './change.ts';
import { covers, Key, levelOf, other } from './key.ts';
import * as at from './layout.ts';
import { countOf, leafIn, newInternal, summaryIn, summaryOf, tagIn } from './nodes.ts';
import * as entry from './objects.ts';

export interface ObjectOptions extends CreateOptions {
  readonly geo?: boolean;
  readonly tags?: boolean;
  /** An odd number. The checker takes 3, so that a few objects split and merge. */
  readonly bucketLimit?: number;
}

/** `keys` is the number of ids. Each pool has room for the worst that they can do. */
function pools({ keys, bucketLimit = at.MAX_BUCKET }: ObjectOptions): PoolPlan[] {
  return [
    { words: at.INTERNAL_WORDS, live: keys + 1, churn: 0.5 },
    { words: NODE_WORDS, live: keys, churn: 1 },
    // Room for three answers that list every object.
    { words: CHANGE_WORDS, live: Math.ceil((3 * keys) / (CHANGE_WORDS - 2)), churn: 1.25 },
    { words: at.BUCKET_LEAVES + bucketLimit, live: keys, churn: 1.5 },
  ];
}

function build(options: ObjectOptions): Ref {
  const { keys, bucketLimit = at.MAX_BUCKET } = options;
  setBounds(options);
  write(at.TABLE_AT, table());
  write(at.IDS_AT, keys);
  write(at.BUCKET_LIMIT_AT, bucketLimit);
  write(at.GEO_AT, options.geo ? 1 : 0);
  write(at.TAGS_AT, options.tags ? 1 : 0);
  other.become(0, settingFloat(X_AXIS + AXIS_MIN), settingFloat(Y_AXIS + AXIS_MIN));
  return newInternal(other, 0);
}

function inspect(visit: Visitor): Census {
  const key = new Key();
  let [internals, buckets, leaves, untidy] = [0, 0, 0, 0];

  function checkPlace(node: number, quadrant: number): void {
    const level = levelOf(node);
    invariant(covers(node, level, key) && key.quadrantAt(level) === quadrant, 'a key lies outside its quadrant');
  }

  function checkBucket(bucket: number, node: number, quadrant: number): void {
    buckets++;
    invariant(countOf(bucket) > 0 && countOf(bucket) <= setting(at.BUCKET_LIMIT_AT), 'a bucket is empty or overfull');
    let summary = 0;
    for (let i = 0; i < countOf(bucket); i++, leaves++) {
      summary |= summaryOf(tagIn(leafIn(bucket, i)));
      key.becomeLeaf(leafIn(bucket, i));
      checkPlace(node, quadrant);
      invariant(
        read(table() + key.id) === childOf(leafIn(bucket, i), LEAF),
        'the tree has a leaf that the table lacks',
      );
      visit(key.x, key.y, objectAt(leafIn(bucket, i)).value);
    }
    invariant(summaryIn(bucket) === summary, "a bucket's summary is not that of its tags");
  }

  function checkInternal(node: number): void {
    invariant(isClean(read(node + OP)), 'a reachable node is still flagged');
    internals++;
    const quadrants = [0, 1, 2, 3].filter((quadrant) => !isEmpty(read(node + CHILDREN + quadrant)));
    if (quadrants.length < 2 && node !== root()) checkUntidy(++untidy, 'a node has under two children');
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
  for (let id = 0; id < setting(at.IDS_AT); id++) if (read(table() + id) !== EMPTY) listed++;
  invariant(listed === leaves, 'the table has a leaf that the tree lacks');
  checkCount(leaves);
  return { nodes: internals + buckets, records: [internals, leaves, 0, buckets] };
}

const definition = defineStructure({
  name: 'SpatialIndex',
  operations: ['objects', 'range', 'queries'],
  ejectable: true,
  calls,
  pools,
  tableWords: ({ keys }) => keys,
  build,
  inspect,
});

export const OBJECTS = structureOf({ ...entry, default: definition }, wasm, true);
