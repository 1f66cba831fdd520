/** The pools, the empty form and the invariants that all quadtrees share. Only JavaScript runs this. */

import {
  type Census,
  type CreateOptions,
  homeBitsOf,
  invariant,
  NO_HOME,
  nodesAbove,
  type PoolPlan,
  read,
  readFloat,
  root,
  type Visitor,
  write,
} from '../../core/kit.ts';
import { GRID_BITS, gridIndexOf, X_AXIS, Y_AXIS } from '../shared/axes.ts';
import { MAX_DEPTH, Route } from '../shared/geometry.ts';
import * as at from '../shared/layout.ts';
import { checkCount, checkUntidy, planHomes, setBounds } from '../shared/setup.ts';
import {
  CHILDREN,
  CLEAN,
  childOf,
  FROZEN,
  INTERNAL,
  isClean,
  isInternal,
  isLeaf,
  MOVING,
  nodeOf,
  OP,
} from '../shared/words.ts';
import { check } from './compress.ts';
import { newInternal } from './nodes.ts';

/** Enough Internals for each point to have been a metre from another, on the globe. */
const CHAIN = 20;
/** What an arena can spare for them. */
const MAX_CHAIN_NODES = 40e6;

export function pools(options: CreateOptions): PoolPlan[] {
  const { keys } = options;
  // A grid needs under one Internal for a key. A close pair needs a chain of them, which weighs most in a small tree.
  const wanted = options.chainNodes === undefined ? CHAIN * keys : 4 * keys + options.chainNodes;
  const chains = Math.max(4 * keys, Math.min(wanted, MAX_CHAIN_NODES)) + 32 * Math.min(keys, 4096);
  const internals = options.clustered ? chains : keys;
  const homes = planHomes(options, (bits) => [
    { sets: nodesAbove((bits >> 1) + 1), ways: 1, stateWord: at.INTERNAL_HOME_STATE },
    { sets: 1 << bits, ways: 2, stateWord: at.LEAF_HOME_STATE },
  ]);
  return [
    { words: at.NODE_WORDS, live: internals + 128, churn: 0.5, homes: homes[at.INTERNAL_POOL] },
    { words: at.NODE_WORDS, live: keys, churn: 1, homes: homes[at.LEAF_POOL] },
    // Room for three answers that list every key.
    {
      words: at.DESCRIPTOR_WORDS,
      live: Math.ceil((3 * keys) / (at.DESCRIPTOR_WORDS - 2)),
      churn: options.library ? 1 : 0.75,
    },
  ];
}

/** The root, its four Internal children and sixteen Empties. Only the trees with flags have a variant, and can tidy. */
export function build(options: CreateOptions, variant?: number): Ref {
  setBounds(options);
  write(at.HOME_DEPTH_AT, homeBitsOf(at.LEAF_POOL) >> 1);
  write(at.VARIANT_AT, variant ?? 0);
  write(at.LIBRARY_AT, options.library && variant !== undefined ? 1 : 0);
  const root = newInternal(NO_HOME, CLEAN);
  for (let i = 0; i < 4; i++) write(root + CHILDREN + i, childOf(newInternal(NO_HOME, CLEAN), INTERNAL));
  return root;
}

/** An Internal with four Empties is legal, unless the tree tidies. */
export function inspect(visit: Visitor): Census {
  const route = new Route();
  const quadrants = new Uint8Array(MAX_DEPTH);
  const tidies = read(at.LIBRARY_AT) !== 0;
  let internals = 0;
  let leaves = 0;
  let untidy = 0;

  /** `column` and `row` are the coarse quadrants of the leaf's path, as bits. */
  function checkLeaf(leaf: number, depth: number, column: number, row: number): void {
    const x = readFloat(leaf + at.LEAF_X);
    const y = readFloat(leaf + at.LEAF_Y);
    const unused = Math.max(0, GRID_BITS - 1 - depth);
    let placed = gridIndexOf(X_AXIS, x) >>> unused === column && gridIndexOf(Y_AXIS, y) >>> unused === row;
    if (depth >= GRID_BITS) route.aim(x, y);
    for (let level = GRID_BITS; level <= depth; level++) placed &&= route.getQuadrant(level) === quadrants[level];
    invariant(placed, 'a leaf lies outside its quadrant');
    invariant(isClean(read(leaf + at.LEAF_MOVE)), 'a moved leaf is still reachable');
    leaves++;
    visit(x, y, read(leaf + at.LEAF_VALUE));
  }

  function checkInternal(node: number, depth: number, column: number, row: number): void {
    invariant(depth < MAX_DEPTH, 'the tree has a cycle');
    invariant(isClean(read(node + OP)), 'a reachable node is still flagged');
    if (tidies && depth >= 2 && check(node)) checkUntidy(++untidy, 'a node holds nothing');
    // Freezing starts with the first slot.
    if (read(node + CHILDREN) & FROZEN) checkUntidy(++untidy, 'a reachable node is still frozen');
    internals++;
    for (let quadrant = 0; quadrant < 4; quadrant++) {
      const child = read(node + CHILDREN + quadrant);
      const nextColumn = depth < GRID_BITS ? 2 * column + (quadrant & 1) : column;
      const nextRow = depth < GRID_BITS ? 2 * row + (quadrant >> 1) : row;
      quadrants[depth] = quadrant;
      invariant(depth > 0 || isInternal(child), 'a child of the root is not an Internal');
      invariant(!(isInternal(child) && isLeaf(child)), 'a child slot holds an op word');
      invariant((child & MOVING) === 0, 'a child slot still holds a Move');
      if (isInternal(child)) checkInternal(nodeOf(child), depth + 1, nextColumn, nextRow);
      else if (isLeaf(child)) checkLeaf(nodeOf(child), depth, nextColumn, nextRow);
    }
  }

  checkInternal(root(), 0, 0, 0);
  if (tidies) checkCount(leaves);
  return { nodes: 4 * internals + 1, records: [internals, leaves] };
}
