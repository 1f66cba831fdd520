/**
 * Measures from one centre. In a plane the measure is the distance. On the globe it is the haversine of the angle, which
 * rises with the distance and needs no inverse function. The sines are polynomials, so both engines give the same bits.
 */
import { distance, UNDERESTIMATE } from '../shared/geometry.ts';

const RADIANS: f64 = 0.017453292519943295;
/** Widens a circle's box by more than any rounding error. */
const SLACK: f64 = 1.000000001;

/** For 0 to 90 degrees: Taylor's series, to the precision of a double. */
function sine(degrees: f64): f64 {
  const x = degrees * RADIANS;
  const s = x * x;
  const s2 = s * s;
  const s4 = s2 * s2;
  const low = -1.0 / 6 + s * (1.0 / 120) + s2 * (-1.0 / 5040 + s * (1.0 / 362880));
  const middle =
    -1.0 / 39916800 + s * (1.0 / 6227020800.0) + s2 * (-1.0 / 1307674368000.0 + s * (1.0 / 355687428096000.0));
  const high = -1.0 / 121645100408832000.0 + s * (1.0 / 5.109094217170944e19);
  return x + x * s * (low + s4 * (middle + s4 * high));
}

/** The series cut short after a negative term, which makes it a little too small. */
function lowSine(degrees: f64): f64 {
  const x = degrees * RADIANS;
  const s = x * x;
  return x + x * s * (-1.0 / 6 + s * (1.0 / 120 - s * (1.0 / 5040)));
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

export class Centre {
  geo: boolean = false;
  x: f64 = 0.5;
  y: f64 = 0.5;
  private cosine: f64 = 0.5;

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
    const gap = gapTo(this.x, low, high);
    if (!this.geo || gap === 0) return gap;
    const half = lowSine(0.5 * Math.min(around(this.x, low), around(this.x, high)));
    return half * half;
  }

  yPart(low: f64, high: f64): f64 {
    const gap = gapTo(this.y, low, high);
    if (!this.geo) return gap;
    const half = lowSine(0.5 * gap);
    return half * half;
  }

  /** How much the meridians have converged. */
  narrowing(low: f64, high: f64): f64 {
    return this.geo ? this.cosine * lowSine(90 - (high > -low ? high : -low)) : 1;
  }

  least(xPart: f64, yPart: f64, narrowing: f64): f64 {
    return UNDERESTIMATE * (this.geo ? yPart + narrowing * xPart : distance(xPart, yPart));
  }

  /** @cold */
  private haversine(x: f64, y: f64): f64 {
    const north = sine(0.5 * Math.abs(y - this.y));
    const east = sine(0.5 * around(x, this.x));
    return north * north + this.cosine * sine(90 - Math.abs(y)) * (east * east);
  }
}

export const centre = new Centre();
