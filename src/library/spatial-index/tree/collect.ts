/**
 * A small query is a double collect. It reads the head of each node and bucket before its contents, and at the end
 * reads all those heads again. If each was a count and is unchanged, the answer was true at the moment between the two
 * rounds.
 */
import { load, note, VISITED } from '../../../core/kit.ts';
import { loadPair, secondWord } from '../../../core/memory/memory.ts';
import { type Ints, intAt, newInts, setInt } from '../../../core/memory/tables.ts';
import { childOf, INTERNAL, LEAF, nodeOf } from '../../../structures/shared/words.ts';
import { area } from './area.ts';
import { help } from './help.ts';
import { CHILDREN, HEAD } from './layout.ts';
import { SPOILED, TOO_LARGE } from './mailbox.ts';
import { isBusy, loadState, touchEntries } from './records.ts';

/**
 * A search outward that meets more nodes than this, or more buckets, takes a snapshot. A box or a circle does so
 * sooner.
 */
export const MAX_SEEN = 2048;
const MAX_IN_AREA = 512;

/** Child words, and the states that they had. */
const nodes: Ints = newInts(MAX_SEEN);
const nodeStates: Ints = newInts(MAX_SEEN);
const buckets: Ints = newInts(MAX_SEEN);
const bucketStates: Ints = newInts(MAX_SEEN);
const lives: Ints = newInts(MAX_SEEN);

/** Notes a node, before its children are read. `index` counts the nodes. */
export function seeNode(index: i32, child: Child): void {
  note(VISITED, nodeOf(child));
  setInt(nodes, index, child);
  setInt(nodeStates, index, loadState(nodeOf(child)));
}

/** The same for a bucket. Returns its live entries. */
export function seeBucket(index: i32, child: Child): i32 {
  const live = loadPair(nodeOf(child) + HEAD);
  setInt(buckets, index, child);
  setInt(bucketStates, index, secondWord);
  return live;
}

function areUnchanged(records: Ints, states: Ints, count: i32): boolean {
  let unchanged = true;
  for (let i = 0; i < count; i++) {
    const record = nodeOf(intAt(records, i));
    const state = loadState(record);
    if (state === intAt(states, i) && !isBusy(state)) continue;
    unchanged = false;
    help(record, state);
  }
  return unchanged;
}

/** The second round. It helps the updates that it meets. */
export function isUnchanged(nodeCount: i32, bucketCount: i32): boolean {
  return areUnchanged(nodes, nodeStates, nodeCount) && areUnchanged(buckets, bucketStates, bucketCount);
}

/**
 * Writes a child at the end of both lists, and raises the count of the one that it belongs to, which needs no branch.
 * `counts` has the nodes in its low half, and the buckets in its high half.
 */
function enqueue(counts: i32, child: Child): i32 {
  setInt(nodes, counts & 0xffff, child);
  setInt(buckets, counts >> 16, child);
  return counts + ((child & INTERNAL) >> 1) + ((child & LEAF) << 16);
}

/**
 * One try at the query that `area` has. It goes breadth first, with no branch on a child, and reads the buckets last,
 * so that cache misses overlap.
 * @cold
 */
export function collectArea(): i32 {
  let nodeCount = 1;
  let bucketCount = 0;
  setInt(nodes, 0, childOf(area.lowestNode(), INTERNAL));
  for (let i = 0; i < nodeCount; i++) {
    if (nodeCount > MAX_IN_AREA || bucketCount > MAX_IN_AREA) return TOO_LARGE;
    const node = nodeOf(intAt(nodes, i));
    seeNode(i, intAt(nodes, i));
    const met = area.quadrantsMet(node);
    // Each count has half of this word.
    let counts = nodeCount | (bucketCount << 16);
    counts = enqueue(counts, load(node + CHILDREN) & -(met & 1));
    counts = enqueue(counts, load(node + CHILDREN + 1) & -((met >> 1) & 1));
    counts = enqueue(counts, load(node + CHILDREN + 2) & -((met >> 2) & 1));
    counts = enqueue(counts, load(node + CHILDREN + 3) & -(met >> 3));
    nodeCount = counts & 0xffff;
    bucketCount = counts >> 16;
  }
  for (let i = 0; i < bucketCount; i++) setInt(lives, i, seeBucket(i, intAt(buckets, i)));
  for (let i = 0; i < bucketCount; i++) touchEntries(nodeOf(intAt(buckets, i)), intAt(lives, i));
  let count = 0;
  for (let i = 0; i < bucketCount; i++) {
    if (area.isFull(count)) return TOO_LARGE;
    count = area.take(nodeOf(intAt(buckets, i)), intAt(lives, i), count);
  }
  return isUnchanged(nodeCount, bucketCount) ? count : SPOILED;
}
