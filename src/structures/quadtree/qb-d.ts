/**
 * qb-d, the flag quadtree with decoupled compression. It is qb-o without continuous find and without the LCA: every
 * retry starts at the root, and a move makes two separate searches. A removal compresses one level.
 *
 * Invariants: I1 to I3 of `quadboost.ts`.
 * Linearization: at the child CAS; for a move, at the CAS that links the new key.
 * Retirement: the owner retires its leaf and descriptor, and the node that its own Compress flag took out.
 */
import { compressNode } from './compress.ts';
import { from, type Search } from './find.ts';
import { findApart } from './move.ts';
import { Quadboost } from './quadboost.ts';

export class Decoupled extends Quadboost {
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
