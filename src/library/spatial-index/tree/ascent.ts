/**
 * The way from the root down to a query's centre, which a search for the nearest climbs only as far as it must. If the
 * state of the node that it has reached stays the same, that node has all the objects of its region. So the pass need
 * not check those above.
 */
import { load, root, Words } from '../../../core/kit.ts';
import { ceilingOf, floorOf, GRID_BITS, isInBounds, X_AXIS, Y_AXIS } from '../../../structures/shared/axes.ts';
import { isInternal, nodeOf } from '../../../structures/shared/words.ts';
import { Key, levelOf } from './key.ts';
import { CHILDREN } from './layout.ts';
import { centre } from './measure.ts';

function gapToOutside(axis: i32, bits: i32, level: i32, value: f64): f64 {
  const size = 1 << (GRID_BITS - level);
  const first = (bits >>> 2) & -size;
  return Math.max(0, Math.min(value - ceilingOf(axis, first - 1), floorOf(axis, first + size) - value));
}

export class Ascent {
  private readonly key: Key = new Key();
  /** The nodes above the one that has been reached, from the root down. */
  private readonly path: Words = new Words(GRID_BITS);
  private depth: i32 = 0;

  /** Returns the lowest node over the centre, among the levels of the grid. */
  start(): Ref {
    const key = this.key;
    let node = root();
    this.depth = 0;
    if (!isInBounds(X_AXIS, centre.x) || !isInBounds(Y_AXIS, centre.y)) return node;
    key.become(0, centre.x, centre.y);
    while (true) {
      const child = load(node + CHILDREN + key.quadrantAt(levelOf(node)));
      if (!isInternal(child)) return node;
      const level = levelOf(nodeOf(child));
      // Levels rise on the way down, unless the thread has been ejected.
      if (level >= GRID_BITS || level < this.depth || !key.liesIn(nodeOf(child))) return node;
      this.path.set(this.depth++, node);
      node = nodeOf(child);
    }
  }

  /** The node above, or 0 at the root. */
  next(): Ref {
    return this.depth === 0 ? 0 : this.path.get(this.depth - 1);
  }

  /** Goes up to `next`, and returns the quadrant that it came from. */
  climb(): i32 {
    return this.key.quadrantAt(levelOf(this.path.get(--this.depth)));
  }

  /** No object outside a node of the way has a smaller measure. */
  leastOutside(node: Ref): f64 {
    const key = this.key;
    const level = levelOf(node);
    return centre.leastOutside(
      gapToOutside(X_AXIS, key.xBits, level, key.x),
      gapToOutside(Y_AXIS, key.yBits, level, key.y),
    );
  }
}
