/**
 * The pass for the nearest objects. It starts at the lowest node over the centre, and always goes on with the nearest of the
 * regions that it has yet to visit, below or above. Objects are ranked by id, and a region by the least id that it can hold.
 * So of a crowd on one spot it looks only at the first few.
 */

import { load, read, readFloat, touchWords, Words } from '../../core/kit.ts';
import { answer, ENDLESS, Heap, RANKS, ranked, rankIn, recordIn } from '../queries/answer.ts';
import { type Pass, query } from '../queries/pass.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y, NODE_WORDS } from '../shared/layout.ts';
import { CHILDREN, childOf, EMPTY, INTERNAL, isEmpty, isInternal, isLeaf, LEAF, nodeOf } from '../shared/words.ts';
import { Ascent } from './ascent.ts';
import { CROWD_LEVEL } from './digits.ts';
import { idShiftAt, levelOf } from './key.ts';
import { NODE_ID } from './layout.ts';
import { centre, FAR_SIDE } from './measure.ts';
import { countOf, hasTag, leafIn, mayHold, summaryOf } from './nodes.ts';
import { findRegion, xSpan, ySpan } from './region.ts';

/**
 * The shape of a query whose caller will pick among the objects itself. The pass lists every bucket that it meets, unmeasured,
 * until it has `k` leaves. The answer's reach then says how far they are complete. A bucket that counts whole is one item,
 * its record made odd.
 */
export const AROUND = 4;

/** The children still to visit. Measures and items are negated, which puts the nearest on top. A bucket's record is made odd. */
const frontier = new Heap();

/** The children of the node being visited. One that is dealt with is Empty. */
const children = new Words(4);

const ascent = new Ascent();

/** No object with a greater measure can be in the answer. */
let limit: f64 = 0.5;

function consider(quadrant: i32, least: f64, rank: i32): void {
  const child = children.get(quadrant);
  if (least <= limit && !isEmpty(child)) frontier.add(-ranked(rank, nodeOf(child) | (child & LEAF)), -least);
}

/** @cold */
function expandCrowd(node: Ref): void {
  const measure = centre.measure(xSpan.low, ySpan.low);
  const shift = idShiftAt(levelOf(node));
  for (let i = 0; i < 4; i++) consider(i, measure, (((read(node + NODE_ID) >> shift) & ~3) | i) << shift);
}

/** @cold */
function leastOnFarSide(quadrant: i32, least: f64): f64 {
  const east = quadrant & 1;
  const north = quadrant >> 1;
  return Math.max(
    least,
    centre.leastByAntipode(xSpan.lowOf(east), ySpan.lowOf(north), xSpan.highOf(east), ySpan.highOf(north)),
  );
}

function expandArea(): void {
  const west = centre.xPart(xSpan.low, xSpan.end);
  const east = centre.xPart(xSpan.start, xSpan.high);
  for (let side = 0; side < 2; side++) {
    const yPart = centre.yPart(ySpan.lowOf(side), ySpan.highOf(side));
    const narrowing = centre.narrowing(ySpan.lowOf(side), ySpan.highOf(side));
    for (let quadrant = 2 * side; quadrant < 2 * side + 2; quadrant++) {
      const least = centre.least(quadrant & 1 ? east : west, yPart, narrowing);
      consider(quadrant, centre.geo && least > FAR_SIDE ? leastOnFarSide(quadrant, least) : least, 0);
    }
  }
}

function counts(leaf: Ref): boolean {
  return !query.hasTag() || hasTag(leaf, query.tag, query.mask);
}

function list(item: i32, leaves: i32): void {
  answer.push(item);
  answer.tally += leaves;
}

/** Returns whether the bucket must still be visited in its turn. A look at its tags costs less than a place in the frontier. */
function meetBucket(bucket: Child): boolean {
  const listing = query.shape === AROUND;
  if (!query.hasTag()) {
    if (listing) list(nodeOf(bucket) | LEAF, countOf(bucket));
    return !listing;
  }
  if (!mayHold(bucket, summaryOf(query.tag, query.mask))) return false;
  const count = countOf(bucket);
  for (let i = 0; i < count; i++) {
    if (!counts(leafIn(bucket, i))) continue;
    if (!listing) return true;
    list(leafIn(bucket, i), 1);
  }
  return false;
}

/** Most nodes have only buckets. To look at their summaries at once costs less than a place in the frontier. */
function mayLeadToTag(node: Ref): boolean {
  const summary = summaryOf(query.tag, query.mask);
  let leads = 0;
  for (let i = 0; i < 4; i++) {
    const child = load(node + CHILDREN + i);
    // An Empty reads the arena's first word instead, which saves a branch.
    leads |= (child & INTERNAL) | (child & (mayHold(child & -(child & LEAF), summary) ? LEAF : 0));
  }
  return leads !== 0;
}

/**
 * `done` is a quadrant that has been dealt with, or -1. Returns false if the pass has failed.
 * @cold
 */
function expand(pass: Pass, node: Ref, done: i32): boolean {
  let left = false;
  for (let i = 0; i < 4; i++) {
    const child = i === done ? EMPTY : load(node + CHILDREN + i);
    children.set(i, child);
    touchWords(isEmpty(child) ? 0 : nodeOf(child), 1);
  }
  for (let i = 0; i < 4; i++) {
    const child = children.get(i);
    let wanted = isLeaf(child) ? meetBucket(child) : isInternal(child);
    if (isInternal(child) && query.hasTag()) {
      if (!pass.enter(nodeOf(child))) return false;
      wanted = mayLeadToTag(nodeOf(child));
    }
    if (wanted) left = true;
    else children.set(i, EMPTY);
  }
  if (!left) return true;
  findRegion(node);
  if (levelOf(node) < CROWD_LEVEL) expandArea();
  else expandCrowd(node);
  return true;
}

function offerLeaves(bucket: Child): void {
  const k = query.k;
  const count = countOf(bucket);
  for (let i = 0; i < count; i++) touchWords(leafIn(bucket, i), NODE_WORDS);
  for (let i = 0; i < count; i++) {
    const leaf = leafIn(bucket, i);
    if (!counts(leaf)) continue;
    const measure = centre.measure(readFloat(leaf + LEAF_X), readFloat(leaf + LEAF_Y));
    if (!(measure <= limit)) continue;
    answer.offer(ranked(read(leaf + LEAF_VALUE), leaf), measure, k);
    if (answer.hasEnough(k)) limit = answer.nearest.farthest();
  }
}

/** What the next node above adds lies outside this one, so it takes its turn by that distance. */
function considerAbove(node: Ref): void {
  if (ascent.next() === 0) return;
  const least = ascent.leastOutside(node);
  if (least <= limit) frontier.add(-ranked(0, ascent.next()), -least);
}

function visit(pass: Pass, node: Ref): boolean {
  const climbs = node === ascent.next();
  if (!pass.enter(node) || !expand(pass, node, climbs ? ascent.climb() : -1)) return false;
  if (climbs) considerAbove(node);
  return true;
}

export function findNearest(pass: Pass): boolean {
  limit = query.maxDistance;
  answer.reach = ENDLESS;
  answer.reachRank = RANKS;
  frontier.clear();
  const start = ascent.start();
  frontier.add(-ranked(0, start), 0);
  considerAbove(start);
  while (frontier.length > 0) {
    const least = -frontier.farthest();
    const item = -frontier.takeFarthest();
    if (query.k <= answer.tally || !answer.wants(item, least, query.k)) {
      answer.reach = least;
      answer.reachRank = rankIn(item);
      break;
    }
    const record = recordIn(item);
    if (record & LEAF) offerLeaves(childOf(record - LEAF, LEAF));
    else if (!visit(pass, record)) return false;
  }
  if (query.shape !== AROUND) answer.sort();
  return true;
}
