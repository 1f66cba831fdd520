/** Walks a quadtree at rest and checks its invariants. An all-Empty Internal is legal, unless the tree tidies. */

import { RAN_SHORT_AT } from '../../core/arena/layout.ts';
import { invariant } from '../../core/errors.ts';
import { read, readFloat } from '../../core/memory/memory.ts';
import type { Census, Visitor } from '../../core/structure.ts';
import { CHILDREN, isClean, isInternal, isLeaf, nodeOf, OP } from '../shared/words.ts';
import { check } from './compress.ts';
import { root } from './find.ts';
import { cellOf, GRID_BITS, MAX_DEPTH, Route } from './geometry.ts';
import { LEAF_MOVE, LEAF_VALUE, LEAF_X, LEAF_Y, TIDY_AT, X_AXIS, Y_AXIS } from './layout.ts';

export function inspectQuadtree(visit: Visitor): Census {
  const route = new Route();
  const quadrants = new Uint8Array(MAX_DEPTH);
  const tidies = read(TIDY_AT) !== 0 && read(RAN_SHORT_AT) === 0;
  let internals = 0;
  let leaves = 0;

  /** `column` and `row` are the coarse quadrants of the leaf's path, as bits. */
  function checkLeaf(leaf: number, depth: number, column: number, row: number): void {
    const x = readFloat(leaf + LEAF_X);
    const y = readFloat(leaf + LEAF_Y);
    const unused = Math.max(0, GRID_BITS - 1 - depth);
    let placed = cellOf(X_AXIS, x) >>> unused === column && cellOf(Y_AXIS, y) >>> unused === row;
    if (depth >= GRID_BITS) route.aim(x, y);
    for (let level = GRID_BITS; level <= depth; level++) placed &&= route.getQuadrant(level) === quadrants[level];
    invariant(placed, 'a leaf lies outside its quadrant');
    invariant(isClean(read(leaf + LEAF_MOVE)), 'a moved leaf is still reachable');
    leaves++;
    visit(x, y, read(leaf + LEAF_VALUE));
  }

  function checkInternal(node: number, depth: number, column: number, row: number): void {
    invariant(depth < MAX_DEPTH, 'the tree has a cycle');
    invariant(isClean(read(node + OP)), 'a reachable node is still flagged');
    invariant(!tidies || depth < 2 || !check(node), 'a node holds nothing');
    internals++;
    for (let quadrant = 0; quadrant < 4; quadrant++) {
      const child = read(node + CHILDREN + quadrant);
      const nextColumn = depth < GRID_BITS ? 2 * column + (quadrant & 1) : column;
      const nextRow = depth < GRID_BITS ? 2 * row + (quadrant >> 1) : row;
      quadrants[depth] = quadrant;
      invariant(depth > 0 || isInternal(child), 'a child of the root is not an Internal');
      invariant(!(isInternal(child) && isLeaf(child)), 'a child slot holds an op word');
      if (isInternal(child)) checkInternal(nodeOf(child), depth + 1, nextColumn, nextRow);
      else if (isLeaf(child)) checkLeaf(nodeOf(child), depth, nextColumn, nextRow);
    }
  }

  checkInternal(root(), 0, 0, 0);
  return { nodes: 4 * internals + 1, records: [internals, leaves] };
}
