/**
 * qb-d, the flag quadtree with decoupled compression. It is qb-o without continuous find and without the LCA: every
 * retry starts at the root, and a move makes two separate searches. A removal compresses one level.
 *
 * Invariants: I1 to I3 of `quadboost.ts`.
 * Linearization: at the child CAS; for a move, at the CAS that links the new key.
 * Retirement: the owner retires its leaf and descriptor, and the node that its own Compress flag took out.
 */
import { defineStructure } from '../../core/kit.ts';
import { queryCalls } from '../queries/calls.ts';
import { QB_D } from '../shared/layout.ts';
import { compressNode } from './compress.ts';
import { from, type Search } from './find.ts';
import { findApart } from './move.ts';
import { Quadboost } from './quadboost.ts';
import { build, inspect, pools } from './setup.ts';
import { insertInto, moveIn, removeFrom } from './updates.ts';

export * from './reads.ts';

class Decoupled extends Quadboost {
  constructor() {
    super(false);
  }

  protected continueFind(_search: Search, _op: Op, _inMove: boolean): boolean {
    return false;
  }

  protected findKeys(): boolean {
    return findApart();
  }

  protected findKeysAgain(): boolean {
    return this.findKeys();
  }

  protected compress(): void {
    compressNode(from.parent, from.grandparent);
  }
}

const tree = new Decoupled();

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
  name: 'qb-d',
  operations: ['insert', 'remove', 'contain', 'move', 'range', 'nearest', 'queries'],
  ejectable: true,
  style: { colour: '#009e73', marker: 'rectRot' },
  calls: queryCalls,
  pools,
  build: (options) => build(options, QB_D),
  inspect,
});
