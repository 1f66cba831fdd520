import type { Bounds } from '../../../core/points.ts';
import { checkMetric, checkNames, isNumber, type Metric, spell } from '../../options.ts';
import { addShortWay, doubtfulEdge, MAX_TURNS, offTheGlobe } from './date-line.ts';
import { EdgeGrid, Edges } from './edge-grid.ts';
import { type Polygon, type Ring, ringsOf } from './geojson.ts';
import { doubtAt, MAX_DOUBT, wrapped } from './globe.ts';

export interface ZoneOptions {
  /**
   * With true, every edge takes the short way round the globe, and a ring may go round a pole. With false, every edge
   * is straight, however long. Without it, an edge that could be meant in either way is refused.
   */
  readonly crossesDateLine?: boolean | undefined;
  /** By default a zone is on the globe if all its positions can be: y from -90 to 90, and x from -360 to 360. */
  readonly metric?: Metric | undefined;
}

/** The cells of the grid for each edge: of a zone that is kept, and of one that serves a single query. */
const FINE = 12;
const COARSE = 0.1;

const hasLongitudes = ({ positions }: Ring): boolean => positions.every((position) => Math.abs(position[0]) <= 360);

/** A polygon that is prepared once, to test many points. It never changes, and each thread makes its own. */
export class Zone {
  /**
   * Undefined if the zone is empty.
   * @internal
   */
  readonly box: Bounds | undefined;
  private readonly grid: EdgeGrid;
  private readonly geo: boolean;
  private readonly isSurelyGeo: boolean;
  private readonly shortWay: boolean;
  /** Why it cannot be used on the globe, if it cannot. */
  private readonly fault: string | undefined;
  /** Whether it keeps clear of the date line and the poles, where one place has several spellings. */
  private readonly isPlain: boolean;

  /** A zone that is `onlyPlane` will never be used on the globe, and is not checked for that. */
  private constructor(
    rings: readonly Ring[],
    { crossesDateLine, metric }: ZoneOptions,
    cellsAnEdge: number,
    onlyPlane = false,
  ) {
    const off = onlyPlane ? undefined : offTheGlobe(rings);
    this.shortWay = crossesDateLine === true;
    this.isSurelyGeo = this.shortWay || metric === 'geo';
    this.geo = this.isSurelyGeo || (metric === undefined && !off && rings.every(hasLongitudes));
    this.fault = off ?? (crossesDateLine === undefined && !onlyPlane ? doubtfulEdge(rings) : undefined);
    this.checkFor(this.geo);

    const edges = new Edges(rings.reduce((sum, { positions }) => sum + positions.length, 0));
    if (this.shortWay) addShortWay(rings, edges);
    else
      for (const { positions: at, part } of rings)
        for (let i = 1; i < at.length; i++) edges.add(at[i - 1][0], at[i - 1][1], at[i][0], at[i][1], part);
    this.grid = new EdgeGrid(edges, this.shortWay ? 180 : Number.POSITIVE_INFINITY, cellsAnEdge);
    this.box = this.grid.box;
    const [west, south, east, north] = this.box ?? [0, 0, 0, 0];
    this.isPlain = Math.max(-west, east) < 179 && Math.max(-south, north) < 90;
  }

  /** Prepares the union of all the polygons in some GeoJSON. */
  static from(geojson: Polygon, options: ZoneOptions = {}): Zone {
    checkNames(options, ['crossesDateLine', 'metric']);
    const { crossesDateLine, metric } = options;
    if (crossesDateLine !== undefined && typeof crossesDateLine !== 'boolean')
      throw new TypeError(`crossesDateLine must be true or false, and is ${spell(crossesDateLine)}`);
    if (metric !== undefined) checkMetric(metric);
    if (crossesDateLine && metric === 'plane') throw new RangeError('a zone in a plane cannot cross the date line');
    return new Zone(ringsOf(geojson), options, FINE);
  }

  /**
   * What a query of an index makes of the polygon that it is given.
   * @internal
   */
  static of(polygon: Polygon | Zone, geo: boolean): Zone {
    if (!(polygon instanceof Zone)) return new Zone(ringsOf(polygon), { metric: geo ? 'geo' : 'plane' }, COARSE, !geo);
    polygon.checkFor(geo);
    return polygon;
  }

  /** Whether a point is inside, or on an edge. On the globe, x is the longitude and y the latitude. */
  contains(x: number, y: number): boolean {
    if (!isNumber(x) || !isNumber(y))
      throw new RangeError(`a point must be two numbers, and is (${spell(x)}, ${spell(y)})`);
    // A zone that merely looks geographic may lie in a wide plane, where an x beyond 180 is no other name for a nearer
    // one.
    return this.holds(x, y, Math.abs(x) <= 180 ? this.geo : this.isSurelyGeo);
  }

  /**
   * As `contains`, under the metric of an index.
   * @internal
   */
  holds(x: number, y: number, geo: boolean): boolean {
    const { grid, box } = this;
    if (!box) return false;
    if (!geo || this.isPlain) return grid.contains(geo ? wrapped(x) : x, y);
    // A polygon that reaches a pole's latitude touches the pole.
    if (Math.abs(y) === 90) return y >= box[1] && y <= box[3];
    if (this.shortWay) return grid.contains(wrapped(x) === 180 ? -180 : wrapped(x), y);
    const firstTurn = Math.floor((box[0] - x) / 360);
    for (let i = 0; i <= MAX_TURNS + 1; i++) {
      const turned = x + 360 * (firstTurn + i);
      if (grid.contains(turned, y)) return true;
      const doubt = turned === x ? 0 : doubtAt(turned);
      if (doubt > 0 && (grid.contains(turned - doubt, y) || grid.contains(turned + doubt, y))) return true;
    }
    return false;
  }

  /**
   * False only if it holds no point of a rectangle, which lies within the bounds of an index.
   * @internal
   */
  mayMeet(minX: number, minY: number, maxX: number, maxY: number, geo: boolean): boolean {
    const { grid, box } = this;
    if (!box) return false;
    if (!geo || this.isPlain) return grid.mayMeet(minX, minY, maxX, maxY);
    if ((maxY === 90 && box[3] >= 90) || (minY === -90 && box[1] <= -90)) return true;
    const firstTurn = Math.floor((box[0] - maxX) / 360);
    for (let turn = firstTurn; turn <= firstTurn + MAX_TURNS + 2; turn++)
      if (grid.mayMeet(minX + 360 * turn - 2 * MAX_DOUBT, minY, maxX + 360 * turn + 2 * MAX_DOUBT, maxY)) return true;
    return false;
  }

  private checkFor(geo: boolean): void {
    if (geo && this.fault) throw new RangeError(this.fault);
  }
}
