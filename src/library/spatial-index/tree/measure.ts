/**
 * A measure is a number that rises with the distance from one centre. In a plane it is the distance itself. On the
 * globe it is the haversine of the angle, which needs no inverse function. The sines are polynomials, so both engines
 * give the same bits.
 */
import { distance, UNDERESTIMATE } from '../../../structures/shared/axes.ts';

const RADIANS: f64 = 0.017453292519943295;
/** Widens a circle's box by more than any rounding error. */
const SLACK: f64 = 1.000000001;
/** Beyond this haversine, measures differ so little that `least` is too loose to tell boxes apart. */
export const FAR_SIDE: f64 = 0.9;
/** More than the rounding error of a haversine near 1. */
const FAR_SLACK: f64 = 4e-15;

/** For 0 to 90 degrees: Taylor's series, to the precision of a double. */
function sine(degrees: f64): f64 {
  const x = degrees * RADIANS;
  const s = x * x;
  const s2 = s * s;
  // The further terms of a small angle are lost in rounding.
  if (degrees < 2) return x + x * s * (-1.0 / 6 + s * (1.0 / 120) + s2 * (-1.0 / 5040));
  const s4 = s2 * s2;
  const low = -1.0 / 6 + s * (1.0 / 120) + s2 * (-1.0 / 5040 + s * (1.0 / 362880));
  const middle =
    -1.0 / 39916800 + s * (1.0 / 6227020800.0) + s2 * (-1.0 / 1307674368000.0 + s * (1.0 / 355687428096000.0));
  const high = -1.0 / 121645100408832000.0 + s * (1.0 / 5.109094217170944e19);
  return x + x * s * (low + s4 * (middle + s4 * high));
}

function squared(value: f64): f64 {
  return value * value;
}

/**
 * Drops the last bits of a haversine. Two that still differ then differ in metres too, so a tie here is a tie to the
 * user.
 */
function coarsened(haversine: f64): f64 {
  if (haversine > 0.99) return Math.min(1, haversine + 1 - 1);
  const scaled = 33 * haversine;
  return scaled - (scaled - haversine);
}

/** The shorter way round between two longitudes. */
function around(a: f64, b: f64): f64 {
  const gap = Math.abs(a - b);
  return gap > 180 ? 360 - gap : gap;
}

function gapTo(value: f64, low: f64, high: f64): f64 {
  return value < low ? low - value : value > high ? value - high : 0;
}

/** An angle is less than its tangent. In degrees, from the sine. */
function atLeastArcsine(sine: f64): f64 {
  return sine < 1 ? (SLACK * sine) / Math.sqrt(1 - sine * sine) / RADIANS + 1e-12 : 360;
}

/** A double plus this share of itself is the next double up. A double times STEP_DOWN is the next one down. */
const JUST_ABOVE_ROUNDING: f64 = 1.1102231e-16;
const STEP_DOWN: f64 = 0.9999999999999999;

let lastRadius: f64 = -1;
let lastSquare: f64 = -1;

/** The greatest square whose root is at most a radius, or -1 if squares near it could leave a double's range. */
export function greatestSquare(radius: f64): f64 {
  if (radius === lastRadius) return lastSquare;
  let square: f64 = radius > 1e-139 && radius < 1e139 ? radius * radius : -1;
  while (square > 0 && Math.sqrt(square) <= radius) square += square * JUST_ABOVE_ROUNDING;
  while (square > 0 && Math.sqrt(square) > radius) square *= STEP_DOWN;
  lastRadius = radius;
  lastSquare = square;
  return square;
}

export class Centre {
  geo: boolean = false;
  x: f64 = 0;
  y: f64 = 0;
  private cosine: f64 = 0;

  aim(geo: boolean, x: f64, y: f64): void {
    this.geo = geo;
    this.x = x;
    this.y = y;
    if (geo) this.cosine = sine(90 - Math.abs(y));
  }

  measure(x: f64, y: f64): f64 {
    return this.geo ? this.haversine(x, y) : distance(x - this.x, y - this.y);
  }

  /** No point within a measure is further from the centre along x than this. */
  halfWidth(measure: f64): f64 {
    if (!this.geo) return measure * SLACK;
    return measure < 0.5 ? atLeastArcsine((SLACK * 2 * Math.sqrt(measure * (1 - measure))) / this.cosine) : 360;
  }

  halfHeight(measure: f64): f64 {
    return this.geo ? 2 * atLeastArcsine(Math.sqrt(measure)) : measure * SLACK;
  }

  // No point of a box has a smaller measure than `least` of these three parts. Neighbouring boxes share some.

  xPart(low: f64, high: f64): f64 {
    return this.geo ? squared(sine(0.5 * this.turnTo(low, high))) : gapTo(this.x, low, high);
  }

  yPart(low: f64, high: f64): f64 {
    const gap = gapTo(this.y, low, high);
    return this.geo ? squared(sine(0.5 * gap)) : gap;
  }

  /** How much the meridians have converged. */
  narrowing(low: f64, high: f64): f64 {
    return this.geo ? this.cosine * sine(90 - (high > -low ? high : -low)) : 1;
  }

  least(xPart: f64, yPart: f64, narrowing: f64): f64 {
    return UNDERESTIMATE * (this.geo ? yPart + narrowing * xPart : distance(xPart, yPart));
  }

  /** Another such bound, on the globe. A point's haversines from the centre and from its antipode add up to 1. */
  leastByAntipode(lowX: f64, lowY: f64, highX: f64, highY: f64): f64 {
    const north = sine(0.5 * Math.max(Math.abs(lowY + this.y), Math.abs(highY + this.y)));
    const east = sine(90 - 0.5 * this.turnTo(lowX, highX));
    const most = squared(north) + this.cosine * sine(90 - gapTo(0, lowY, highY)) * squared(east);
    return 1 - most / UNDERESTIMATE - FAR_SLACK;
  }

  /** No point outside a box around the centre has a smaller measure, given the gaps to its nearest sides. */
  leastOutside(gapX: f64, gapY: f64): f64 {
    if (!this.geo) return UNDERESTIMATE * Math.min(gapX, gapY);
    // The sine of the angle to a meridian is this product, and half of a sine is less than the sine of half its angle.
    const toMeridian = 0.5 * this.cosine * sine(Math.min(90, gapX));
    return UNDERESTIMATE * squared(Math.min(toMeridian, sine(0.5 * gapY)));
  }

  /** The least angle from the centre's meridian to those of a box. */
  private turnTo(low: f64, high: f64): f64 {
    return this.x >= low && this.x <= high ? 0 : Math.min(around(this.x, low), around(this.x, high));
  }

  /** @cold */
  private haversine(x: f64, y: f64): f64 {
    const north = sine(0.5 * Math.abs(y - this.y));
    const east = sine(0.5 * around(x, this.x));
    return coarsened(squared(north) + this.cosine * sine(90 - Math.abs(y)) * squared(east));
  }
}

export const centre = new Centre();
