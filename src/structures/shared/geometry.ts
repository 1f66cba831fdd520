/**
 * Points in a plane, as keys: which quadrant one takes at each depth, how it is stored, and how far it is from another.
 *
 * The bounds are cut into a grid of 2^30 columns and rows, and the first 30 levels route by the bits of those two
 * numbers. Two keys in one grid square are told apart by the fine levels below, which halve an interval of doubles. Both
 * kinds of level keep order, so this is a quadtree, and together they separate any two distinct doubles within MAX_DEPTH.
 */

import { allocate, rounded, settingFloat, write, writeFloat } from '../../core/kit.ts';
import { LEAF_LINK, LEAF_POOL, LEAF_VALUE, LEAF_X, LEAF_Y, X_AXIS, Y_AXIS } from './layout.ts';
import { childOf, LEAF } from './words.ts';

export const GRID_BITS = 30;
/** 30 coarse levels, one for the sign, about 12 to find the exponent and 55 for the digits, and some to spare. */
export const MAX_DEPTH = 112;
const GRID_SIZE: f64 = 0x40000000;
const LEAST_DOUBLE: f64 = 5e-324;

// The settings of an axis. Everything is halved first, so that the width of [-1e308, 1e308] does not overflow.
const HALF_MIN = 0;
const SCALE = 2;
const HALF_SPACING = 4;
export const AXIS_MIN = 6;
export const AXIS_MAX = 8;

export function setAxis(axis: i32, min: f64, max: f64): void {
  const halfWidth = max / 2 - min / 2;
  // An axis too short to cut is one column or row.
  const scale: f64 = halfWidth > 1e-280 ? GRID_SIZE / halfWidth : 0;
  writeFloat(axis + HALF_MIN, min / 2);
  writeFloat(axis + SCALE, scale);
  writeFloat(axis + HALF_SPACING, 1 / scale);
  writeFloat(axis + AXIS_MIN, min);
  writeFloat(axis + AXIS_MAX, max);
}

export function isInBounds(axis: i32, value: f64): boolean {
  return value >= settingFloat(axis + AXIS_MIN) && value <= settingFloat(axis + AXIS_MAX);
}

/** The column or row of a coordinate, which must lie within the bounds. */
export function gridIndexOf(axis: i32, value: f64): i32 {
  const index = rounded((value * 0.5 - settingFloat(axis + HALF_MIN)) * settingFloat(axis + SCALE));
  // The upper bound itself belongs to the last one.
  return index - (index >> GRID_BITS);
}

function edgeOf(axis: i32, index: f64): f64 {
  return 2 * (settingFloat(axis + HALF_MIN) + index * settingFloat(axis + HALF_SPACING));
}

/** No key in this column or row, or a later one, is below the result. A whole one of slack covers all rounding. */
export function floorOf(axis: i32, index: i32): f64 {
  const edge = edgeOf(axis, index - 1);
  // biome-ignore lint/complexity/useMathMinMax: on an axis that is not cut, the edge can be NaN, which Math.max would keep.
  return edge > settingFloat(axis + AXIS_MIN) ? edge : settingFloat(axis + AXIS_MIN);
}

/** No key in this column or row, or an earlier one, is above the result. */
export function ceilingOf(axis: i32, index: i32): f64 {
  const edge = edgeOf(axis, index + 2);
  // biome-ignore lint/complexity/useMathMinMax: as in floorOf.
  return edge < settingFloat(axis + AXIS_MAX) ? edge : settingFloat(axis + AXIS_MAX);
}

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
  lowX: f64 = 0.5;
  highX: f64 = 0.5;
  lowY: f64 = 0.5;
  highY: f64 = 0.5;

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

/** The quadrant that the top bits of two words spell. */
export function topQuadrant(xBits: i32, yBits: i32): i32 {
  return (xBits >>> 31) + ((yBits >>> 31) << 1);
}

/** A column or row, shifted up by two, so that the bit for a depth is the top bit after a shift by that depth. */
export function bitsOf(axis: i32, value: f64): i32 {
  return gridIndexOf(axis, value) << 2;
}

export class GridPoint {
  x: f64 = 0.5;
  y: f64 = 0.5;
  /** See `bitsOf`. */
  xBits: i32 = 0;
  yBits: i32 = 0;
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

/** Stores a key in a new Leaf, as part of the attempt. An object has its tag in place of a link. */
export function allocateLeaf(homeSet: i32, key: GridPoint, value: i32, link: Op): Child {
  const leaf = allocate(LEAF_POOL, homeSet);
  write(leaf + LEAF_LINK, link);
  write(leaf + LEAF_VALUE, value);
  writeFloat(leaf + LEAF_X, key.x);
  writeFloat(leaf + LEAF_Y, key.y);
  return childOf(leaf, LEAF);
}

/** Keeps a rounding error in a region's distance from pruning a point that is just in reach. */
export const UNDERESTIMATE: f64 = 0.999999999999;
/** 2^600. Scaling by it is exact. */
const RESCALE: f64 = 4.149515568880993e180;

/**
 * The square overflows for huge coordinates, and vanishes for tiny ones.
 * @cold
 */
function rescaled(dx: f64, dy: f64, square: f64): f64 {
  const scale = square < 1 ? RESCALE : 1 / RESCALE;
  return Math.sqrt(dx * scale * (dx * scale) + dy * scale * (dy * scale)) / scale;
}

export function distance(dx: f64, dy: f64): f64 {
  const square = dx * dx + dy * dy;
  return square > 1e-280 && square < 1e280 ? Math.sqrt(square) : rescaled(dx, dy, square);
}
