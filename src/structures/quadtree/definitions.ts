/** What the commands know of the five quadtrees. They share their pools, their empty form and their invariants. */

import wasm from '#wasm/quadtree/entry';
import qcWasm from '#wasm/quadtree/qc';
import { homeBitsOf, NO_HOME, nodesAbove } from '../../core/arena/homes.ts';
import type { PoolPlan } from '../../core/arena/sizing.ts';
import { type ArenaStructure, defineStructure, MapCalls } from '../../core/define.ts';
import { invariant } from '../../core/errors.ts';
import { read, readFloat, write } from '../../core/memory/memory.ts';
import type { Census, CreateOptions, Style, Visitor } from '../../core/structure.ts';
import { withQueries } from '../queries/calls.ts';
import { GRID_BITS, gridIndexOf, MAX_DEPTH, Route } from '../shared/geometry.ts';
import * as at from '../shared/layout.ts';
import { checkUntidy, planHomes, setBounds } from '../shared/setup.ts';
import { CHILDREN, CLEAN, childOf, INTERNAL, isClean, isInternal, isLeaf, nodeOf, OP, root } from '../shared/words.ts';
import { check } from './compress.ts';
import * as entry from './entry.ts';
import { newInternal } from './nodes.ts';
import * as qc from './qc.ts';

/** Enough Internals for each point to have been a metre from another, on the globe. */
const CHAIN = 20;
/** What an arena can spare for them. */
const MAX_CHAIN_NODES = 40e6;

function pools(options: CreateOptions): PoolPlan[] {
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
    { words: at.DESCRIPTOR_WORDS, live: Math.ceil((3 * keys) / (at.DESCRIPTOR_WORDS - 2)), churn: 0.75 },
  ];
}

/** The root, its four Internal children and sixteen Empties. qc has no variant, and never tidies. */
function build(options: CreateOptions, variant?: number): Ref {
  setBounds(options);
  write(at.HOME_DEPTH_AT, homeBitsOf(at.LEAF_POOL) >> 1);
  write(at.VARIANT_AT, variant ?? 0);
  write(at.TIDY_AT, options.tidy && variant !== undefined ? 1 : 0);
  const root = newInternal(NO_HOME, CLEAN);
  for (let i = 0; i < 4; i++) write(root + CHILDREN + i, childOf(newInternal(NO_HOME, CLEAN), INTERNAL));
  return root;
}

/** An Internal with four Empties is legal, unless the tree tidies. */
function inspect(visit: Visitor): Census {
  const route = new Route();
  const quadrants = new Uint8Array(MAX_DEPTH);
  const tidies = read(at.TIDY_AT) !== 0;
  let internals = 0;
  let leaves = 0;
  let untidy = 0;

  /** `column` and `row` are the coarse quadrants of the leaf's path, as bits. */
  function checkLeaf(leaf: number, depth: number, column: number, row: number): void {
    const x = readFloat(leaf + at.LEAF_X);
    const y = readFloat(leaf + at.LEAF_Y);
    const unused = Math.max(0, GRID_BITS - 1 - depth);
    let placed = gridIndexOf(at.X_AXIS, x) >>> unused === column && gridIndexOf(at.Y_AXIS, y) >>> unused === row;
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

const QuadboostCalls = withQueries(MapCalls<typeof entry>);

/** The library has no use for it, and the annotation lets its bundle leave it out. */
export const QC = /* @__PURE__ */ defineStructure({
  name: 'qc',
  operations: ['insert', 'remove', 'contain'],
  integerKeys: false,
  style: { colour: '#000000', marker: 'circle' },
  accessNs: 5.53,
  code: qc,
  wasm: qcWasm,
  Calls: MapCalls,
  pools,
  build,
  inspect,
});

/** The quadtrees with flags, which can move and answer queries. All four run one code, and the arena names the variant. */
function flagged(name: string, variant: number, style: Style, accessNs: number): ArenaStructure<typeof entry> {
  return defineStructure({
    name,
    operations: ['insert', 'remove', 'contain', 'move', 'range'],
    integerKeys: false,
    style,
    accessNs,
    code: entry,
    wasm,
    Calls: QuadboostCalls,
    pools,
    build: (options) => build(options, variant),
    inspect,
  });
}

export const QB_S = flagged('qb-s', at.QB_S, { colour: '#0072b2', marker: 'triangle' }, 3.86);
export const QB_O = flagged('qb-o', at.QB_O, { colour: '#d55e00', marker: 'rect' }, 3.92);
export const QB_F = flagged('qb-f', at.QB_F, { colour: '#777777', marker: 'crossRot' }, 2.73);
export const QB_D = flagged('qb-d', at.QB_D, { colour: '#009e73', marker: 'rectRot' }, 3.92);

/** In the order of the numbers that an arena stores for them. */
export const VARIANTS = [QB_S, QB_O, QB_F, QB_D];
