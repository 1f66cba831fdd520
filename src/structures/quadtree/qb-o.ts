/**
 * qb-o, quadboost with one parent. A search keeps no path: only the parent and grandparent, and in a move the LCA and
 * its parent. After a failure it resumes at the parent. If that is being compressed, an insert or remove restarts at
 * the root, and a move at the LCA, or at the root if the LCA is being compressed too. A removal compresses one level.
 *
 * Invariants: I1 to I3 of `flagged.ts`. A node that has since been compressed is a safe place to resume: its region
 *   was empty at some moment during the call, and any flag on it fails.
 * Linearization: at the child CAS; for a move, at the CAS that links the new key.
 * Retirement: the owner retires its leaf and descriptor, and the node that its own Compress flag took out.
 */
import { load } from '../../core/memory.ts';
import { isCompress, OP } from '../common/words.ts';
import { AncestorQuadtree } from './ancestor.ts';
import type { Search } from './search.ts';

export class OneParentQuadtree extends AncestorQuadtree {
  protected override resume(search: Search, op: number): boolean {
    if (isCompress(op)) return false;
    search.descendAgain();
    return true;
  }

  protected override restartMove(): void {
    if (isCompress(load(this.words, this.lca + OP))) this.startMove();
    else this.startMoveAt(this.lca, this.lcaParent, this.lcaDepth);
  }
}
