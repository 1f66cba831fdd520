/**
 * Which quadrant a key takes at each depth.
 *
 * Each axis of the bounds is cut into 2^30 cells, and the first 30 levels route by the bits of the cell number. Two
 * keys in one cell are told apart by the fine levels below, which halve an interval of doubles. Both steps keep order,
 * so this is a quadtree, and together they separate any two distinct doubles within MAX_DEPTH levels.
 */
export const GRID_BITS = 30;
/** 30 coarse levels, one for the sign, about 12 to find the exponent and 55 for the digits, and some to spare. */
export const MAX_DEPTH = 112;
const CELLS = 0x40000000;

export class Axis {
  // Everything is halved first, so that the width of [-1e308, 1e308] does not overflow.
  private readonly halfMin: number;
  private readonly scale: number;
  private readonly halfCell: number;

  constructor(
    readonly min: number,
    readonly max: number,
  ) {
    this.halfMin = min / 2;
    const halfWidth = max / 2 - min / 2;
    // An axis too short to cut is one cell.
    this.scale = halfWidth > 1e-280 ? CELLS / halfWidth : 0;
    this.halfCell = 1 / this.scale;
  }

  /** The cell of a coordinate. Outside the bounds it is some cell, where no such key is found. */
  cell(value: number): number {
    const cell = ((value * 0.5 - this.halfMin) * this.scale) | 0;
    // The upper bound itself belongs to the last cell.
    return cell - (cell >> GRID_BITS);
  }

  /** No key in this cell or a later one is below the result. A whole cell of slack covers all rounding. */
  floorOf(cell: number): number {
    const edge = 2 * (this.halfMin + (cell - 1) * this.halfCell);
    // biome-ignore lint/complexity/useMathMinMax: on an axis of one cell the edge can be NaN, which Math.max would keep.
    return edge > this.min ? edge : this.min;
  }

  /** No key in this cell or an earlier one is above the result. */
  ceilingOf(cell: number): number {
    const edge = 2 * (this.halfMin + (cell + 2) * this.halfCell);
    // biome-ignore lint/complexity/useMathMinMax: as in floorOf.
    return edge < this.max ? edge : this.max;
  }
}

/**
 * Where a fine level cuts [low, high]. Keys up to the cut take the low side. A wide interval is cut at its geometric
 * mean, which halves the range of exponents: plain halving would need over 1,000 levels near 0.
 */
export function fineCut(low: number, high: number): number {
  if (low < 0 && high > 0) return 0;
  const near = Math.min(Math.abs(low), Math.abs(high));
  const far = Math.max(Math.abs(low), Math.abs(high));
  const size = far > 4 * near ? Math.sqrt(Math.max(near, Number.MIN_VALUE)) * Math.sqrt(far) : near + (far - near) / 2;
  const cut = low < 0 ? -size : size;
  return cut < high ? cut : low;
}

/** Follows one coordinate down the fine levels. It remembers where it was, since searches mostly go one level on. */
class FineWalk {
  private value = Number.NaN;
  private depth = 0;
  private low = 0.5;
  private high = 0.5;

  constructor(private readonly axis: Axis) {}

  side(value: number, depth: number): number {
    if (value !== this.value || depth < this.depth) {
      const cell = this.axis.cell(value);
      this.value = value;
      this.depth = GRID_BITS;
      this.low = this.axis.floorOf(cell);
      this.high = this.axis.ceilingOf(cell);
    }
    for (; this.depth < depth; this.depth++) {
      const cut = fineCut(this.low, this.high);
      if (value > cut) this.low = cut;
      else this.high = cut;
    }
    return value > fineCut(this.low, this.high) ? 1 : 0;
  }
}

export function coarseQuadrant(cellX: number, cellY: number, depth: number): number {
  return ((cellX << depth) >>> 31) | (((cellY << depth) >>> 31) << 1);
}

/** A key and its way down. The root is at depth 0. */
export class Route {
  x = 0.5;
  y = 0.5;
  cellX = 0;
  cellY = 0;
  private readonly fineX: FineWalk;
  private readonly fineY: FineWalk;

  constructor(
    private readonly axisX: Axis,
    private readonly axisY: Axis,
  ) {
    this.fineX = new FineWalk(axisX);
    this.fineY = new FineWalk(axisY);
  }

  aim(x: number, y: number): void {
    this.x = x;
    this.y = y;
    // Shifted up by two, so that the bit for a depth is the top bit after a shift by that depth.
    this.cellX = this.axisX.cell(x) << 2;
    this.cellY = this.axisY.cell(y) << 2;
  }

  /** Throws unless a key can be stored. */
  admit(x: number, y: number): void {
    const { axisX, axisY } = this;
    if (!(x >= axisX.min && x <= axisX.max && y >= axisY.min && y <= axisY.max)) this.refuse(x, y);
  }

  quadrant(depth: number): number {
    return depth < GRID_BITS ? coarseQuadrant(this.cellX, this.cellY, depth) : this.fineQuadrant(depth);
  }

  protected fineQuadrant(depth: number): number {
    return this.fineX.side(this.x, depth) | (this.fineY.side(this.y, depth) << 1);
  }

  private refuse(x: number, y: number): never {
    const { axisX, axisY } = this;
    throw new RangeError(`(${x}, ${y}) is outside the bounds [${axisX.min}, ${axisY.min}, ${axisX.max}, ${axisY.max}]`);
  }
}
