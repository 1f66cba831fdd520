/** The descent to a key's terminal: the Leaf or Empty in its place. A handle reuses its searches. */
import { load, note } from '../../core/memory.ts';
import { VISITED } from '../../core/notes.ts';
import { CHILDREN, isInternal, nodeOf, OP } from '../common/words.ts';
import { type Axis, coarseQuadrant, GRID_BITS, MAX_DEPTH, Route } from './geometry.ts';

export class Search extends Route {
  terminal = 0;
  /** The parent's slot that holds the terminal. */
  slot = 0;
  parent = 0;
  /** The parent's depth. */
  depth = 0;
  grandparent = 0;
  /** The parent's op, as it was before the terminal was read. */
  op = 0;
  /** In qb-s, the Internal at each depth. The other variants keep no path. */
  readonly path: Int32Array | null;

  constructor(
    private readonly words: Int32Array,
    axisX: Axis,
    axisY: Axis,
    keepsPath: boolean,
  ) {
    super(axisX, axisY);
    this.path = keepsPath ? new Int32Array(MAX_DEPTH) : null;
  }

  /** Descends from `start`, whose parent is `startParent`. It reads no op. */
  descend(start: number, startParent: number, startDepth: number): void {
    const { words, path, cellX, cellY } = this;
    let node = start;
    let above = startParent;
    let depth = startDepth;
    let slot: number;
    let child: number;
    for (;;) {
      note(VISITED, node);
      if (path !== null) path[depth] = node;
      slot =
        (node + CHILDREN + (depth < GRID_BITS ? coarseQuadrant(cellX, cellY, depth) : this.fineQuadrant(depth))) | 0;
      child = load(words, slot);
      if (!isInternal(child)) break;
      above = node;
      node = nodeOf(child);
      depth = (depth + 1) | 0;
    }
    this.terminal = child;
    this.slot = slot;
    this.parent = node;
    this.depth = depth;
    this.grandparent = above;
  }

  /**
   * Reads the parent's op, and then the terminal again, so that the op was read before its child. Only the last level
   * needs this order. If the terminal has changed, it descends on and returns false.
   */
  readOp(): boolean {
    this.op = load(this.words, this.parent + OP);
    if (load(this.words, this.slot) === this.terminal) return true;
    this.descendAgain();
    return false;
  }

  descendAgain(): void {
    this.descend(this.parent, this.grandparent, this.depth);
  }

  /** Descends as far as this key and the other go together. `parent` is then their lowest common ancestor. */
  descendShared(other: Route, start: number, startParent: number, startDepth: number): void {
    let node = start;
    let above = startParent;
    let depth = startDepth;
    for (let quadrant = this.quadrant(depth); quadrant === other.quadrant(depth); quadrant = this.quadrant(++depth)) {
      const child = load(this.words, node + CHILDREN + quadrant);
      if (!isInternal(child)) break;
      note(VISITED, node);
      if (this.path !== null) this.path[depth] = node;
      above = node;
      node = nodeOf(child);
    }
    this.parent = node;
    this.grandparent = above;
    this.depth = depth;
  }
}
