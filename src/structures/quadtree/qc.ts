/**
 * qc, the CAS quadtree: one CAS for an update, no ops, no move and no compression. A retry starts at the root.
 *
 * Invariants: Internals are never unlinked. A leaf leaves a slot by removal or by a split, and never returns to it.
 *   One constant Empty is safe, since nobody helps: an insert is right whenever its slot is Empty.
 * Linearization: a successful update takes effect at its CAS, and any other call at its last load of a child.
 * Retirement: the thread whose CAS removed a leaf retires it.
 */
import { cas, note } from '../../core/memory.ts';
import { RESTARTED } from '../../core/notes.ts';
import { CLEAN, EMPTY, nodeOf } from '../common/words.ts';
import { BaseQuadtree } from './tree.ts';

export class CasQuadtree extends BaseQuadtree {
  insert(x: number, y: number, value: number): boolean {
    const search = this.search;
    search.admit(x, y);
    while (!this.contains(x, y)) {
      // Race: another update changes the terminal first. The loser has published nothing.
      if (cas(this.words, search.slot, search.terminal, this.graft(search, value, CLEAN))) {
        this.arena.commit();
        return true;
      }
      this.arena.abandon();
      note(RESTARTED, 0);
    }
    return false;
  }

  remove(x: number, y: number): boolean {
    const search = this.search;
    while (this.contains(x, y)) {
      // Race: another thread removes the leaf, or pushes it down in a split. The loser looks for it again.
      if (cas(this.words, search.slot, search.terminal, EMPTY)) {
        this.leaves.retire(nodeOf(search.terminal));
        return true;
      }
      note(RESTARTED, 0);
    }
    return false;
  }
}
