/** Builds the index's buckets and Internals, as part of an attempt. */
import { allocate, load, NO_HOME, read, recycle, retire, setting, write, writeFloat } from '../../core/kit.ts';
import { INTERNAL_POOL } from '../shared/layout.ts';
import { CHILDREN, CLEAN, childOf, EMPTY, INTERNAL, isEmpty, isLeaf, LEAF, nodeOf, OP } from '../shared/words.ts';
import { type Key, LEVELS, levelOf, other } from './key.ts';
import * as at from './layout.ts';

/** Of a bucket or an Empty. */
export function countOf(terminal: Child): i32 {
  return isEmpty(terminal) ? 0 : read(nodeOf(terminal) + at.BUCKET_HEAD) & at.MAX_BUCKET;
}

export function leafIn(bucket: Child, position: i32): Ref {
  return read(nodeOf(bucket) + at.BUCKET_LEAVES + position);
}

/** -1 if the terminal does not hold the leaf. */
export function positionIn(terminal: Child, leaf: Ref): i32 {
  let position = isLeaf(terminal) ? countOf(terminal) - 1 : -1;
  while (position >= 0 && leafIn(terminal, position) !== leaf) position--;
  return position;
}

function tagsAreUsed(): boolean {
  return setting(at.TAGS_AT) !== 0;
}

export function tagIn(leaf: Ref): i32 {
  return read(leaf + at.LEAF_TAG);
}

export function hasTag(leaf: Ref, tag: i32, mask: i32): boolean {
  return (tagIn(leaf) & mask) === tag;
}

/**
 * For each of a tag's lowest 14 bits, one bit that says that it is 1, and one that says that it is 0. A bucket has the union of
 * its leaves' summaries, so a query for a rare tag passes most buckets without reading a leaf.
 */
export function summaryOf(tag: i32, mask: i32 = -1): i32 {
  return ((tag & mask & 0x3fff) << 4) | ((~tag & mask) << 18);
}

export function summaryIn(terminal: Child): i32 {
  return isEmpty(terminal) ? 0 : read(nodeOf(terminal) + at.BUCKET_HEAD) & ~at.MAX_BUCKET;
}

export function mayHold(bucket: Child, summary: i32): boolean {
  return (read(nodeOf(bucket) + at.BUCKET_HEAD) & summary) === summary;
}

/**
 * Drops what a new bucket's summary says of leaves that it no longer has.
 * @cold
 */
function summarise(bucket: Child): void {
  const count = countOf(bucket);
  let head = count;
  for (let i = 0; i < count; i++) head |= summaryOf(tagIn(leafIn(bucket, i)));
  write(nodeOf(bucket) + at.BUCKET_HEAD, head);
}

export function retireBucket(terminal: Child): void {
  if (isLeaf(terminal)) retire(at.BUCKET_POOL, nodeOf(terminal));
}

/** A new bucket with the first leaves of a terminal. */
export function bucketOf(terminal: Child, count: i32): Child {
  const bucket = allocate(at.BUCKET_POOL, NO_HOME);
  write(bucket + at.BUCKET_HEAD, count | summaryIn(terminal));
  for (let i = 0; i < count; i++) write(bucket + at.BUCKET_LEAVES + i, leafIn(terminal, i));
  return childOf(bucket, LEAF);
}

/** Only for a bucket that the attempt has not yet published. */
export function append(bucket: Child, leaf: Ref): Child {
  const count = countOf(bucket);
  // Only what an ejected thread has read can overfill it, and that attempt will fail.
  if (count === setting(at.BUCKET_LIMIT_AT)) return bucket;
  write(nodeOf(bucket) + at.BUCKET_LEAVES + count, leaf);
  write(nodeOf(bucket) + at.BUCKET_HEAD, (count + 1) | summaryIn(bucket) | summaryOf(tagsAreUsed() ? tagIn(leaf) : 0));
  return bucket;
}

/** A copy of the first `count` leaves, with another at one position. */
export function bucketWith(bucket: Child, count: i32, position: i32, leaf: Ref): Child {
  const copy = bucketOf(bucket, count);
  write(nodeOf(copy) + at.BUCKET_LEAVES + position, leaf);
  if (tagsAreUsed()) summarise(copy);
  return copy;
}

/** Whether the last `bucketReplacing` met the old leaf. */
export let replaced: boolean = false;

/** A copy of a terminal, with a new leaf in the place of an old one if that is there. One loop does both, with no branch. */
export function bucketReplacing(terminal: Child, old: Ref, leaf: Ref): Child {
  const count = countOf(terminal);
  const bucket = allocate(at.BUCKET_POOL, NO_HOME);
  let met = 0;
  write(bucket + at.BUCKET_HEAD, count | summaryIn(terminal));
  for (let i = 0; i < count; i++) {
    const each = leafIn(terminal, i);
    const isOld = each === old ? 1 : 0;
    met |= isOld;
    write(bucket + at.BUCKET_LEAVES + i, each ^ ((old ^ leaf) & -isOld));
  }
  replaced = met !== 0;
  if (replaced && tagsAreUsed() && tagIn(old) !== tagIn(leaf)) summarise(childOf(bucket, LEAF));
  return childOf(bucket, LEAF);
}

/** A Clean Internal with four Empties, over the key's region at a level. */
export function newInternal(key: Key, level: i32): Ref {
  const node = allocate(INTERNAL_POOL, NO_HOME);
  write(node + OP, CLEAN);
  for (let i = 0; i < 4; i++) write(node + CHILDREN + i, EMPTY);
  write(node + at.NODE_X_BITS, key.xBits);
  write(node + at.NODE_Y_BITS, key.yBits);
  write(node + at.NODE_LEVEL, level);
  write(node + at.NODE_ID, key.id);
  writeFloat(node + at.NODE_X, key.x);
  writeFloat(node + at.NODE_Y, key.y);
  return node;
}

function distribute(node: Ref, leaf: Ref): void {
  other.becomeLeaf(leaf);
  const slot = node + CHILDREN + other.quadrantAt(levelOf(node));
  write(slot, append(read(slot) || bucketOf(EMPTY, 0), leaf));
}

/**
 * One Internal, at the first level where the keys of a full bucket and a new leaf do not all go the same way.
 * @cold
 */
function split(bucket: Child, key: Key, leaf: Ref): Child {
  const count = countOf(bucket);
  let level = LEVELS;
  for (let i = 0; i < count; i++) {
    other.becomeLeaf(leafIn(bucket, i));
    const parting = key.partingLevel(other);
    if (parting < level) level = parting;
  }
  const node = newInternal(key, level);
  for (let i = 0; i <= count; i++) distribute(node, i < count ? leafIn(bucket, i) : leaf);
  recycle(at.BUCKET_POOL, nodeOf(bucket));
  return childOf(node, INTERNAL);
}

/** Adds the key's leaf to a bucket that the attempt has not yet published, which may split it. */
export function withLeaf(bucket: Child, key: Key, leaf: Ref): Child {
  return countOf(bucket) === setting(at.BUCKET_LIMIT_AT) ? split(bucket, key, leaf) : append(bucket, leaf);
}

/**
 * An Internal whose region holds both the key and a node. The node goes under it as a copy: it could otherwise be
 * lifted back into its old slot one day, and revive a stale CAS.
 */
export function nodeAbove(node: Ref, key: Key): Child {
  other.becomeNode(node);
  const copy = newInternal(other, levelOf(node));
  for (let i = 0; i < 4; i++) {
    const child = load(node + CHILDREN + i);
    // A copy starts its count at 0, so it takes over no Empty's stamp.
    if (!isEmpty(child)) write(copy + CHILDREN + i, child);
  }
  const level = key.partingLevel(other);
  const above = newInternal(key, level);
  write(above + CHILDREN + other.quadrantAt(level), childOf(copy, INTERNAL));
  return childOf(above, INTERNAL);
}
