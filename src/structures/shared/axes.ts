/** The bounds of a plane, cut into a grid of 2^30 columns and rows, and distances in that plane. */
import { rounded, SETTINGS_AT, settingFloat, writeFloat } from '../../core/kit.ts';

/** Each axis takes five doubles of the settings. */
export const X_AXIS = SETTINGS_AT;
export const Y_AXIS = SETTINGS_AT + 10;

export const GRID_BITS = 30;
const GRID_SIZE: f64 = 0x40000000;
export const ENDLESS: f64 = 1.0 / 0.0;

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
  // biome-ignore lint/complexity/useMathMinMax: on an uncut axis the edge can be NaN, which Math.max would keep.
  return edge > settingFloat(axis + AXIS_MIN) ? edge : settingFloat(axis + AXIS_MIN);
}

/** No key in this column or row, or an earlier one, is above the result. */
export function ceilingOf(axis: i32, index: i32): f64 {
  const edge = edgeOf(axis, index + 2);
  // biome-ignore lint/complexity/useMathMinMax: as in floorOf.
  return edge < settingFloat(axis + AXIS_MAX) ? edge : settingFloat(axis + AXIS_MAX);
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
  x: f64 = 0;
  y: f64 = 0;
  /** See `bitsOf`. */
  xBits: i32 = 0;
  yBits: i32 = 0;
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
