/**
 * qb-f, the flag quadtree with the traditional removal. Every retry starts at the root, and a move makes two searches.
 * Every remove takes two nodes: it flags the grandparent, marks the parent, and replaces the parent by a copy without
 * the leaf, or by an Empty if the leaf was its last child.
 *
 * Invariants: I1 to I3 of `quadboost.ts`. A marked parent never changes again. There is no Compress op: its unlink
 *   could hit a parent that has been copied, and would then block the region for ever.
 * Linearization: a remove takes effect at the CAS that replaces the parent; the rest as in `quadboost.ts`.
 * Retirement: the owner of a remove retires the leaf, the old parent and the descriptor. The copy inherits the rest.
 */

import { defineStructure, setting } from '../../core/kit.ts';
import { queryCalls } from '../queries/calls.ts';
import { LIBRARY_AT, QB_F } from '../shared/layout.ts';
import type { Search } from './find.ts';
import { findApart } from './move.ts';
import { Quadboost } from './quadboost.ts';
import { canReplaceParent, replaceParent } from './replace-parent.ts';
import { build, inspect, pools } from './setup.ts';
import { insertInto, moveIn, removeFrom } from './updates.ts';

export * from './reads.ts';

class Coupled extends Quadboost {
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

  protected compress(): void {}

  protected override unlink(parent: Ref, parentOp: Op, slot: Slot, leaf: Child): boolean {
    // In the library a removal must work when Internals have run out. A Substitute needs none.
    if (setting(LIBRARY_AT) !== 0 && !canReplaceParent()) return super.unlink(parent, parentOp, slot, leaf);
    return replaceParent(parentOp, -setting(LIBRARY_AT));
  }
}

const tree = new Coupled();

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
  name: 'qb-f',
  operations: ['insert', 'remove', 'contain', 'move', 'range', 'nearest', 'queries'],
  ejectable: true,
  style: { colour: '#777777', marker: 'crossRot' },
  calls: queryCalls,
  pools,
  build: (options) => build(options, QB_F),
  inspect,
});
