/**
 * The pass for the nearest objects. It starts at the lowest node over the centre, and always goes on with the nearest of the
 * regions that it has yet to visit, below or above. Objects are ranked by id, and a region by the least id that it can hold.
 * So of a crowd on one spot it looks only at the first few.
 */

import { load, read, readFloat, root, touchWords, Words } from '../../core/kit.ts';
import { answer, ENDLESS, Heap, RANKS, ranked, rankIn, recordIn } from '../queries/answer.ts';
import { type Pass, query } from '../queries/pass.ts';
import { ceilingOf, floorOf, GRID_BITS, isInBounds } from '../shared/geometry.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y, X_AXIS, Y_AXIS } from '../shared/layout.ts';
import { CHILDREN, childOf, EMPTY, isEmpty, isInternal, isLeaf, LEAF, nodeOf } from '../shared/words.ts';
import { CROWD_LEVEL } from './digits.ts';
import { covers, idShiftAt, levelOf, other } from './key.ts';
import { NODE_ID } from './layout.ts';
import { centre, FAR_SIDE } from './measure.ts';
import { countOf, hasTag, leafIn } from './nodes.ts';
import { findRegion, xSpan, ySpan } from './region.ts';

/**
 * The shape of a query whose caller will pick among the objects itself. The pass lists every bucket that it meets, unmeasured,
 * until it has `k` leaves. The answer's reach then says how far they are complete.
 */
export const AROUND = 4;

/** The children still to visit. Measures and items are negated, which puts the nearest on top. A bucket's record is made odd. */
const frontier = new Heap();

/** The children of the node being visited. One that is dealt with is Empty. */
const children = new Words(4);

/** The nodes above the one that the search has started or climbed to, from the root down. */
const above = new Words(GRID_BITS);
let depth: i32 = 0;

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

/** Returns whether the bucket must still be visited in its turn. A look at its tags costs less than a place in the frontier. */
function meetBucket(bucket: Child): boolean {
  const listing = query.shape === AROUND;
  if (!listing && !query.hasTag()) return true;
  const count = countOf(bucket);
  for (let i = 0; i < count; i++) {
    if (!counts(leafIn(bucket, i))) continue;
    if (!listing) return true;
    answer.push(leafIn(bucket, i));
  }
  return false;
}

/**
 * `done` is a quadrant that has been dealt with, or -1.
 * @cold
 */
function expand(node: Ref, done: i32): void {
  let left = false;
  for (let i = 0; i < 4; i++) {
    const child = i === done ? EMPTY : load(node + CHILDREN + i);
    children.set(i, child);
    touchWords(isEmpty(child) ? 0 : nodeOf(child), 1);
  }
  for (let i = 0; i < 4; i++) {
    const child = children.get(i);
    children.set(i, isLeaf(child) && !meetBucket(child) ? EMPTY : child);
    if (!isEmpty(children.get(i))) left = true;
  }
  if (!left) return;
  findRegion(node);
  if (levelOf(node) < CROWD_LEVEL) expandArea();
  else expandCrowd(node);
}

function offerLeaves(bucket: Child): void {
  const k = query.k;
  const count = countOf(bucket);
  for (let i = 0; i < count; i++) {
    const leaf = leafIn(bucket, i);
    if (!counts(leaf)) continue;
    const measure = centre.measure(readFloat(leaf + LEAF_X), readFloat(leaf + LEAF_Y));
    if (!(measure <= limit)) continue;
    answer.offer(ranked(read(leaf + LEAF_VALUE), leaf), measure, k);
    if (answer.hasEnough(k)) limit = answer.nearest.farthest();
  }
}

/** Goes down the grid's levels towards the centre. If the node where it ends stays Clean, it has all objects of its region. */
function descend(): Ref {
  let node = root();
  depth = 0;
  if (!isInBounds(X_AXIS, query.x) || !isInBounds(Y_AXIS, query.y)) return node;
  other.become(0, query.x, query.y);
  while (true) {
    const child = load(node + CHILDREN + other.quadrantAt(levelOf(node)));
    if (!isInternal(child)) return node;
    const level = levelOf(nodeOf(child));
    // Levels rise on the way down, unless the thread has been ejected.
    if (level >= GRID_BITS || level <= depth || !covers(nodeOf(child), level, other)) return node;
    above.set(depth++, node);
    node = nodeOf(child);
  }
}

function gapToOutside(axis: i32, bits: i32, level: i32, value: f64): f64 {
  const size = 1 << (GRID_BITS - level);
  const first = (bits >>> 2) & -size;
  return Math.max(0, Math.min(value - ceilingOf(axis, first - 1), floorOf(axis, first + size) - value));
}

/** What the node above adds lies outside this one's region, so it takes its turn by that distance. */
function climbFrom(node: Ref): void {
  if (depth === 0) return;
  const level = levelOf(node);
  const least = centre.leastOutside(
    gapToOutside(X_AXIS, other.xBits, level, query.x),
    gapToOutside(Y_AXIS, other.yBits, level, query.y),
  );
  if (least <= limit) frontier.add(-ranked(0, above.get(depth - 1)), -least);
}

function visit(node: Ref): void {
  const climbs = depth > 0 && node === above.get(depth - 1);
  expand(node, climbs ? other.quadrantAt(levelOf(node)) : -1);
  if (!climbs) return;
  depth--;
  climbFrom(node);
}

export function findNearest(pass: Pass): boolean {
  limit = query.maxDistance;
  answer.reach = ENDLESS;
  answer.reachRank = RANKS;
  frontier.clear();
  const start = descend();
  frontier.add(-ranked(0, start), 0);
  climbFrom(start);
  while (frontier.length > 0) {
    const least = -frontier.farthest();
    const item = -frontier.takeFarthest();
    if (query.k <= answer.length || !answer.wants(item, least, query.k)) {
      answer.reach = least;
      answer.reachRank = rankIn(item);
      break;
    }
    const record = recordIn(item);
    if (record & LEAF) offerLeaves(childOf(record - LEAF, LEAF));
    else if (pass.enter(record)) visit(record);
    else return false;
  }
  if (query.shape !== AROUND) answer.sort();
  return true;
}
