/**
 * A polygon, made ready to test many points. A point is inside if it lies on an edge, or if a ray to its right crosses the rings
 * of one part an odd number of times. The polygon is cut into level slabs, so a point meets only the edges of its own slab.
 */
import type { Bounds } from '../core/structure.ts';
import { edgesOf, type Polygon } from './geojson.ts';
import { doubtAt } from './globe.ts';
import { orientation } from './orientation.ts';

/** An edge is listed in each slab that it meets. There are as many slabs as keep that to about so many for each edge. */
const SLABS_AN_EDGE = 3;
/** On the globe, a polygon may go round so often. */
const MAX_TURNS = 2;

export class Zone {
  /** Undefined if the polygon has no ring. */
  readonly box: Bounds | undefined;
  private readonly ends: Float64Array;
  private readonly parts: Int32Array;
  private readonly minX: number;
  private readonly minY: number;
  private readonly maxX: number;
  private readonly maxY: number;
  private readonly slabs: number;
  private readonly scale: number;
  /** The edges of slab i are those in `listed` from `starts[i]` to before `starts[i + 1]`, in their order. */
  private readonly starts: Int32Array;
  private readonly listed: Int32Array;

  constructor(
    polygon: Polygon,
    private readonly geo: boolean,
  ) {
    const { ends, parts } = edgesOf(polygon, geo);
    this.ends = ends;
    this.parts = parts;
    let [minX, minY] = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
    let [maxX, maxY] = [Number.NEGATIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (let at = 0; at < ends.length; at += 4) {
      minX = Math.min(minX, ends[at]);
      maxX = Math.max(maxX, ends[at]);
      minY = Math.min(minY, ends[at + 1]);
      maxY = Math.max(maxY, ends[at + 1]);
    }
    if (geo && maxX - minX > 360 * MAX_TURNS)
      throw new RangeError(
        `a polygon may span ${360 * MAX_TURNS} degrees of longitude, and this has ${minX} to ${maxX}`,
      );
    [this.minX, this.minY, this.maxX, this.maxY] = [minX, minY, maxX, maxY];
    this.box = parts.length > 0 ? [minX, minY, maxX, maxY] : undefined;

    // The edges that a level line crosses, on average.
    let crossed = 0;
    for (let at = 0; at < ends.length; at += 4) crossed += Math.abs(ends[at + 3] - ends[at + 1]) / (maxY - minY);
    this.slabs = Math.ceil(((SLABS_AN_EDGE - 1) * parts.length) / Math.max(2, crossed)) || 1;
    const scale = this.slabs / (maxY - minY);
    this.scale = Number.isFinite(scale) ? scale : 0;

    const starts = new Int32Array(this.slabs + 2);
    this.forEachListing((slab) => starts[slab + 2]++);
    for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
    const listed = new Int32Array(starts[this.slabs + 1]);
    this.forEachListing((slab, edge) => {
      listed[starts[slab + 1]++] = edge;
    });
    this.starts = starts;
    this.listed = listed;
  }

  contains(x: number, y: number): boolean {
    if (y < this.minY || y > this.maxY) return false;
    if (!this.geo) return this.containsInPlane(x, y);
    // A polygon that reaches a pole's latitude touches the pole.
    if (Math.abs(y) === 90) return true;
    const firstTurn = Math.floor((this.minX - x) / 360);
    for (let i = 0; i <= MAX_TURNS + 1; i++) {
      const turned = x + 360 * (firstTurn + i);
      if (this.containsInPlane(turned, y)) return true;
      const doubt = turned === x ? 0 : doubtAt(turned);
      if (doubt > 0 && (this.containsInPlane(turned - doubt, y) || this.containsInPlane(turned + doubt, y)))
        return true;
    }
    return false;
  }

  /** It never falls as y rises, whatever the rounding. */
  private slabOf(y: number): number {
    return Math.min(this.slabs - 1, Math.floor((y - this.minY) * this.scale) || 0);
  }

  private forEachListing(visit: (slab: number, edge: number) => void): void {
    const { ends } = this;
    for (let edge = 0; 4 * edge < ends.length; edge++) {
      const first = this.slabOf(ends[4 * edge + 1]);
      const last = this.slabOf(ends[4 * edge + 3]);
      for (let slab = Math.min(first, last); slab <= Math.max(first, last); slab++) visit(slab, edge);
    }
  }

  private containsInPlane(x: number, y: number): boolean {
    if (x < this.minX || x > this.maxX) return false;
    const { ends, parts, starts, listed } = this;
    const slab = this.slabOf(y);
    let inside = false;
    for (let i = starts[slab], part = 0; i < starts[slab + 1]; i++) {
      const edge = listed[i];
      if (parts[edge] !== part && inside) return true;
      part = parts[edge];
      const ax = ends[4 * edge];
      const ay = ends[4 * edge + 1];
      const bx = ends[4 * edge + 2];
      const by = ends[4 * edge + 3];
      if ((y < ay && y < by) || (y > ay && y > by) || (x > ax && x > bx)) continue;
      const isLeft = x < ax && x < bx;
      const side = isLeft ? by - ay : ax === bx || ay === by ? 0 : orientation(ax, ay, bx, by, x, y);
      if (side === 0 && !isLeft) return true;
      // An edge has its lower end and not its upper one, so a ray through a corner is counted rightly.
      if (ay <= y !== by <= y && side > 0 === by > ay) inside = !inside;
    }
    return inside;
  }
}
