/**
 * qb-f, the flag quadtree with the traditional removal. Insert and move are qb-d's, but nothing is ever compressed.
 * Every remove takes two nodes: it flags the grandparent, marks the parent, and replaces the parent by a copy without
 * the leaf, or by an Empty if the leaf was its last child.
 *
 * Invariants: I1 to I3 of `flagged.ts`. A marked parent never changes again. There is no Compress op: its unlink
 *   could hit a parent that has been copied, and would then block the region for ever.
 * Linearization: a remove takes effect at the CAS that replaces the parent; the rest as in `flagged.ts`.
 * Retirement: the owner of a remove retires the leaf, the old parent and the descriptor. The copy inherits the rest.
 */
import { load, write } from '../../core/memory.ts';
import { prune } from '../common/prune.ts';
import {
  CHILDREN,
  CLEAN,
  emptyStamp,
  INTERNAL,
  isClean,
  isEmpty,
  nextClean,
  nodeOf,
  OP,
  tagged,
} from '../common/words.ts';
import { FlaggedQuadtree } from './flagged.ts';
import type { Search } from './search.ts';

export class CoupledQuadtree extends FlaggedQuadtree {
  private readonly site = { grandparent: 0, grandparentOp: 0, parentSlot: 0, parent: 0, op: 0 };

  override compress(): boolean {
    return false;
  }

  protected override unlink(search: Search): boolean {
    const { words, site } = this;
    site.grandparent = search.grandparent;
    site.grandparentOp = load(words, search.grandparent + OP);
    site.parentSlot = search.grandparent + CHILDREN + search.quadrant(search.depth - 1);
    site.parent = search.parent;
    site.op = search.op;
    if (isClean(site.grandparentOp)) {
      // The grandparent's op must be read before its slot.
      if (load(words, site.parentSlot) !== tagged(site.parent, INTERNAL)) return false;
      if (prune(this.arena, this.descriptors, site, this.replacement(search))) {
        this.leaves.retire(nodeOf(search.terminal));
        this.internals.retire(search.parent);
        return true;
      }
    }
    this.help(site.grandparent, load(words, site.grandparent + OP));
    return false;
  }

  /** The parent without the search's leaf. A copy starts its count at 0, so it takes over no Empty's stamp. */
  private replacement(search: Search): number {
    let copy = search.grandparent === this.root ? this.newInternalAt(search, search.depth, CLEAN) : 0;
    for (let offset = CHILDREN; offset < CHILDREN + 4; offset++) {
      if (search.parent + offset === search.slot) continue;
      const child = load(this.words, search.parent + offset);
      if (isEmpty(child)) continue;
      copy ||= this.newInternalAt(search, search.depth, CLEAN);
      write(this.words, copy + offset, child);
    }
    return copy === 0 ? emptyStamp(nextClean(this.site.grandparentOp)) : tagged(copy, INTERNAL);
  }
}
