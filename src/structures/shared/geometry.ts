/**
 * Points in a plane, as keys: which quadrant one takes at each depth, and how it is stored.
 *
 * The first 30 levels route by the bits of a key's column and row on the grid of `axes.ts`. Two keys in one grid square
 * are told apart by the fine levels below, which halve an interval of doubles. Both kinds of level keep order, so this
 * is a quadtree, and together they separate any two distinct doubles within MAX_DEPTH.
 */

import { allocate, write, writeFloat } from '../../core/kit.ts';
import { bitsOf, ceilingOf, floorOf, GRID_BITS, GridPoint, topQuadrant, X_AXIS, Y_AXIS } from './axes.ts';
import { LEAF_LINK, LEAF_POOL, LEAF_VALUE, LEAF_X, LEAF_Y } from './layout.ts';
import { childOf, LEAF } from './words.ts';

/** 30 coarse levels, one for the sign, about 12 to find the exponent and 55 for the digits, and some to spare. */
export const MAX_DEPTH = 112;
const LEAST_DOUBLE: f64 = 5e-324;

/**
 * Where a fine level cuts [low, high]. Keys up to the cut take the low side. A wide interval is cut at its geometric
 * mean, which halves the range of exponents: plain halving would need over 1,000 levels near 0.
 * @cold
 */
export function fineCut(low: f64, high: f64): f64 {
  if (low < 0 && high > 0) return 0;
  const near = Math.min(Math.abs(low), Math.abs(high));
  const far = Math.max(Math.abs(low), Math.abs(high));
  const size = far > 4 * near ? Math.sqrt(Math.max(near, LEAST_DOUBLE)) * Math.sqrt(far) : near + (far - near) / 2;
  const cut = low < 0 ? -size : size;
  return cut < high ? cut : low;
}

/** The intervals of a node in the fine levels. */
export class FineRegion {
  lowX: f64 = 0;
  highX: f64 = 0;
  lowY: f64 = 0;
  highY: f64 = 0;

  /** Becomes the node at depth GRID_BITS. */
  cover(column: i32, row: i32): void {
    this.lowX = floorOf(X_AXIS, column);
    this.highX = ceilingOf(X_AXIS, column);
    this.lowY = floorOf(Y_AXIS, row);
    this.highY = ceilingOf(Y_AXIS, row);
  }

  /** Becomes one of its children. */
  narrow(quadrant: i32): void {
    if (quadrant & 1) this.lowX = fineCut(this.lowX, this.highX);
    else this.highX = fineCut(this.lowX, this.highX);
    if (quadrant & 2) this.lowY = fineCut(this.lowY, this.highY);
    else this.highY = fineCut(this.lowY, this.highY);
  }

  quadrantOf(x: f64, y: f64): i32 {
    return (x > fineCut(this.lowX, this.highX) ? 1 : 0) | (y > fineCut(this.lowY, this.highY) ? 2 : 0);
  }
}

/** A key and its way down. The root is at depth 0. */
export class Route extends GridPoint {
  /** Where it last was in the fine levels, since searches mostly go one level on. */
  private fineDepth: i32 = MAX_DEPTH;
  private readonly fine: FineRegion = new FineRegion();

  aim(x: f64, y: f64): void {
    this.set(x, y, bitsOf(X_AXIS, x), bitsOf(Y_AXIS, y));
  }

  set(x: f64, y: f64, xBits: i32, yBits: i32): void {
    this.x = x;
    this.y = y;
    this.xBits = xBits;
    this.yBits = yBits;
    this.fineDepth = MAX_DEPTH;
  }

  /** The listings' `getQuadrant`, for the node at a depth. */
  getQuadrant(depth: i32): i32 {
    return depth < GRID_BITS ? topQuadrant(this.xBits << depth, this.yBits << depth) : this.fineQuadrant(depth);
  }

  /** @cold */
  private fineQuadrant(depth: i32): i32 {
    const fine = this.fine;
    if (depth < this.fineDepth) {
      this.fineDepth = GRID_BITS;
      fine.cover(this.xBits >>> 2, this.yBits >>> 2);
    }
    for (; this.fineDepth < depth; this.fineDepth++) fine.narrow(fine.quadrantOf(this.x, this.y));
    return fine.quadrantOf(this.x, this.y);
  }
}

/** Stores a key in a new Leaf, as part of the attempt. */
export function allocateLeaf(homeSet: i32, key: GridPoint, value: i32, link: Op): Child {
  const leaf = allocate(LEAF_POOL, homeSet);
  write(leaf + LEAF_LINK, link);
  write(leaf + LEAF_VALUE, value);
  writeFloat(leaf + LEAF_X, key.x);
  writeFloat(leaf + LEAF_Y, key.y);
  return childOf(leaf, LEAF);
}
