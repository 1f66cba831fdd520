/** The move of qb-s and qb-o: the two searches share the path down to their lowest common ancestor (LCA). */
import { FlaggedQuadtree } from './flagged.ts';

export class AncestorQuadtree extends FlaggedQuadtree {
  protected lca = 0;
  protected lcaParent = 0;
  protected lcaDepth = 0;

  protected override startMove(): void {
    this.startMoveAt(this.root, 0, 0);
  }

  protected override findTarget(): void {
    this.target.descend(this.lca, this.lcaParent, this.lcaDepth);
  }

  /** Finds the LCA below a node that is on the paths of both keys, and goes on to the old key. */
  protected startMoveAt(node: number, parent: number, depth: number): void {
    const from = this.search;
    from.descendShared(this.target, node, parent, depth);
    this.lca = from.parent;
    this.lcaParent = from.grandparent;
    this.lcaDepth = from.depth;
    from.descendAgain();
  }
}
