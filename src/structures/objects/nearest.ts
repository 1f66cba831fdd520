/** The pass for the nearest objects. It always goes on with the nearest of the regions that it has yet to visit. */

import { load, readFloat, root, Words } from '../../core/kit.ts';
import { answer, ENDLESS, Heap } from '../queries/answer.ts';
import type { Pass } from '../queries/pass.ts';
import { query } from '../queries/pass.ts';
import { LEAF_X, LEAF_Y } from '../shared/layout.ts';
import { CHILDREN, childOf, EMPTY, INTERNAL, isEmpty, isInternal, isLeaf, nodeOf } from '../shared/words.ts';
import { CROWD_LEVEL } from './digits.ts';
import { levelOf } from './key.ts';
import { centre } from './measure.ts';
import { countOf, leafIn } from './nodes.ts';
import { findRegion, xSpan, ySpan } from './region.ts';

/** The shape of a query that `findAround` answers. */
export const AROUND = 3;

/** The children still to visit, by their least measure negated, which puts the nearest on top. */
const frontier = new Heap();

/** The children of the node being visited. One that is dealt with is Empty. */
const children = new Words(4);

function consider(quadrant: i32, least: f64, limit: f64): void {
  if (least <= limit && !isEmpty(children.get(quadrant))) frontier.add(children.get(quadrant), -least);
}

/** @cold */
function expand(node: Ref, limit: f64): void {
  findRegion(node);
  if (levelOf(node) >= CROWD_LEVEL) {
    const measure = centre.measure(xSpan.low, ySpan.low);
    for (let i = 0; i < 4; i++) consider(i, measure, limit);
    return;
  }
  const west = centre.xPart(xSpan.low, xSpan.end);
  const east = centre.xPart(xSpan.start, xSpan.high);
  for (let side = 0; side < 2; side++) {
    const yPart = centre.yPart(ySpan.lowOf(side), ySpan.highOf(side));
    const narrowing = centre.narrowing(ySpan.lowOf(side), ySpan.highOf(side));
    consider(2 * side, centre.least(west, yPart, narrowing), limit);
    consider(2 * side + 1, centre.least(east, yPart, narrowing), limit);
  }
}

function offerLeaves(bucket: Child, k: f64, limit: f64): void {
  const count = countOf(bucket);
  for (let i = 0; i < count; i++) {
    const leaf = leafIn(bucket, i);
    const measure = centre.measure(readFloat(leaf + LEAF_X), readFloat(leaf + LEAF_Y));
    if (measure <= limit) answer.offer(leaf, measure, k);
  }
}

function start(): void {
  frontier.clear();
  frontier.add(childOf(root(), INTERNAL), 0);
}

function nearestLeft(): f64 {
  return frontier.length > 0 ? -frontier.farthest() : ENDLESS;
}

export function findNearest(pass: Pass): boolean {
  const k = query.k;
  let limit = query.maxDistance;
  start();
  while (frontier.length > 0 && (!answer.hasEnough(k) || nearestLeft() < limit)) {
    const child = frontier.takeFarthest();
    const node = nodeOf(child);
    if (isLeaf(child)) {
      offerLeaves(child, k, limit);
      if (answer.hasEnough(k)) limit = answer.nearest.farthest();
    } else {
      if (!pass.enter(node)) return false;
      for (let i = 0; i < 4; i++) children.set(i, load(node + CHILDREN + i));
      expand(node, limit);
    }
  }
  answer.sort();
  return true;
}

/**
 * For a search with a filter. It takes in the buckets of the nearest nodes until they hold `k` leaves, and measures no
 * leaf. Its answer lists those buckets, and its `reach` says how far they are complete. It can be extended: see `Pass`.
 */
export function findAround(pass: Pass, resuming: boolean): boolean {
  if (!resuming) start();
  for (let taken = 0; query.k > taken && frontier.length > 0 && nearestLeft() <= query.maxDistance; ) {
    const node = nodeOf(frontier.takeFarthest());
    if (!pass.enter(node)) return false;
    let tags = 0;
    for (let i = 0; i < 4; i++) {
      const child = load(node + CHILDREN + i);
      tags |= child;
      children.set(i, isLeaf(child) ? EMPTY : child);
      if (!isLeaf(child)) continue;
      answer.push(child);
      taken += countOf(child);
    }
    if (isInternal(tags)) expand(node, query.maxDistance);
  }
  answer.reach = nearestLeft();
  return true;
}
