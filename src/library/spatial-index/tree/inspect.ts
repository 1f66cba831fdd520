/** Walks over the tree at rest. Only JavaScript runs this. */
import { AREA_STRUCTURE, AREAS_USED_AT, areaOf } from '../../../core/arena/layout.ts';
import { poolOf } from '../../../core/arena/pool.ts';
import { type Census, invariant, read, root, setting, threadCount, threadWords } from '../../../core/kit.ts';
import { bitCount } from '../../../core/memory/arithmetic.ts';
import { countedKeys } from '../../../structures/shared/journal.ts';
import { UNTIDY_AT } from '../../../structures/shared/layout.ts';
import { EMPTY, isEmpty, isInternal, isLeaf, nodeOf } from '../../../structures/shared/words.ts';
import { inspectNames, reachNames } from '../names/inspect.ts';
import { hasNames } from '../names/records.ts';
import { Key, levelOf } from './key.ts';
import * as at from './layout.ts';
import { idWordOf, isBusy, poolFor, takeKey } from './records.ts';

/** The words of a thread from which a chain of records may hang. */
const CHAINS = [at.LOG, at.LOG_LEFT, at.LOADED];

/**
 * Calls `reach` with each record of the tree, of the logs and of the loads. That returns false for one that it has met
 * before.
 */
export function reachRecords(words: Int32Array, top: Ref, reach: (record: Ref) => boolean): void {
  reach(top);
  for (const nodes = [top]; nodes.length > 0; ) {
    const slots = (nodes.pop() as number) + at.CHILDREN;
    for (const child of words.subarray(slots, slots + 4))
      if (!isEmpty(child) && reach(nodeOf(child)) && isInternal(child)) nodes.push(nodeOf(child));
  }
  reachNames(words, top, reach);
  for (let thread = 0; thread < words[AREAS_USED_AT]; thread++) {
    for (const chain of CHAINS) {
      let record = words[areaOf(thread) + AREA_STRUCTURE + chain];
      while (record > at.END_OF_LOG && reach(record)) record = words[record + at.NEXT];
    }
  }
}

/** Checks the invariants of `tree.ts`, and visits every live entry. No snapshot may be open. */
export function inspect(visit: (bucket: Ref, entry: number) => void): Census {
  const key = new Key();
  const records = [0, 0, 0, 0, 0, 0];
  let [objects, untidy] = [0, 0];

  /** Each must be one that an update has left for want of memory, which can leave a node and its buckets. */
  const checkTidy = (holds: boolean, complaint: string): void =>
    invariant(holds || ++untidy <= 5 * read(UNTIDY_AT), complaint);

  function checkBucket(bucket: Ref): void {
    const live = read(bucket + at.HEAD);
    checkTidy(live !== 0, 'a bucket is empty');
    checkTidy(poolOf(bucket) === at.SMALL_POOL || poolFor(bitCount(live)) === at.LARGE_POOL, 'a bucket is too large');
    for (let entry = 0; entry < 32; entry++) {
      if (((live >> entry) & 1) === 0) continue;
      objects++;
      takeKey(key, bucket, entry);
      invariant(key.liesIn(bucket), 'a key lies outside its bucket');
      invariant(nodeOf(read(idWordOf(key.id))) === bucket, 'the tree has an object that the table lacks');
      visit(bucket, entry);
    }
  }

  function checkNode(node: Ref): void {
    const level = levelOf(node);
    const quadrants = [0, 1, 2, 3].filter((quadrant) => !isEmpty(read(node + at.CHILDREN + quadrant)));
    checkTidy(quadrants.length > 1 || node === root(), 'a node has under two children');
    for (const quadrant of quadrants) {
      const child = read(node + at.CHILDREN + quadrant);
      key.becomeRecord(nodeOf(child));
      invariant(key.liesIn(node) && key.quadrantAt(level) === quadrant, 'a record lies outside its quadrant');
      const depth = levelOf(nodeOf(child)) - level;
      invariant(isLeaf(child) ? depth === 1 : depth > 0, 'a record has a wrong level');
      check(nodeOf(child));
    }
  }

  function check(record: Ref): void {
    const state = read(record + at.HEAD + 1);
    invariant(!isBusy(state) || state === at.LOADING, 'a reachable record is still flagged');
    records[poolOf(record)]++;
    if (poolOf(record) === at.NODE_POOL) checkNode(record);
    else checkBucket(record);
  }

  check(root());
  let listed = 0;
  for (let id = 0; id < setting(at.ID_COUNT_AT); id++) {
    invariant(!isBusy(read(idWordOf(id) + 1)), 'an id is still flagged');
    if (read(idWordOf(id)) !== EMPTY) listed++;
  }
  invariant(listed === objects, 'the table has an object that the tree lacks');
  invariant(!hasNames() || inspectNames(records) === objects, 'an object has no name');
  invariant(countedKeys() === objects, `its size is ${countedKeys()}, but it holds ${objects}`);
  for (let thread = 0; thread < threadCount(); thread++)
    invariant(read(threadWords(thread) + at.LOG) === at.CLOSED, 'a snapshot is still open');
  invariant((read(at.WATCHED_AT) & 1) === 0, 'writers still look for snapshots');
  return { nodes: records[at.NODE_POOL] + records[at.SMALL_POOL] + records[at.LARGE_POOL], records };
}
