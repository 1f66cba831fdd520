/**
 * qb-o, the paper's "One Parent Optimization". A search keeps no path: only the parent and grandparent, and in a
 * move the LCA and its parent. After a failure it resumes at the parent. If that is being compressed, an insert or
 * remove restarts at the root, and a move at the LCA, or at the root if the LCA is being compressed too.
 * A removal compresses one level.
 *
 * Invariants: I1 to I3 of `quadboost.ts`. A node that has since been compressed is a safe place to resume: its region
 *   was empty at some moment during the call, and any flag on it fails.
 * Linearization: at the child CAS; for a move, at the CAS that links the new key.
 * Retirement: the owner retires its leaf and descriptor, and the node that its own Compress flag took out.
 */
import { defineStructure, load, root } from '../../core/kit.ts';
import { queryCalls } from '../queries/calls.ts';
import { QB_O } from '../shared/layout.ts';
import { isCompress, OP } from '../shared/words.ts';
import { compressNode } from './compress.ts';
import { findFromParent, from, type Search } from './find.ts';
import { findCommon, lca } from './move.ts';
import { Quadboost } from './quadboost.ts';
import { build, inspect, pools } from './setup.ts';
import { insertInto, moveIn, removeFrom } from './updates.ts';

export * from './reads.ts';

class OneParent extends Quadboost {
  constructor() {
    super(false);
  }

  protected continueFind(search: Search, op: Op, _inMove: boolean): boolean {
    if (isCompress(op)) return false;
    findFromParent(search, false);
    return true;
  }

  protected findKeys(): boolean {
    return findCommon(root(), 0, 0, false);
  }

  protected findKeysAgain(): boolean {
    return isCompress(load(lca.node + OP)) ? this.findKeys() : findCommon(lca.node, lca.parent, lca.depth, false);
  }

  protected compress(): void {
    compressNode(from.parent, from.grandparent);
  }
}

const tree = new OneParent();

export function insert(x: f64, y: f64, value: i32): boolean {
  return insertInto(tree, x, y, value);
}

export function remove(x: f64, y: f64): boolean {
  return removeFrom(tree, x, y);
}

export function move(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean {
  return moveIn(tree, oldX, oldY, newX, newY);
}

export default defineStructure({
  name: 'qb-o',
  operations: ['insert', 'remove', 'contain', 'move', 'range', 'nearest', 'queries'],
  ejectable: true,
  style: { colour: '#d55e00', marker: 'rect' },
  calls: queryCalls,
  pools,
  build: (options) => build(options, QB_O),
  inspect,
});
