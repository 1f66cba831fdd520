/**
 * Tests points against polygons in a plane. A point is inside if it lies on an edge, or if a ray straight up from it
 * crosses the rings of one polygon an odd number of times.
 *
 * A grid lies over the polygons, and each cell lists the edges that meet it. A point is tested against those alone. The
 * edges that pass above the cell form chains, and whether the ray crosses a chain an odd number of times depends only
 * on its two ends. An end is either outside the cell's column, which is the same for the whole cell, or it is the end
 * of a listed edge.
 */
import type { Bounds } from '../../../core/points.ts';
import { orientation } from './orientation.ts';

/**
 * Long edges meet many cells. The grid is made coarser to keep all its lists to about this length, or 8 for each edge.
 */
const MAX_LISTINGS = 4_000_000;
/** In cells, and far more than rounding can do. It is harmless to list an edge in a cell that it misses. */
const MARGIN = 1e-6;

/** `mayMeet` gives up on a rectangle that would take more than this many columns or edges to test. */
const MAX_TESTED = 32;

// A listing is the number of an edge, shifted left to make room for these bits.
/** The edge's start lies in the cell's column, above the cell. */
const START_ABOVE = 1;
const END_ABOVE = 2;
/** The edge enters the column through its left side, and this is the lowest cell of the column that lists it. */
const ENTERS = 4;
/** The edges of its polygon that pass above the cell enter the column an odd number of times. */
const ODD_ABOVE = 8;
const FLAG_BITS = 4;

/** A list of edges. Those of one polygon come together. */
export class Edges {
  count = 0;
  /** For each edge, the x and the y of its start, and those of its end. Only the first `count` are edges. */
  ends: Float64Array;
  /** For each edge, the number of its polygon. */
  readonly parts: number[] = [];

  constructor(room: number) {
    this.ends = new Float64Array(4 * room);
  }

  add(ax: number, ay: number, bx: number, by: number, part: number): void {
    const at = 4 * this.count++;
    if (at === this.ends.length) this.ends = doubled(this.ends, new Float64Array(2 * at + 4));
    const { ends } = this;
    ends[at] = ax;
    ends[at + 1] = ay;
    ends[at + 2] = bx;
    ends[at + 3] = by;
    this.parts.push(part);
  }
}

function doubled<List extends Int32Array | Float64Array>(list: List, larger: List): List {
  larger.set(list);
  return larger;
}

/**
 * Pairs of a cell and a listing, in the order in which a grid finds them. A small list serves one grid after another.
 */
class CellListings {
  static readonly KEPT = new Int32Array(2048);
  length = 0;
  pairs: Int32Array;

  constructor(edges: number) {
    this.pairs = 4 * edges > CellListings.KEPT.length ? new Int32Array(4 * edges) : CellListings.KEPT;
  }

  add(cell: number, listing: number): void {
    if (this.length === this.pairs.length) this.pairs = doubled(this.pairs, new Int32Array(2 * this.length));
    this.pairs[this.length++] = cell;
    this.pairs[this.length++] = listing;
  }
}

/** One direction of the grid. */
class GridAxis {
  readonly min: number;
  readonly max: number;
  /** The length of all edges in this direction, in units of the grid's. */
  readonly travel: number;
  cells = 1;
  private scale = 0;

  constructor({ ends, count }: Edges, offset: number, limit: number) {
    let [min, max, travel] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0];
    for (let at = offset; at < 4 * count; at += 2) {
      if (ends[at] < min) min = ends[at];
      if (ends[at] > max) max = ends[at];
    }
    this.min = Math.max(min, -limit);
    this.max = Math.min(max, limit);
    const scale = 1 / (max - min);
    for (let at = offset; at < 4 * count; at += 4) travel += Math.abs(ends[at + 2] - ends[at]) * scale;
    this.travel = travel > 1 && Number.isFinite(travel) ? travel : 1;
  }

  /** An axis that is too long or too short for arithmetic keeps one cell. */
  divide(cells: number): void {
    const scale = cells / (this.max - this.min);
    if (scale > 1e-290 && scale < 1e290) [this.cells, this.scale] = [cells, scale];
  }

  /** In cells from the grid's edge. It never falls as the value rises, whatever the rounding. */
  placeOf(value: number): number {
    return (value - this.min) * this.scale || 0;
  }

  cellAt(place: number): number {
    return place > 0 ? (place < this.cells ? place | 0 : this.cells - 1) : 0;
  }

  cellOf(value: number): number {
    return this.cellAt(this.placeOf(value));
  }
}

export class EdgeGrid {
  /** Undefined if there is no edge. */
  readonly box: Bounds | undefined;
  private readonly ends: Float64Array;
  private readonly parts: readonly number[];
  private readonly x: GridAxis;
  private readonly y: GridAxis;
  /**
   * Cells are numbered column by column. The list of cell i runs from `starts[i]` to before `starts[i + 1]` in
   * `listings`.
   */
  private readonly starts: Int32Array;
  private readonly listings: Int32Array;
  /** 1 for a cell that lies wholly inside a polygon. */
  private readonly covered: Uint8Array;

  /**
   * The grid ends at `-limitX` and `limitX`. Only there or beyond may a chain of edges end. More cells take longer to
   * make, and are quicker to use.
   */
  constructor(edges: Edges, limitX: number, cellsAnEdge: number) {
    const { ends, parts } = edges;
    const [x, y] = [new GridAxis(edges, 0, limitX), new GridAxis(edges, 1, Number.POSITIVE_INFINITY)];
    [this.ends, this.parts, this.x, this.y] = [ends, parts, x, y];
    this.box = parts.length > 0 ? [x.min, y.min, x.max, y.max] : undefined;
    // This shape of the cells makes the fewest listings.
    const cells = cellsAnEdge * parts.length;
    const listings = Math.max(MAX_LISTINGS, 8 * parts.length) / 2;
    const along = (own: GridAxis, other: GridAxis): number =>
      Math.ceil(Math.min(Math.sqrt((cells * other.travel) / own.travel), cells, listings / own.travel)) || 1;
    x.divide(along(x, y));
    y.divide(along(y, x));

    const starts = new Int32Array(x.cells * y.cells + 2);
    const { pairs, length } = this.findListings();
    for (let at = 0; at < length; at += 2) starts[pairs[at] + 2]++;
    for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
    this.starts = starts;
    this.listings = new Int32Array(length / 2);
    for (let at = 0; at < length; at += 2) this.listings[starts[pairs[at] + 1]++] = pairs[at + 1];
    this.covered = new Uint8Array(x.cells * y.cells);
    this.countFromAbove();
  }

  contains(x: number, y: number): boolean {
    const { ends, parts, starts, listings } = this;
    if (!(x >= this.x.min && x <= this.x.max && y >= this.y.min && y <= this.y.max)) return false;
    const cell = this.x.cellOf(x) * this.y.cells + this.y.cellOf(y);
    if (this.covered[cell] === 1) return true;
    let inside = false;
    for (let i = starts[cell], part = -1; i < starts[cell + 1]; i++) {
      const listing = listings[i];
      const edge = listing >> FLAG_BITS;
      if (parts[edge] !== part) {
        if (inside) return true;
        part = parts[edge];
        inside = (listing & ODD_ABOVE) !== 0;
      }
      const ax = ends[4 * edge];
      const ay = ends[4 * edge + 1];
      const bx = ends[4 * edge + 2];
      const by = ends[4 * edge + 3];
      if (listing & START_ABOVE && ax <= x) inside = !inside;
      if (listing & END_ABOVE && bx <= x) inside = !inside;
      if ((x < ax && x < bx) || (x > ax && x > bx) || (y > ay && y > by)) continue;
      const isBelow = y < ay && y < by;
      // Positive if the point lies to the left of the edge. Within the box of a level or upright edge, it lies on it.
      let side = 0;
      if (isBelow) side = ax - bx;
      else if (ax !== bx && ay !== by) side = orientation(ax, ay, bx, by, x, y);
      if (side === 0 && !isBelow) return true;
      // An edge has its left end and not its right one, so a ray through a corner is counted rightly.
      const spansX = ax <= x !== bx <= x;
      const passesAbove = side < 0 === bx > ax;
      if (spansX && passesAbove) inside = !inside;
    }
    return inside;
  }

  /** False only if no point of the rectangle is inside. Unless an edge meets it, one corner speaks for all of it. */
  mayMeet(minX: number, minY: number, maxX: number, maxY: number): boolean {
    const { x, y, starts, listings } = this;
    const west = Math.max(minX, x.min);
    const south = Math.max(minY, y.min);
    const east = Math.min(maxX, x.max);
    const north = Math.min(maxY, y.max);
    if (west > east || south > north) return false;
    if (this.contains(west, south)) return true;
    const lowest = y.cellOf(south);
    const highest = y.cellOf(north);
    for (let column = x.cellOf(west), last = x.cellOf(east), tested = 0; column <= last; column++) {
      const end = starts[column * y.cells + highest + 1];
      for (let i = starts[column * y.cells + lowest]; i < end; i++)
        if (++tested > MAX_TESTED || this.crosses(listings[i] >> FLAG_BITS, west, south, east, north)) return true;
      if (++tested > MAX_TESTED) return true;
    }
    return false;
  }

  /** Whether an edge meets a rectangle. */
  private crosses(edge: number, west: number, south: number, east: number, north: number): boolean {
    const { ends } = this;
    const ax = ends[4 * edge];
    const ay = ends[4 * edge + 1];
    const bx = ends[4 * edge + 2];
    const by = ends[4 * edge + 3];
    if ((ax < west && bx < west) || (ax > east && bx > east)) return false;
    if ((ay < south && by < south) || (ay > north && by > north)) return false;
    if (ax === bx || ay === by) return true;
    // These two corners lie furthest to either side of its line.
    const rises = bx > ax === by > ay;
    const first = orientation(ax, ay, bx, by, west, rises ? north : south);
    return Math.sign(first) * Math.sign(orientation(ax, ay, bx, by, east, rises ? south : north)) <= 0;
  }

  private findListings(): CellListings {
    const { ends, parts, x, y } = this;
    const found = new CellListings(parts.length);
    for (let edge = 0; edge < parts.length; edge++) {
      const startColumn = ends[4 * edge] <= x.min ? -1 : x.cellOf(ends[4 * edge]);
      const endColumn = ends[4 * edge + 2] <= x.min ? -1 : x.cellOf(ends[4 * edge + 2]);
      const startRow = y.cellOf(ends[4 * edge + 1]);
      const endRow = y.cellOf(ends[4 * edge + 3]);
      if (startColumn === endColumn && startRow === endRow && startColumn >= 0) {
        found.add(startColumn * y.cells + startRow, edge << FLAG_BITS);
        continue;
      }
      const left = Math.min(startColumn, endColumn);
      const right = Math.max(startColumn, endColumn, 0);
      for (let column = Math.max(0, left); column <= right; column++) {
        const from = left === right ? startRow : this.heightAt(edge, column - MARGIN, 0);
        const to = left === right ? endRow : this.heightAt(edge, column + 1 + MARGIN, 1);
        const lowest = y.cellAt(Math.min(from, to) - (left === right ? 0 : MARGIN));
        const enters = startColumn < column !== endColumn < column;
        for (let row = y.cellAt(Math.max(from, to) + MARGIN); row >= lowest; row--) {
          const flags =
            (startColumn === column && startRow > row ? START_ABOVE : 0) |
            (endColumn === column && endRow > row ? END_ABOVE : 0) |
            (enters && row === lowest ? ENTERS : 0);
          found.add(column * y.cells + row, (edge << FLAG_BITS) | flags);
        }
      }
    }
    return found;
  }

  /**
   * In cells: the height of an edge at a place, or of its end that is nearer to it. `upright` picks the end of an
   * upright one.
   */
  private heightAt(edge: number, place: number, upright: number): number {
    const { ends, x, y } = this;
    const from = x.placeOf(ends[4 * edge]);
    const to = x.placeOf(ends[4 * edge + 2]);
    const share = from === to ? upright : Math.max(0, Math.min(1, (place - from) / (to - from)));
    return (1 - share) * y.placeOf(ends[4 * edge + 1]) + share * y.placeOf(ends[4 * edge + 3]);
  }

  /** Goes down each column, and notes for each cell what the edges that pass above it add up to. */
  private countFromAbove(): void {
    const { parts, starts, listings, covered } = this;
    const rows = this.y.cells;
    const isOdd = new Uint8Array((parts.at(-1) ?? 0) + 1);
    for (let bottom = 0; bottom < covered.length; bottom += rows) {
      for (let cell = bottom + rows - 1, oddParts = 0; cell >= bottom; cell--) {
        const oddAbove = oddParts;
        let oddListed = 0;
        for (let i = starts[cell], last = -1; i < starts[cell + 1]; i++) {
          const part = parts[listings[i] >> FLAG_BITS];
          if (part !== last && isOdd[part] === 1) {
            listings[i] |= ODD_ABOVE;
            oddListed++;
          }
          last = part;
          if (listings[i] & ENTERS) {
            isOdd[part] ^= 1;
            oddParts += isOdd[part] === 1 ? 1 : -1;
          }
        }
        if (oddAbove > oddListed) covered[cell] = 1;
      }
      for (let i = starts[bottom]; i < starts[bottom + rows]; i++) isOdd[parts[listings[i] >> FLAG_BITS]] = 0;
    }
  }
}
