/**
 * The fine levels of an object's key, which part the positions within one square of the grid. The first goes by the
 * sign of each coordinate, and each further one by a binary digit, from that of 2^1023 down to that of 2^-1074.
 *
 * A quadtree needs a node for every level, so it has few, and finds each cut from the one before. This tree skips the
 * levels at which it does not branch. So it can afford thousands, and any of them can be read straight from the bits of
 * a double.
 */

import { leadingZeros } from '../../../core/kit.ts';
import { highWord, lowWord, powerOfTwo } from '../../../core/memory/arithmetic.ts';
import { GRID_BITS } from '../../../structures/shared/axes.ts';

export const SIGN_LEVEL = GRID_BITS;
/** Digit 0 is worth 2 to this power. */
const LEAST_EXPONENT = -1074;
const DIGITS = 1024 - LEAST_EXPONENT;
const FRACTION_BITS = 52;
/** A node at this level or below holds a crowd: objects on one spot. */
export const CROWD_LEVEL = SIGN_LEVEL + 1 + DIGITS;

/** Turns a level into the digit that it goes by, or a digit into its level. The same formula does both. */
function counterpart(levelOrDigit: i32): i32 {
  return CROWD_LEVEL - 1 - levelOrDigit;
}

/** The digit that the last bit of a double's fraction stands for. */
function lastDigit(value: f64): i32 {
  const exponent = (highWord(value) >> 20) & 0x7ff;
  return exponent === 0 ? 0 : exponent - 1;
}

/** The bits of a double's significand that lie above its low word. */
function upperBits(value: f64): i32 {
  const high = highWord(value);
  return (high & 0xfffff) | ((high & 0x7ff00000) === 0 ? 0 : 0x100000);
}

/** 0 if a coordinate lies on the low side of a fine level's cut, and 1 on the high side. */
export function sideAt(value: f64, level: i32): i32 {
  const negative = value < 0 ? 1 : 0;
  if (level === SIGN_LEVEL) return 1 - negative;
  const place = counterpart(level) - lastDigit(value);
  if (place < 0 || place > FRACTION_BITS) return negative;
  return ((place < 32 ? lowWord(value) >> place : upperBits(value) >> (place - 32)) & 1) ^ negative;
}

/** The first fine level at which two coordinates take different sides, or CROWD_LEVEL. */
export function partingOf(a: f64, b: f64): i32 {
  if (a === b) return CROWD_LEVEL;
  if (a < 0 !== b < 0) return SIGN_LEVEL;
  const last = lastDigit(a);
  const otherLast = lastDigit(b);
  // The greater exponent's leading 1 is the first digit that differs.
  if (last !== otherLast) return counterpart(last > otherLast ? last + FRACTION_BITS : otherLast + FRACTION_BITS);
  const upper = upperBits(a) ^ upperBits(b);
  return counterpart(last + (upper !== 0 ? 63 - leadingZeros(upper) : 31 - leadingZeros(lowWord(a) ^ lowWord(b))));
}

/** What the digit of a level is worth. */
export function unitAt(level: i32): f64 {
  const exponent = counterpart(level) + LEAST_EXPONENT;
  return powerOfTwo(exponent >> 1) * powerOfTwo(exponent - (exponent >> 1));
}

/** A magnitude, without the digit that is worth `unit` and all the lesser ones. */
export function digitsAbove(magnitude: f64, unit: f64): f64 {
  const units = magnitude / unit;
  return units < 9007199254740992.0 ? 2 * Math.floor(0.5 * units) * unit : magnitude;
}
