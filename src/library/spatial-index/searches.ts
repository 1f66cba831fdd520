/** Checks the options of a SpatialIndex's queries, runs them, and builds their results. Filters run here, on copies. */
import type { Bounds } from '../../core/points.ts';
import { checkDistance, checkIdArray, checkInteger, checkNames, type IdArray, isStrict, spell } from '../options.ts';
import type { Polygon } from './geo/geojson.ts';
import { haversineOf, metresOf, wrapBox, wrapped } from './geo/globe.ts';
import { Zone } from './geo/zone.ts';
import type { GridSink } from './grid.ts';
import type { AreaOptions, NearestOptions } from './options.ts';
import { OutwardSearch, type Ranking, type Sieve } from './outward.ts';
import { NO_TERMS, type Port, Query, type Terms } from './port.ts';
import { readArea, readSnapshot } from './reading.ts';
import { type Columns, Counter, copyRow, Rows } from './rows.ts';
import type { AnyId, Item, Neighbour, Schema } from './schema.ts';
import { BOX, LIMIT, LISTS_IDS, LISTS_ROWS, MAX_ROWS, NEAREST, WANTED } from './tree/mailbox.ts';
import { Centre } from './tree/measure.ts';

/** @internal */
export type Options = AreaOptions<AnyId, string> & NearestOptions<AnyId, string>;
type Filter = NonNullable<Options['filter']>;

/** What a search needs to know of its index. */
interface Searched {
  readonly port: Port;
  readonly schema: Schema;
  readonly geo: boolean;
  readonly bounds: Bounds;
}

const SEARCH_NAMES = ['consistency', 'filter', 'where', 'tag', 'mask'];
const AREA_NAMES = [...SEARCH_NAMES, 'limit'];
const NEAREST_NAMES = [...SEARCH_NAMES, 'maxDistance', 'polygon'];

/** Up to this k, a search in a zone first looks whether the very nearest objects lie in it. */
const FEW = 16;

/** A further code in place of a count: two objects with string ids are equally near, so JavaScript must order them. */
const TIED = -10;

function verdictOf(result: unknown): boolean {
  if (typeof result === 'object' && typeof (result as PromiseLike<unknown> | null)?.then === 'function')
    throw new TypeError('filter returned a promise. It must answer at once, so it cannot be async.');
  return Boolean(result);
}

/**
 * Runs the queries of one handle. The caller first writes a query's shape and numbers into `query`. They are not passed
 * as arguments, since V8 puts each double on the heap for a call that it does not inline.
 * @internal
 */
export class Searches {
  readonly query = new Query();
  private filter: Filter | undefined;
  private zone: Zone | undefined;
  private readonly port: Port;
  private readonly centre = new Centre();
  /** The last distance in metres, and its measure. Most callers ask for the same one every time. */
  private readonly converted = new Float64Array(2);
  /**
   * Rows that one query after another uses. They are taken from here while in use, since a filter may start a query of
   * its own.
   */
  private spareRows: Rows | undefined;

  constructor(private readonly index: Searched) {
    this.port = index.port;
  }

  /** The objects that the query finds. Those of a circle or a search for the nearest have their distances. */
  list(options: Options | undefined): Item<AnyId>[] {
    this.prepare(options);
    return this.results();
  }

  inPolygon(polygon: Zone | Polygon, options: Options | undefined): Item<AnyId>[] {
    const zone = Zone.of(polygon, this.index.geo);
    this.query.set(BOX, ...(zone.box ?? [0, 0, 0, 0]));
    this.prepare(options);
    this.narrowTo(zone);
    return this.results();
  }

  count(options: Options | undefined): number {
    this.prepare(options);
    const { port, query } = this;
    if (this.filter) return this.withRows((rows) => this.readPassing(rows).length);
    const count = port.collect(query, 0);
    if (count >= 0) return Math.min(count, query.limit);
    const counter = new Counter(query.limit);
    readSnapshot(port, query, 0, counter);
    return counter.length;
  }

  /** Returns how many objects there are, and writes their ids into `out`. */
  into(out: IdArray, options: Options | undefined): number {
    if (this.port.names)
      throw new TypeError('an index with string ids has no integers to write. Use range, within or nearest.');
    if (!(out instanceof Int32Array)) checkIdArray(out);
    this.prepare(options);
    const { port, query } = this;
    const count = this.filter || this.zone ? -1 : Math.min(port.collect(query, LISTS_IDS), query.limit);
    if (count < 0) return this.intoByCopy(out);
    const { ids } = port;
    for (let i = Math.min(count, out.length) - 1; i >= 0; i--) out[i] = ids[i];
    return count;
  }

  /** Sorts the answer into a grid. The query must have been set to the grid's rectangle. */
  fill(grid: GridSink, options: Options | undefined): void {
    this.prepare(options, SEARCH_NAMES);
    this.query.needsNames = this.filter !== undefined;
    if (this.filter) this.withRows((rows) => grid.take(this.readPassing(rows), 0, rows.length));
    else readArea(this.port, this.query, LISTS_ROWS, grid);
  }

  /** As `list`, with terms that have been checked already. */
  listMeeting(terms: Terms, options?: Options): Item<AnyId>[] {
    this.prepare(options);
    this.query.terms = terms;
    return this.results();
  }

  private intoByCopy(out: IdArray): number {
    const fill = (ids: Int32Array, length: number): number => {
      out.set(ids.subarray(0, Math.min(length, out.length)));
      return length;
    };
    if (this.query.shape === NEAREST) {
      const found = this.results();
      return fill(
        Int32Array.from(found, ({ id }) => id as number),
        found.length,
      );
    }
    if (this.filter) return this.withRows((rows) => fill(this.readPassing(rows).ids, rows.length));
    const rows = new Rows(0, 4 * MAX_ROWS, { onlyIds: true });
    rows.limit = this.query.limit;
    readSnapshot(this.port, this.query, LISTS_IDS, rows);
    return fill(rows.ids, rows.length);
  }

  /** Completes the query, in the tree's own terms. */
  private prepare(options: Options | undefined, names?: readonly string[]): void {
    const { query } = this;
    query.terms = NO_TERMS;
    query.limit = Number.POSITIVE_INFINITY;
    query.needsNames = true;
    query.reaches = this.filter = this.zone = undefined;
    if (options !== undefined)
      this.takeOptions(options, names ?? (query.shape === NEAREST ? NEAREST_NAMES : AREA_NAMES));
    if (this.index.geo) this.putOnGlobe();
  }

  private takeOptions(options: Options, names: readonly string[]): void {
    const { query, index } = this;
    checkNames(options, names);
    const { filter, maxDistance, polygon, limit = Number.POSITIVE_INFINITY } = options;
    if (limit !== Number.POSITIVE_INFINITY) query.limit = checkInteger('limit', limit, 0, Number.MAX_SAFE_INTEGER);
    if (filter !== undefined && typeof filter !== 'function')
      throw new TypeError(`filter must be a function, and is ${spell(filter)}`);
    if (maxDistance !== undefined) query.numbers[LIMIT] = checkDistance('maxDistance', maxDistance);
    // A strict answer is a weak one too, and costs no more.
    isStrict(options);
    query.terms = index.schema.termsOfOptions(options);
    this.filter = filter;
    if (polygon !== undefined) this.narrowTo(Zone.of(polygon, index.geo));
  }

  private narrowTo(zone: Zone): void {
    const { geo } = this.index;
    this.zone = zone;
    this.query.reaches = (minX, minY, maxX, maxY) => zone.mayMeet(minX, minY, maxX, maxY, geo);
  }

  private putOnGlobe(): void {
    const { converted } = this;
    const { shape, numbers } = this.query;
    if (shape === BOX) {
      if (Math.abs(numbers[0]) > 180 || Math.abs(numbers[2]) > 180)
        [numbers[0], numbers[2]] = wrapBox(numbers[0], numbers[2]);
      return;
    }
    if (Math.abs(numbers[0]) > 180) numbers[0] = wrapped(numbers[0]);
    if (converted[0] !== numbers[LIMIT]) {
      converted[0] = numbers[LIMIT];
      converted[1] = haversineOf(numbers[LIMIT]);
    }
    numbers[LIMIT] = converted[1];
  }

  private withRows<Result>(use: (rows: Rows) => Result): Result {
    const rows = this.spareRows ?? this.port.newRows(64);
    rows.limit = this.query.limit;
    this.spareRows = undefined;
    const result = use(rows);
    if (rows.ids.length <= 8 * MAX_ROWS) this.spareRows = rows;
    return result;
  }

  /** For the zone and the filter of the query that has just been prepared, if it has either. */
  private sieve(): Sieve | undefined {
    const { zone, filter } = this;
    const { geo } = this.index;
    if (!zone && !filter) return undefined;
    return (rows, first) => {
      const { ids, names, places, length, fieldWords } = rows;
      let kept = first;
      for (let row = first; row < length; row++) {
        const x = places[2 * row];
        const y = places[2 * row + 1];
        if ((zone && !zone.holds(x, y, geo)) || (filter && !verdictOf(filter(names ? names[row] : ids[row], x, y))))
          continue;
        copyRow(rows, row, rows, kept++, fieldWords);
      }
      rows.length = kept;
    };
  }

  /**
   * With a limit, it reads ever more objects until enough pass. Each round is of one moment, and only the last counts.
   */
  private readPassing(rows: Rows): Rows {
    const sieve = this.sieve() as Sieve;
    const { limit } = this.query;
    const query = limit === Number.POSITIVE_INFINITY ? this.query : this.query.copy();
    for (let wanted = 2 * limit + FEW; ; wanted *= 4) {
      query.limit = rows.limit = wanted;
      readArea(this.port, query, LISTS_ROWS, rows);
      const isAll = rows.length < wanted;
      sieve(rows, 0);
      rows.length = Math.min(rows.length, limit);
      if (isAll || rows.length === limit) return rows;
    }
  }

  private results(): Item<AnyId>[] {
    const { port, query } = this;
    const { shape, numbers } = query;
    // A filter may start a query of its own.
    const centre = shape === BOX ? undefined : this.filter ? new Centre() : this.centre;
    centre?.aim(this.index.geo, numbers[0], numbers[1]);
    if (this.filter || this.zone) {
      if (shape === NEAREST) return this.nearestPassing(centre as Centre);
      return this.withRows((rows) => this.itemsOf(this.readPassing(rows), rows.length, centre));
    }
    const count = shape === NEAREST ? this.collectNearest(centre as Centre) : port.collect(query, LISTS_ROWS);
    if (count >= 0) return this.itemsOf(port, Math.min(count, query.limit), centre);
    if (count === TIED) return this.searchOutward((search) => search.passing(undefined));
    if (shape === NEAREST) return this.searchOutward((search) => search.noteReach(count).inCircles());
    return this.withRows((rows) => {
      readSnapshot(port, query, LISTS_ROWS, rows);
      return this.itemsOf(rows, rows.length, centre);
    });
  }

  /** The tree ranks equally near names by its own ids. So it is asked for one more, which shows whether any two are. */
  private collectNearest(centre: Centre): number {
    const { port, query } = this;
    const { places } = port;
    const k = query.numbers[WANTED];
    if (!port.names || k === 0) return port.collect(query, LISTS_ROWS);
    query.numbers[WANTED] = k + 1;
    query.limit = k;
    const count = port.collect(query, LISTS_ROWS);
    query.numbers[WANTED] = k;
    query.limit = Number.POSITIVE_INFINITY;
    for (let row = 0, last = -1; row < count; row++) {
      const measure = centre.measure(places[2 * row], places[2 * row + 1]);
      if (measure === last) return TIED;
      last = measure;
    }
    return Math.min(count, k);
  }

  private nearestPassing(centre: Centre): Item<AnyId>[] {
    const { port, query, zone } = this;
    const sieve = this.sieve() as Sieve;
    const k = query.numbers[WANTED];
    if (k === 0 || (zone && !this.filter && k <= FEW)) {
      // Most searches start inside their zone.
      const { reaches } = query;
      query.reaches = undefined;
      const count = this.collectNearest(centre);
      query.reaches = reaches;
      let inside = 0;
      while (inside < count && zone?.holds(port.places[2 * inside], port.places[2 * inside + 1], centre.geo)) inside++;
      if (inside === count) return this.itemsOf(port, count, centre);
    }
    return this.searchOutward((search) => search.passing(sieve));
  }

  private searchOutward(run: (search: OutwardSearch) => Ranking): Neighbour<AnyId>[] {
    const { port, schema, geo, bounds } = this.index;
    return this.withRows((rows) =>
      run(new OutwardSearch(port, this.query.copy(), rows, geo, bounds)).map(({ row, measure }) =>
        schema.neighbour(rows, row, geo ? metresOf(measure) : measure),
      ),
    );
  }

  /** Builds the objects of an answer. With a centre, each gets its distance. */
  private itemsOf(columns: Columns, length: number, centre: Centre | undefined): Item<AnyId>[] {
    const { schema } = this.index;
    const { places } = columns;
    const found: Item<AnyId>[] = [];
    if (!centre) for (let row = 0; row < length; row++) found.push(schema.item(columns, row));
    for (let row = 0; centre && row < length; row++) {
      const measure = centre.measure(places[2 * row], places[2 * row + 1]);
      found.push(schema.neighbour(columns, row, centre.geo ? metresOf(measure) : measure));
    }
    return found;
  }
}
