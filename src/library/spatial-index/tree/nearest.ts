/**
 * The double collect for the nearest objects. It starts at the lowest node over the centre, and always goes on with the
 * nearest of the regions that it has yet to visit, below or above. Objects are ranked by id, and a region by the least
 * id that it can hold. So of a crowd on one spot it looks only at the first few.
 */
import { AREA_ANNOUNCEMENT, EJECTED, WARNED } from '../../../core/arena/layout.ts';
import { load, read, touchWords, Words } from '../../../core/kit.ts';
import { trailingZeros } from '../../../core/memory/arithmetic.ts';
import { ownArea } from '../../../core/memory/memory.ts';
import { doubleAt, setDouble } from '../../../core/memory/tables.ts';
import { ENDLESS } from '../../../structures/shared/axes.ts';
import { childOf, EMPTY, INTERNAL, isEmpty, isLeaf, nodeOf } from '../../../structures/shared/words.ts';
import { Ascent } from './ascent.ts';
import { isUnchanged, MAX_SEEN, seeBucket, seeNode } from './collect.ts';
import { inBox, inDisc } from './columns.ts';
import { CROWD_LEVEL } from './digits.ts';
import { Heap } from './heap.ts';
import { idShiftAt, isGeo, levelOf } from './key.ts';
import { CHILDREN, IDS, KEY_ID } from './layout.ts';
import * as box from './mailbox.ts';
import { centre, FAR_SIDE } from './measure.ts';
import { idIn, meetingTerms, placesOf, writeRows, xIn, yIn } from './records.ts';
import { findRegion, quadrantsInZone, xSpan, ySpan } from './region.ts';

/** A greater k needs a snapshot. */
const MAX_WANTED = 1024;
const MAX_FRONTIER = 1024;
/** A rank is an id, with the number of its entry below it. */
const ENTRY_BITS = 5;

/** The child words that are still to be visited. A visit to a node adds at most five, and takes one away. */
const frontier = new Heap(MAX_FRONTIER);
/** The nearest objects so far, by their buckets. Measures and ranks are negated, which puts the farthest on top. */
const best = new Heap(MAX_WANTED);
/** The children of the node being visited. One that is dealt with is Empty. */
const children = new Words(4);
const ascent = new Ascent();

let mode: i32 = 0;
let wanted: f64 = 0;
/** No object with a greater measure can be in the answer. */
let limit: f64 = 0;
let nodeCount: i32 = 0;
let bucketCount: i32 = 0;
/** The rows that a search AROUND has listed. */
let rowCount: i32 = 0;
/** Counts the thread's queries. Each overwrites this state, so an earlier search can then no longer be resumed. */
let serial: f64 = 0;
/** What the thread announced as that search began. */
let announced: i32 = 0;

function consider(quadrant: i32, least: f64, leastId: i32): void {
  const child = children.get(quadrant);
  if (least <= limit && !isEmpty(child)) frontier.add(least, leastId << ENTRY_BITS, child);
}

/** @cold */
function expandCrowd(node: Ref): void {
  const measure = centre.measure(xSpan.low, ySpan.low);
  const shift = idShiftAt(levelOf(node));
  for (let i = 0; i < 4; i++) consider(i, measure, (((read(node + KEY_ID) >> shift) & ~3) | i) << shift);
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

/**
 * `done` is a quadrant that has been dealt with, or -1.
 * @cold
 */
function expand(node: Ref, done: i32): void {
  let left = 0;
  for (let i = 0; i < 4; i++) {
    const child = i === done ? EMPTY : load(node + CHILDREN + i);
    children.set(i, child);
    touchWords(isEmpty(child) ? 0 : nodeOf(child), 1);
    left |= (isEmpty(child) ? 0 : 1) << i;
    // Most buckets are large, so their first field is fetched before their size is known.
    if (mode >> box.TERMS_SHIFT !== 0) touchWords(isLeaf(child) ? nodeOf(child) + IDS + box.MAX_ENTRIES : 0, 17);
  }
  // A look at a bucket's fields costs less than a place in the frontier.
  for (let i = 0; i < 4 && mode >> box.TERMS_SHIFT !== 0; i++) {
    const child = children.get(i);
    if (!isLeaf(child) || meetingTerms(nodeOf(child), seeBucket(bucketCount, child), mode) !== 0) continue;
    bucketCount++;
    left ^= 1 << i;
  }
  if (left === 0) return;
  findRegion(node);
  if (mode & box.IN_ZONE) left = quadrantsInZone(left);
  for (let i = 0; i < 4; i++) children.set(i, children.get(i) & -((left >> i) & 1));
  if (levelOf(node) < CROWD_LEVEL) expandArea();
  else expandCrowd(node);
}

/** Leaves out, four at a time, entries that are surely beyond the limit. */
function nearEnough(bucket: Ref, entries: i32): i32 {
  if (!(limit > 1e-140 && limit < 1e140)) return entries;
  if (!centre.geo) return inDisc(placesOf(bucket), entries, centre.x, centre.y, limit * limit * 1.000000001);
  const height = centre.halfHeight(limit);
  const width = centre.halfWidth(limit);
  const reach = Math.abs(centre.x) + width < 180 ? width : 720;
  return inBox(placesOf(bucket), entries, centre.x - reach, centre.y - height, centre.x + reach, centre.y + height);
}

/** @cold */
function offer(bucket: Ref, entries: i32): void {
  for (let left = nearEnough(bucket, entries); left !== 0; left ^= left & -left) {
    const entry = trailingZeros(left);
    const measure = centre.measure(xIn(bucket, entry), yIn(bucket, entry));
    if (!(measure <= limit)) continue;
    const rank = (idIn(bucket, entry) << ENTRY_BITS) | entry;
    if (wanted > best.length) best.add(-measure, ~rank, bucket);
    else if (!best.precedes(-measure, ~rank, 0)) best.replaceLeast(-measure, ~rank, bucket);
    if (wanted <= best.length) limit = -best.measureAt(0);
  }
}

function visitBucket(child: Child): void {
  const bucket = nodeOf(child);
  const entries = meetingTerms(bucket, seeBucket(bucketCount++, child), mode);
  if ((mode & box.SHAPE) === box.AROUND) rowCount = writeRows(bucket, entries, rowCount);
  else offer(bucket, entries);
}

/** What the next node above adds lies outside this one, so it takes its turn by that distance. */
function considerAbove(node: Ref): void {
  if (ascent.next() === 0) return;
  const least = ascent.leastOutside(node);
  if (least <= limit) frontier.add(least, 0, childOf(ascent.next(), INTERNAL));
}

function visitNode(child: Child): void {
  const node = nodeOf(child);
  const climbs = node === ascent.next();
  seeNode(nodeCount++, child);
  expand(node, climbs ? ascent.climb() : -1);
  if (climbs) considerAbove(node);
}

/** Whether nothing in the frontier is needed. */
function hasEnough(): boolean {
  if (frontier.length === 0 || wanted <= rowCount) return true;
  return wanted <= best.length && best.precedes(-frontier.measureAt(0), ~frontier.rankAt(0), 0);
}

function hasRoom(): boolean {
  const hasRows =
    rowCount <= box.MAX_ROWS - box.MAX_ENTRIES && (wanted <= MAX_WANTED || best.length <= MAX_WANTED - box.MAX_ENTRIES);
  return hasRows && nodeCount < MAX_SEEN && bucketCount <= MAX_SEEN - 4 && frontier.length <= MAX_FRONTIER - 4;
}

/** Writes the best objects into the rows, nearest first. */
function listBest(): i32 {
  const count = best.length;
  for (let row = count - 1; row >= 0; row--) {
    writeRows(best.itemAt(0), 1 << (~best.rankAt(0) & ((1 << ENTRY_BITS) - 1)), row);
    best.dropLeast();
  }
  return count;
}

function ownEpoch(): i32 {
  return load(ownArea + AREA_ANNOUNCEMENT) & ~(WARNED | EJECTED);
}

/**
 * Goes on until it has enough. Returns false if it has run out of room.
 * @cold
 */
function search(): boolean {
  centre.aim(isGeo(), doubleAt(box.numbers, box.CENTRE_X), doubleAt(box.numbers, box.CENTRE_Y));
  limit = doubleAt(box.numbers, box.LIMIT);
  wanted = doubleAt(box.numbers, box.WANTED);
  rowCount = 0;
  if (nodeCount === 0) {
    const start = ascent.start();
    frontier.add(0, 0, childOf(start, INTERNAL));
    considerAbove(start);
  }
  while (!hasEnough() && hasRoom()) {
    const child = frontier.itemAt(0);
    frontier.dropLeast();
    if (isLeaf(child)) visitBucket(child);
    else visitNode(child);
  }
  const isWhole = frontier.length === 0;
  const hasAllWanted = best.length > 0 && wanted <= best.length;
  const wholeReach = hasAllWanted ? limit : ENDLESS;
  setDouble(box.numbers, box.REACH, isWhole ? wholeReach : frontier.measureAt(0));
  setDouble(box.numbers, box.REACH_ID, isWhole ? box.NO_MORE : frontier.rankAt(0) >> ENTRY_BITS);
  setDouble(box.numbers, box.REACHED, rowCount + best.length);
  return hasEnough();
}

/** Call it at the start of every query. */
export function forgetSearch(): void {
  serial++;
}

/** One try at the search in the mailbox. Even one that fails leaves its REACH. */
export function collectNearest(searchMode: i32): i32 {
  mode = searchMode;
  announced = ownEpoch();
  setDouble(box.numbers, box.SEARCH, serial);
  nodeCount = 0;
  bucketCount = 0;
  best.length = 0;
  frontier.length = 0;
  if (!search()) return box.TOO_LARGE;
  return isUnchanged(nodeCount, bucketCount) ? rowCount + listBest() : box.SPOILED;
}

/**
 * Goes on with the SEARCH AROUND of this number, and lists its next buckets. If none are wanted, it makes the second
 * round for all so far. The thread has unpinned meanwhile, but if the epoch is still the same, that is as if it had
 * not.
 */
export function resumeAround(number: f64): i32 {
  if (number !== serial || ownEpoch() !== announced) return box.SPOILED;
  if (doubleAt(box.numbers, box.WANTED) === 0) return isUnchanged(nodeCount, bucketCount) ? 0 : box.SPOILED;
  return search() ? rowCount : box.TOO_LARGE;
}
