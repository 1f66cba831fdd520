/** Where the objects under each quadrant of a node can lie. */
import { read, readFloat } from '../../../core/kit.ts';
import { testRegion } from '../../../core/memory/callback.ts';
import { ceilingOf, floorOf, GRID_BITS, X_AXIS, Y_AXIS } from '../../../structures/shared/axes.ts';
import { CROWD_LEVEL, digitsAbove, SIGN_LEVEL, unitAt } from './digits.ts';
import { levelOf } from './key.ts';
import { KEY_X, KEY_X_BITS, KEY_Y, KEY_Y_BITS } from './layout.ts';

/** Along one axis. Keys on the low side lie from `low` to `end`, and those on the high side from `start` to `high`. */
export class AxisSpan {
  low: f64 = 0;
  end: f64 = 0;
  start: f64 = 0;
  high: f64 = 0;

  lowOf(side: i32): f64 {
    return side === 0 ? this.low : this.start;
  }

  highOf(side: i32): f64 {
    return side === 0 ? this.end : this.high;
  }

  /** `index` is the column or row of any key under the node. */
  inGrid(axis: i32, index: i32, level: i32): void {
    const half = 1 << (GRID_BITS - 1 - level);
    const first = index & (-2 * half);
    this.low = floorOf(axis, first);
    this.end = ceilingOf(axis, first + half - 1);
    this.start = floorOf(axis, first + half);
    this.high = ceilingOf(axis, first + 2 * half - 1);
  }

  /** @cold */
  inSquare(axis: i32, index: i32, level: i32, value: f64): void {
    this.low = floorOf(axis, index);
    this.high = ceilingOf(axis, index);
    if (level >= CROWD_LEVEL) this.narrow(value, value, value);
    else if (level === SIGN_LEVEL) this.narrow(this.low, 0, this.high);
    else {
      const unit = unitAt(level);
      const near = digitsAbove(Math.abs(value), unit);
      const cut = near + unit;
      if (value < 0) this.narrow(-cut - unit, -cut, -near);
      else this.narrow(near, cut, cut + unit);
    }
  }

  private narrow(low: f64, cut: f64, high: f64): void {
    if (low > this.low) this.low = low;
    if (high < this.high) this.high = high;
    this.end = cut < this.high ? cut : this.high;
    this.start = cut > this.low ? cut : this.low;
  }
}

/** What `findRegion` found. */
export const xSpan = new AxisSpan();
export const ySpan = new AxisSpan();

export function findRegion(node: Ref): void {
  const level = levelOf(node);
  const column = read(node + KEY_X_BITS) >>> 2;
  const row = read(node + KEY_Y_BITS) >>> 2;
  if (level < GRID_BITS) {
    xSpan.inGrid(X_AXIS, column, level);
    ySpan.inGrid(Y_AXIS, row, level);
  } else {
    xSpan.inSquare(X_AXIS, column, level, readFloat(node + KEY_X));
    ySpan.inSquare(Y_AXIS, row, level, readFloat(node + KEY_Y));
  }
}

/** Those of some quadrants of that region, a bit for each, that the zone of the query may reach. */
export function quadrantsInZone(quadrants: i32): i32 {
  let reached = 0;
  for (let i = 0; i < 4; i++) {
    if (((quadrants >> i) & 1) === 0) continue;
    reached |= testRegion(xSpan.lowOf(i & 1), ySpan.lowOf(i >> 1), xSpan.highOf(i & 1), ySpan.highOf(i >> 1)) << i;
  }
  return reached;
}
