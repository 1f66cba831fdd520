/**
 * qb-s, quadboost with a stack. A search keeps its whole path. After a failure it resumes at the nearest node that is
 * not being compressed, and a removal compresses upward for as long as it can.
 *
 * Invariants: I1 to I3 of `flagged.ts`. An Internal keeps its parent for life, so a saved path stays true while pinned.
 * Linearization: at the child CAS; for a move, at the CAS that links the new key.
 * Retirement: the owner retires its leaf and descriptor, and each node that its own Compress flag took out.
 */
import { load } from '../../core/memory.ts';
import { isCompress, OP } from '../common/words.ts';
import { AncestorQuadtree } from './ancestor.ts';
import type { Search } from './search.ts';

export class StackQuadtree extends AncestorQuadtree {
  constructor(buffer: SharedArrayBuffer, thread: number) {
    super(buffer, thread, true);
  }

  protected override tidy(search: Search): void {
    const path = search.path as Int32Array;
    for (let depth = search.depth; this.compress(path[depth], path[depth - 1]); ) depth--;
  }

  protected override resume(search: Search, op: number, inMove: boolean): boolean {
    const path = search.path as Int32Array;
    const floor = inMove ? this.lcaDepth : 0;
    const depth = isCompress(op) ? this.nearestLive(path, search.depth - 1, floor) : search.depth;
    if (depth < floor) return false;
    search.descend(path[depth], 0, depth);
    return true;
  }

  protected override restartMove(): void {
    const path = this.search.path as Int32Array;
    const depth = this.nearestLive(path, this.lcaDepth, 0);
    this.startMoveAt(path[depth], 0, depth);
  }

  /** Walks up the path, helping each Compress, to the first node without one. It ends below `floor` if there is none. */
  private nearestLive(path: Int32Array, start: number, floor: number): number {
    let depth = start;
    for (; depth >= floor; depth--) {
      const op = load(this.words, path[depth] + OP);
      if (!isCompress(op)) break;
      this.help(path[depth], op);
    }
    return depth;
  }
}
