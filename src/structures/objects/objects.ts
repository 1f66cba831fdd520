/**
 * The index of objects: a flagged quadtree whose terminals are buckets, and a table from id to Leaf. An Internal says at
 * which level it branches, so objects that lie close together, or on one spot, cost no chain of nodes.
 *
 * Invariants: I1 to I3 of `quadtree/quadboost.ts`. A slot changes only while its node is flagged, and a node that has
 *   left the tree stays flagged. While an id's word is not flagged, its Leaf is in the bucket of its key, and no other
 *   Leaf of that id is in the tree. At rest each Internal but the root has two children or more. So n objects need at
 *   most n buckets and n Internals, however they lie.
 * Linearization: an update that changes something takes effect when all flags of its Change are up. The Change expects the
 *   Leaf that met the update's condition, so the condition still holds then. A lookup, and an update whose condition fails,
 *   take effect at their last load of the id's word. For queries see `queries/requests.ts`.
 * Ejection: a Change holds its parents, their old terminals and the old Leaf, and a Prune its two nodes.
 * Retirement: the owner of a Change or a Prune retires its descriptor, and the Leaf, buckets and node that it replaced.
 */

// biome-ignore-all lint/style/noRestrictedImports: the index pins itself, which the kit leaves to the caller.

import { pinToChange } from '../../core/arena/attempt.ts';
import { unpinConfirmed } from '../../core/arena/epochs.ts';
import {
  abandon,
  add,
  canTake,
  checkPin,
  load,
  NO_HOME,
  note,
  RESTARTED,
  read,
  readFloat,
  retire,
  root,
  setting,
  tookEffect,
  touchWords,
} from '../../core/kit.ts';
import { answer } from '../queries/answer.ts';
import { NEAREST, Pass, query, RECTANGLE, TALLY } from '../queries/pass.ts';
import { answerRequests, runOrRequest, withdraw } from '../queries/requests.ts';
import { allocateLeaf } from '../shared/geometry.ts';
import { NOTED_FROM, NOTED_ID, NOTED_TO, noteKey, settleCount } from '../shared/journal.ts';
import { DESCRIPTOR_POOL, LEAF_POOL, NODE_WORDS, UNTIDY_AT } from '../shared/layout.ts';
import { CHILDREN, EMPTY, emptyStamp, isInternal, nextClean, nodeOf, OP } from '../shared/words.ts';
import { addSide, help, isChange, newChange, runChange } from './change.ts';
import { from, type Search, to } from './key.ts';
import { BUCKET_POOL, GEO_AT, IDS_AT, IF_ABSENT, IF_PRESENT, KEEPING_TAG, TABLE_AT } from './layout.ts';
import { centre } from './measure.ts';
import { AROUND, findNearest } from './nearest.ts';
import {
  bucketReplacing,
  bucketWith,
  countOf,
  hasTag,
  leafIn,
  positionIn,
  replaced,
  retireBucket,
  tagIn,
  withLeaf,
} from './nodes.ts';
import { makeWay, mergeLimit, tidy } from './reshape.ts';
import { Scan } from './scan.ts';

export * from '../queries/entry.ts';

const scan = new Scan();

/** A query's pass over the index. The query's distances are measures: see `measure.ts`. */
class ObjectWalk extends Pass {
  protected collect(resuming: boolean): boolean {
    if (query.shape !== RECTANGLE) centre.aim(setting(GEO_AT) !== 0, query.x, query.y);
    return query.shape === NEAREST || query.shape === AROUND ? findNearest(this) : scan.run(this, resuming);
  }

  protected help(_node: Ref, op: Op): void {
    help(op);
  }
}

const walk = new ObjectWalk();

function wordOf(id: i32): i32 {
  return setting(TABLE_AT) + id;
}

function current(id: i32): Child {
  let word = load(wordOf(id));
  for (; isChange(word); word = load(wordOf(id))) help(word);
  return word;
}

/** Searches, and reads the parent's op. If that is not Clean, it helps, and returns false. */
function reach(search: Search): boolean {
  search.find();
  if (search.parentIsClean()) return true;
  help(search.parentOp);
  return false;
}

/**
 * Finds a leaf with `from`. Returns its position in the bucket, or -1 if the attempt must start again.
 * @cold
 */
function locate(leaf: Child): i32 {
  from.key.becomeLeaf(nodeOf(leaf));
  noteKey(NOTED_FROM, from.key.x, from.key.y, from.key.id);
  return reach(from) ? positionIn(from.terminal, nodeOf(leaf)) : -1;
}

/** What replaces the bucket of `from`, for it to lose the leaf at a position. */
function without(position: i32): Child {
  const last = countOf(from.terminal) - 1;
  if (last <= 0) return emptyStamp(nextClean(from.parentOp));
  return bucketWith(from.terminal, last, position, leafIn(from.terminal, last));
}

function afterLeaving(): void {
  // One of up to four buckets that are worth merging is this small. To ask no more saves reading the others.
  const small = countOf(from.terminal) - 1 <= (mergeLimit() + 2) >> 2;
  retireBucket(from.terminal);
  if (small) tidy();
}

/** @cold */
function tidyAt(id: i32, x: f64, y: f64): void {
  from.key.become(id, x, y);
  tidy();
}

function resultOf(old: Child, mode: i32): boolean {
  return old === EMPTY || (mode & IF_PRESENT) !== 0;
}

function trySet(id: i32, old: Child, tag: i32, mode: i32): boolean {
  // The old leaf may have to be read, and will soon be reused. Its cache miss overlaps those of the search.
  touchWords(nodeOf(old), NODE_WORDS);
  if (!reach(to)) return false;
  if (isInternal(to.terminal)) {
    makeWay();
    return false;
  }
  const leaf = allocateLeaf(NO_HOME, to.key, id, mode & KEEPING_TAG && old !== EMPTY ? tagIn(nodeOf(old)) : tag);
  // Most moves are short, and end in the bucket where they began.
  const copy = bucketReplacing(to.terminal, nodeOf(old), nodeOf(leaf));
  const leaves = !replaced && old !== EMPTY;
  const there = leaves ? locate(old) : 0;
  if (leaves && (there < 0 || (from.parent === to.parent && from.parentOp !== to.parentOp))) {
    abandon();
    return false;
  }
  const fresh = replaced ? copy : withLeaf(copy, to.key, nodeOf(leaf));
  const change = newChange(wordOf(id), old, leaf, to, fresh);
  if (leaves) addSide(change, from, without(there));
  if (!runChange(change)) return false;
  tookEffect(resultOf(old, mode));
  if (old !== EMPTY) retire(LEAF_POOL, nodeOf(old));
  retireBucket(to.terminal);
  if (leaves) afterLeaving();
  return true;
}

/**
 * Adds an object or moves it, as the bits of `mode` allow. With a condition it returns whether that held, and without one
 * whether the object is new. The position must lie within the bounds.
 * @cold
 */
export function set(id: i32, x: f64, y: f64, tag: i32, mode: i32): boolean {
  answerRequests(walk);
  to.key.become(id, x, y);
  let tried = false;
  while (true) {
    const old = current(id);
    if (mode & (old === EMPTY ? IF_PRESENT : IF_ABSENT)) {
      if (tried) tidyAt(id, x, y);
      return false;
    }
    if (trySet(id, old, tag, mode)) return resultOf(old, mode);
    // `makeWay` leaves a node with one child, for the next attempt to fill or tidy. Without memory that attempt throws.
    if (!canTake(LEAF_POOL) || !canTake(BUCKET_POOL) || !canTake(DESCRIPTOR_POOL)) add(UNTIDY_AT, 1);
    tried = true;
    note(RESTARTED, 0);
  }
}

/** A whole call of the library's, from pinning to unpinning. Three calls from JavaScript would take 3% longer. */
export function pinAndSet(id: i32, x: f64, y: f64, tag: i32, mode: i32): boolean {
  pinToChange();
  const result = set(id, x, y, tag, mode);
  unpinConfirmed();
  return result;
}

/** The object's Leaf, or Empty if it is absent or has another tag. */
function currentWith(id: i32, tag: i32, mask: i32): Child {
  const leaf = current(id);
  return leaf !== EMPTY && hasTag(nodeOf(leaf), tag, mask) ? leaf : EMPTY;
}

export function remove(id: i32, tag: i32, mask: i32): boolean {
  answerRequests(walk);
  for (let old = currentWith(id, tag, mask); old !== EMPTY; old = currentWith(id, tag, mask)) {
    const position = locate(old);
    if (position >= 0 && runChange(newChange(wordOf(id), old, EMPTY, from, without(position)))) {
      tookEffect(true);
      retire(LEAF_POOL, nodeOf(old));
      afterLeaving();
      return true;
    }
    note(RESTARTED, 0);
  }
  return false;
}

function tryRetag(id: i32, old: Child, tag: i32): boolean {
  const position = locate(old);
  if (position < 0) return false;
  const leaf = allocateLeaf(NO_HOME, from.key, id, tag);
  const bucket = bucketWith(from.terminal, countOf(from.terminal), position, nodeOf(leaf));
  if (!runChange(newChange(wordOf(id), old, leaf, from, bucket))) return false;
  tookEffect(true);
  retire(LEAF_POOL, nodeOf(old));
  retireBucket(from.terminal);
  return true;
}

export function compareAndSetTag(id: i32, expected: i32, next: i32): boolean {
  answerRequests(walk);
  for (let old = currentWith(id, expected, -1); old !== EMPTY; old = currentWith(id, expected, -1)) {
    if (tryRetag(id, old, next)) return true;
    note(RESTARTED, 0);
  }
  return false;
}

/** Starts fetching an id's word into the cache. It needs no pin. */
export function touchObject(id: i32): void {
  touchWords(wordOf(id), 1);
}

/** 0 if the object is absent. */
export function leafOf(id: i32): Ref {
  return nodeOf(current(id));
}

/** See AROUND. */
export function askAround(x: f64, y: f64, leaves: f64, maxDistance: f64): void {
  query.setOutward(AROUND, x, y, leaves, maxDistance);
}

/** Narrows the query that has just been asked to the objects whose tags have these bits. */
export function askTag(tag: i32, mask: i32): void {
  query.tag = tag;
  query.mask = mask;
}

export function runStrictly(): i32 {
  return runOrRequest(walk);
}

/** Answers `askRange` with the number of objects alone. */
export function countStrictly(): i32 {
  query.shape = TALLY;
  runOrRequest(walk);
  return answer.tally;
}

export function runWeakly(resuming: boolean): i32 {
  return walk.runWeakly(resuming);
}

export function goOn(): void {
  scan.goOn();
}

/** Deals with what a call has left half done, given its thread's words. That thread was ejected, or is dead and swept. */
export function cleanUp(words: i32): void {
  withdraw(words);
  settleCount(words);
  tidyAt(read(words + NOTED_ID), readFloat(words + NOTED_FROM), readFloat(words + NOTED_FROM + 2));
  tidyAt(read(words + NOTED_ID), readFloat(words + NOTED_TO), readFloat(words + NOTED_TO + 2));
}

function sweepBelow(node: Ref): void {
  checkPin();
  help(load(node + OP));
  for (let slot = node + CHILDREN; slot < node + CHILDREN + 4; slot++) {
    const child = load(slot);
    if (isInternal(child)) sweepBelow(nodeOf(child));
  }
}

/** Finishes every update that it finds flagged, such as a dead thread's. */
export function sweep(): void {
  for (let id = 0; id < setting(IDS_AT); id++) {
    checkPin();
    current(id);
  }
  sweepBelow(root());
}
