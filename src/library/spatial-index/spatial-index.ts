/** The index of objects, behind checks. Linearization and retirement are those of `tree/tree.ts`. */
import type { Shared } from '../../core/structure.ts';
import type { Seat } from '../handles/attachment.ts';
import { createShared } from '../handles/header.ts';
import { SharedTree } from '../handles/shared-tree.ts';
import {
  type AttachOptions,
  type ClaimOptions,
  checkBounds,
  checkBox,
  checkCentre,
  checkCount,
  checkDistance,
  checkInteger,
  checkMetric,
  checkNames,
  type IdArray,
  type Metric,
  type NearestOptions,
  type SavedOptions,
  type SearchOptions,
  type SpatialIndexOptions,
  spell,
  type TagOptions,
} from '../options.ts';
import { checkedRows, dropOutdated } from './batch.ts';
import { claim } from './claim.ts';
import type { Polygon } from './geo/geojson.ts';
import { GLOBE } from './geo/globe.ts';
import { Zone } from './geo/zone.ts';
import { IdSet } from './id-set.ts';
import { type Item, Items, type Neighbour } from './items.ts';
import { storeAll } from './loading.ts';
import { NO_TERMS, Port, Query } from './port.ts';
import { finishIteration, Iteration, read } from './reading.ts';
import { Rows } from './rows.ts';
import { damaged, decode, encode } from './saved/saved.ts';
import { Searches } from './searches.ts';
import { checkMask, checkTag, requireTags, termsOf, termsOfTag } from './tags.ts';
import { createTree, PROGRAM, type TreeArena } from './tree/definition.ts';
import { POLE_AT } from './tree/layout.ts';
import * as box from './tree/mailbox.ts';

const SAVED_NAMES = ['capacity', 'maxHandles', 'owner', 'tags'];
const DELETE_NAMES = ['tag', 'mask'];
const CLAIM_NAMES = ['maxDistance', 'polygon', 'filter', 'mask'];

const takesNoOptions = (method: string): Error =>
  new TypeError(
    `${method} takes no options, and replaces the whole tag. To change some of its bits, use compareAndSetTag.`,
  );

/** One thread's handle on a lock-free index of objects, which lives in shared memory. Ids are 0 to `capacity` - 1. */
export class SpatialIndex extends SharedTree implements Iterable<Item> {
  readonly metric: Metric;
  /** Whether its objects have tags. */
  readonly tags: boolean;
  /** @internal */
  declare protected readonly arena: TreeArena;
  private readonly geo: boolean;
  private readonly port: Port;
  private readonly items: Items;
  private readonly searches: Searches;
  private readonly idSet = new IdSet(this.capacity);

  private constructor(shared: Shared, options: AttachOptions, seat?: Seat) {
    super('SpatialIndex', PROGRAM, shared, options, seat);
    this.geo = this.arena.floats[POLE_AT >> 1] > 0;
    this.metric = this.geo ? 'geo' : 'plane';
    this.port = new Port(this.arena, () => this.checkAttached());
    this.tags = this.port.fieldWords > 0;
    this.items = new Items(this.tags);
    const { port, items, geo, tags, bounds } = this;
    this.searches = new Searches({ port, items, geo, tags, bounds });
  }

  /**
   * A handle for the harness.
   * @internal
   */
  static seated(shared: Shared, seat: Seat): SpatialIndex {
    return new SpatialIndex(shared, {}, seat);
  }

  /** Makes an empty index, and returns a handle on it. */
  static create(options: SpatialIndexOptions): SpatialIndex {
    checkNames(options, ['metric', 'bounds', ...SAVED_NAMES]);
    const { metric = 'plane', tags = false } = options ?? {};
    if (typeof tags !== 'boolean') throw new TypeError(`tags must be true or false, and is ${spell(tags)}`);
    checkMetric(metric);
    const geo = metric === 'geo';
    if (geo && options.bounds !== undefined && `${options.bounds}` !== `${GLOBE}`)
      throw new RangeError('bounds must be left out under metric "geo", which covers the whole globe');
    const bounds = geo ? GLOBE : checkBounds(options?.bounds as typeof GLOBE);
    const shared = createShared('SpatialIndex', PROGRAM.wasm, options, (sized) =>
      createTree({ ...sized, bounds, geo, fieldWords: tags ? 1 : 0 }),
    );
    return new SpatialIndex(shared, options);
  }

  /** Returns a new handle on an index, from its `shared` or its `buffer`. */
  static attach(shared: Shared, options: AttachOptions = {}): SpatialIndex {
    checkNames(options, ['owner']);
    return new SpatialIndex(shared, options);
  }

  /** Makes a new index from what `save` returned. By default it has the capacity of the saved one. */
  static from(bytes: ArrayBufferView | ArrayBufferLike, options: Partial<SavedOptions> = {}): SpatialIndex {
    checkNames(options, SAVED_NAMES);
    const { ids, places, tags: savedTags, ...saved } = decode(bytes);
    const { capacity = saved.capacity, tags = savedTags !== undefined } = options;
    if (savedTags) requireTags(tags, 'a copy of these bytes');
    const index = SpatialIndex.create({ ...saved, ...options, capacity, tags } as SpatialIndexOptions);
    try {
      const beyond = ids.find((id) => id >= capacity);
      if (beyond !== undefined)
        throw new RangeError(`capacity must be above the saved id ${beyond}, and is ${capacity}`);
      index.setMany(ids, places, savedTags);
      if (index.size < ids.length) throw damaged('they list an id twice');
    } catch (error) {
      index.detach();
      throw error;
    }
    return index;
  }

  /**
   * Adds an object, or moves it atomically. Without a `tag` it keeps its own, and a new one gets 0.
   * @throws RangeError if the id is not below the capacity, or the position is outside the bounds.
   */
  set(id: number, x: number, y: number, tag?: number, /** @internal */ more?: never): void {
    if (more !== undefined) throw takesNoOptions('set');
    this.update(id, x, y, tag, 0);
  }

  /** As `set`, but only if the id is absent. Returns whether it was. */
  add(id: number, x: number, y: number, tag?: number, /** @internal */ more?: never): boolean {
    if (more !== undefined) throw takesNoOptions('add');
    return this.update(id, x, y, tag, box.IF_ABSENT);
  }

  /** As `set`, but only if the object is present, so it never brings a deleted one back. Returns whether it was. */
  move(id: number, x: number, y: number, tag?: number, /** @internal */ more?: never): boolean {
    if (more !== undefined) throw takesNoOptions('move');
    return this.update(id, x, y, tag, box.IF_PRESENT);
  }

  /**
   * Checks many objects, and then sets them, each atomically. An empty index is built in one go, which is much faster.
   * @param xy An x and a y for each id.
   */
  setMany(ids: ArrayLike<number>, xy: ArrayLike<number>, tags?: ArrayLike<number>): void {
    if (tags !== undefined) requireTags(this.tags, 'a tag');
    this.checkAttached();
    const rows = checkedRows(ids, xy, tags, this.port.fieldWords, {
      id: (id) => this.checkId(id),
      place: (x, y) => this.checkInBounds(x, y),
      tag: (tag) => checkTag(true, 'tag', tag),
    });
    dropOutdated(rows, this.idSet);
    storeAll(this.port, rows, tags !== undefined);
  }

  /** Returns false if the object was absent, or did not have the tag of the options. */
  delete(id: number, options?: TagOptions): boolean {
    if (options !== undefined) checkNames(options, DELETE_NAMES);
    const terms = options === undefined ? NO_TERMS : termsOfTag(this.tags, options);
    this.checkId(id);
    this.checkAttached();
    return this.port.update(id, 0, 0, box.IF_PRESENT | box.DELETES | this.port.postTerms(terms));
  }

  /** Gives an object the tag `next`, if it is present and has the tag `expected`. Returns whether it did. */
  compareAndSetTag(id: number, expected: number, next: number): boolean {
    const terms = termsOf(checkTag(this.tags, 'expected', expected), -1);
    const tag = checkTag(this.tags, 'next', next);
    this.checkId(id);
    this.checkAttached();
    return this.port.update(
      id,
      0,
      0,
      box.IF_PRESENT | box.KEEPS_PLACE | this.port.postTerms(terms) | this.postTag(tag),
    );
  }

  /**
   * Gives the nearest object with the tag `from` the tag `to`, and returns it. No two callers get the same. It was the nearest
   * at one moment of the call, and its position and distance are from that moment.
   */
  claimNearest(x: number, y: number, from: number, to: number, options?: ClaimOptions): Neighbour | undefined {
    checkTag(this.tags, 'from', from);
    checkTag(this.tags, 'to', to);
    checkNames(options, CLAIM_NAMES);
    const wanted = { ...options, tag: from };
    if (wanted.polygon !== undefined) wanted.polygon = Zone.of(wanted.polygon, this.geo);
    const mask = checkMask(wanted.mask, 'from', from) & checkMask(wanted.mask, 'to', to);
    const nextTag = (tag: number): number => ((tag & ~mask) | to) >>> 0;
    const found = claim(
      () => this.nearest(x, y, 1, wanted)[0] as Required<Neighbour> | undefined,
      (id, expected, next) => this.compareAndSetTag(id, expected, next),
      nextTag,
    );
    return found && { ...found, tag: nextTag(found.tag) };
  }

  has(id: number): boolean {
    return this.lookUp(id, 0);
  }

  positionOf(id: number): [x: number, y: number] | undefined {
    return this.lookUp(id, box.REPORTS) ? [this.port.places[0], this.port.places[1]] : undefined;
  }

  tagOf(id: number): number | undefined {
    requireTags(this.tags, 'tagOf');
    return this.lookUp(id, box.REPORTS) ? this.port.fields[0] >>> 0 : undefined;
  }

  /** The objects in a rectangle, edges included, in no order. On the globe, `minX > maxX` crosses the date line. */
  range(minX: number, minY: number, maxX: number, maxY: number, options?: SearchOptions): Item[] {
    this.askBox(minX, minY, maxX, maxY);
    return this.searches.list(options);
  }

  /** The objects in a circle, its edge included, in no order. */
  within(x: number, y: number, radius: number, options?: SearchOptions): Neighbour[] {
    this.askCircle(x, y, radius);
    return this.searches.list(options) as Neighbour[];
  }

  /** The `k` objects nearest to a position, nearest first. Those at one distance come in the order of their ids. */
  nearest(x: number, y: number, k = 1, options?: NearestOptions): Neighbour[] {
    this.askNearest(x, y, k);
    return this.searches.list(options) as Neighbour[];
  }

  /** The objects in a zone, its edges included, in no order. Plain GeoJSON is prepared anew on each call. */
  inPolygon(polygon: Zone | Polygon, options?: SearchOptions): Item[] {
    return this.searches.inPolygon(polygon, options);
  }

  /** How many objects `range` would list. */
  count(minX: number, minY: number, maxX: number, maxY: number, options?: SearchOptions): number {
    this.askBox(minX, minY, maxX, maxY);
    return this.searches.count(options);
  }

  /** As `range`, but writes the ids into `out`. Returns how many there are, which may be more than fit. */
  rangeInto(minX: number, minY: number, maxX: number, maxY: number, out: IdArray, options?: SearchOptions): number {
    this.askBox(minX, minY, maxX, maxY);
    return this.searches.into(out, options);
  }

  /** As `within`, but writes the ids into `out`. Returns how many there are, which may be more than fit. */
  withinInto(x: number, y: number, radius: number, out: IdArray, options?: SearchOptions): number {
    this.askCircle(x, y, radius);
    return this.searches.into(out, options);
  }

  /** As `nearest`, but writes the ids into `out`. Returns how many it found, which may be more than fit. */
  nearestInto(x: number, y: number, k: number, out: IdArray, options?: NearestOptions): number {
    this.askNearest(x, y, k);
    return this.searches.into(out, options);
  }

  /** Iterates over the objects as they were at one moment. The index may be changed meanwhile. */
  [Symbol.iterator](): IterableIterator<Item> {
    const { port, items } = this;
    const iteration = new Iteration(port, new Query().set(box.BOX, ...this.bounds));
    function* each(): IterableIterator<Item> {
      try {
        for (let row = 0; iteration.has(row); row++) yield items.item(iteration.rows, row);
      } finally {
        iteration.cancel(port);
      }
    }
    return each();
  }

  /** The objects at one moment, as bytes for `SpatialIndex.from`. */
  save(): Uint8Array {
    const { metric, capacity, bounds, port } = this;
    const rows = new Rows(port.fieldWords, this.size);
    read(port, new Query().set(box.BOX, ...bounds), box.LISTS_ROWS, rows);
    const { ids, places, fields, length } = rows;
    return encode({
      metric,
      capacity,
      bounds,
      ids: ids.subarray(0, length),
      places,
      tags: this.tags ? fields : undefined,
    });
  }

  override detach(): void {
    finishIteration();
    super.detach();
  }

  private update(id: number, x: number, y: number, tag: number | undefined, condition: number): boolean {
    this.checkId(id);
    this.checkInBounds(x, y);
    this.checkAttached();
    return this.port.update(
      id,
      x,
      y,
      tag === undefined ? condition : condition | this.postTag(checkTag(this.tags, 'tag', tag)),
    );
  }

  /** Returns its part of the mode. */
  private postTag(tag: number): number {
    this.port.values[0] = -1;
    this.port.values[1] = tag;
    return box.HAS_VALUES;
  }

  private checkId(id: number): void {
    if (typeof id !== 'number' || id >>> 0 !== id || id >= this.capacity) checkInteger('id', id, 0, this.capacity - 1);
  }

  private askBox(minX: number, minY: number, maxX: number, maxY: number): void {
    checkBox(minX, minY, maxX, maxY, this.geo);
    this.searches.query.set(box.BOX, minX, minY, maxX, maxY);
  }

  private askCircle(x: number, y: number, radius: number): void {
    this.checkCentre(x, y);
    this.searches.query.set(box.CIRCLE, x, y, checkDistance('radius', radius), 0);
  }

  private askNearest(x: number, y: number, k: number): void {
    this.checkCentre(x, y);
    checkCount(k);
    this.searches.query.set(box.NEAREST, x, y, Number.POSITIVE_INFINITY, k);
  }

  private checkCentre(x: number, y: number): void {
    if (Number.isFinite(x) && Number.isFinite(y) && (!this.geo || Math.abs(y) <= 90)) return;
    if (this.geo) this.checkInBounds(x, y);
    checkCentre(x, y);
  }

  private lookUp(id: number, mode: number): boolean {
    this.checkId(id);
    this.checkAttached();
    return this.port.lookUp(id, mode);
  }
}
