/** The index of objects, behind checks. Linearization and retirement are those of `tree/tree.ts`. */

import { EJECT_AFTER_MS } from '../../core/arena/epochs.ts';
import type { Shared } from '../../core/memory/engines.ts';
import type { Seat } from '../handles/attachment.ts';
import { createShared } from '../handles/header.ts';
import { SharedTree } from '../handles/shared-tree.ts';
import {
  type AttachOptions,
  checkBox,
  checkCentre,
  checkDistance,
  checkNames,
  checkWanted,
  type IdArray,
  MAX_CAPACITY,
  type Metric,
} from '../options.ts';
import { checkedRows, dropOutdated } from './batch.ts';
import { claimNearest } from './claim.ts';
import type { Polygon } from './geo/geojson.ts';
import { Zone } from './geo/zone.ts';
import { type Grid, GridSink } from './grid.ts';
import { IdSet } from './id-set.ts';
import { storeAll } from './loading.ts';
import { checkedPlan, createMemory, schemaIn } from './making.ts';
import type {
  AreaOptions,
  ClaimOptions,
  Condition,
  IdKind,
  IdOf,
  NearestOptions,
  SavedOptions,
  SearchOptions,
  SpatialIndexOptions,
  TagOptions,
  TagOr,
  Values,
  WhereOptions,
} from './options.ts';
import { NO_TERMS, Port, Query } from './port.ts';
import { finishIteration, Iteration, readArea } from './reading.ts';
import type { Rows } from './rows.ts';
import { damaged, decode, encode } from './saved/saved.ts';
import { type Item, type Neighbour, type Schema, termsOfTag } from './schema.ts';
import { type Options, Searches } from './searches.ts';
import { checkTag, requireTags } from './tags.ts';
import { PROGRAM, type TreeArena } from './tree/definition.ts';
import { POLE_AT } from './tree/layout.ts';
import * as box from './tree/mailbox.ts';
import { Updates } from './updates.ts';

const SAVED_NAMES = ['capacity', 'maxHandles', 'owner', 'tags'];
const MOVE_NAMES = ['where'];
const DELETE_NAMES = ['where', 'tag', 'mask'];
const CLAIM_NAMES = ['maxDistance', 'polygon', 'filter', 'mask'];

/**
 * One thread's handle on a lock-free index of objects, which lives in shared memory. `create` infers `Id`, the type of
 * the ids, and `Field`, the names of the fields. Give them to `attach` and to `from`.
 */
export class SpatialIndex<Id extends number | string = number, Field extends string = never>
  extends SharedTree
  implements Iterable<Item<Id, Field>>
{
  readonly metric: Metric;
  readonly ids: IdKind;
  /** Whether its objects have tags. */
  readonly tags: boolean;
  /** The bits of each field. */
  readonly fields: Readonly<Record<Field, number>>;
  /** @internal */
  declare protected readonly arena: TreeArena;
  private readonly geo: boolean;
  private readonly schema: Schema;
  private readonly port: Port;
  private readonly updates: Updates;
  private readonly searches: Searches;
  private readonly idSet = new IdSet(this.capacity);

  private constructor(shared: Shared, options: AttachOptions, seat?: Seat) {
    super('SpatialIndex', PROGRAM, shared, options, seat);
    this.geo = this.arena.floats[POLE_AT >> 1] > 0;
    this.metric = this.geo ? 'geo' : 'plane';
    this.schema = schemaIn(this.arena.words);
    this.port = new Port(this.arena, () => this.checkAttached());
    const { port, schema, geo, bounds } = this;
    this.ids = schema.description.ids;
    this.tags = schema.tags;
    this.fields = Object.freeze(Object.fromEntries(schema.description.fields) as Record<Field, number>);
    this.updates = new Updates(port, schema, this.capacity);
    this.searches = new Searches({ port, schema, geo, bounds });
  }

  /**
   * A handle for the harness.
   * @internal
   */
  static seated(shared: Shared, seat: Seat): SpatialIndex {
    return new SpatialIndex(shared, {}, seat);
  }

  /** Makes an empty index, and returns a handle on it. */
  static create<Kind extends IdKind = 'integer', Field extends string = never>(
    options: SpatialIndexOptions<Kind, Field>,
  ): SpatialIndex<IdOf<Kind>, Field> {
    checkNames(options, ['metric', 'bounds', 'ids', 'fields', ...SAVED_NAMES]);
    const plan = checkedPlan(options);
    const { capacity = MAX_CAPACITY, maxHandles } = options;
    // No call of this tree stays pinned for longer in a larger index.
    const shared = createShared('SpatialIndex', PROGRAM.wasm, { capacity, maxHandles }, (sized) =>
      createMemory(plan, { ...sized, ejectAfter: EJECT_AFTER_MS }),
    );
    return new SpatialIndex(shared, options);
  }

  /** Returns a new handle on an index, from its `shared` or its `buffer`. */
  static attach<Id extends number | string = number, Field extends string = never>(
    shared: Shared,
    options: AttachOptions = {},
  ): SpatialIndex<Id, Field> {
    checkNames(options, ['owner']);
    return new SpatialIndex(shared, options);
  }

  /** Makes a new index from what `save` returned. By default it has the capacity of the saved one. */
  static from<Id extends number | string = number, Field extends string = never>(
    bytes: ArrayBufferView | ArrayBufferLike,
    options: SavedOptions = {},
  ): SpatialIndex<Id, Field> {
    checkNames(options, SAVED_NAMES);
    const { rows, schema, metric, bounds, ...saved } = decode(bytes);
    // Writers that add names together can pass the capacity by a few.
    const { capacity = Math.min(MAX_CAPACITY, Math.max(saved.capacity, rows.length)), tags = schema.tags } = options;
    if (schema.tags) requireTags(tags, 'a copy of these bytes');
    const { ids, fields } = schema.description;
    const made = {
      ...options,
      metric,
      bounds,
      capacity,
      tags,
      ids,
      fields: schema.hasFields ? Object.fromEntries(fields) : undefined,
    };
    const index = SpatialIndex.create(made as SpatialIndexOptions<IdKind, string>);
    try {
      index.restore(rows);
    } catch (error) {
      index.detach();
      throw error;
    }
    return index as SpatialIndex<number | string, string> as unknown as SpatialIndex<Id, Field>;
  }

  /**
   * Adds an object, or moves it atomically. It keeps its tag, or the fields that have no value here. Those of a new one
   * start at 0.
   * @throws RangeError if the index does not take the id, the position or a value.
   */
  set(id: Id, x: number, y: number, values?: TagOr<Field, Values<Field>>, /** @internal */ more?: never): void {
    if (more !== undefined) throw this.takesNoOptions('set');
    this.checkInBounds(x, y);
    this.updates.place(id, x, y, values, 0);
  }

  /** As `set`, but only if the id is absent. Returns whether it was. */
  add(id: Id, x: number, y: number, values?: TagOr<Field, Values<Field>>, /** @internal */ more?: never): boolean {
    if (more !== undefined) throw this.takesNoOptions('add');
    this.checkInBounds(x, y);
    return this.updates.place(id, x, y, values, box.IF_ABSENT);
  }

  /**
   * As `set`, but only if the object is present and meets `where`, so it never brings a deleted one back. Returns
   * whether it did.
   */
  move(id: Id, x: number, y: number, values?: TagOr<Field, Values<Field>>, options?: WhereOptions<Field>): boolean {
    if (options !== undefined && !this.schema.hasFields) throw this.takesNoOptions('move');
    if (options !== undefined) checkNames(options, MOVE_NAMES);
    this.checkInBounds(x, y);
    const terms = options === undefined ? NO_TERMS : this.schema.termsOfOptions(options);
    return this.updates.place(id, x, y, values, box.IF_PRESENT, terms);
  }

  /** As `set`, and returns the object as it was just before, or undefined if it is new. */
  exchange(
    id: Id,
    x: number,
    y: number,
    values?: TagOr<Field, Values<Field>>,
    /** @internal */ more?: never,
  ): Item<Id, Field> | undefined {
    if (more !== undefined) throw this.takesNoOptions('exchange');
    this.checkInBounds(x, y);
    return this.updates.place(id, x, y, values, box.REPORTS) ? undefined : this.reported(id);
  }

  /**
   * Checks many objects, and then sets them, each atomically. An empty index with integer ids is built in one go, which
   * is much faster.
   * @param xy An x and a y for each id.
   */
  setMany(ids: ArrayLike<Id>, xy: ArrayLike<number>, values?: ArrayLike<TagOr<Field, Values<Field>>>): void {
    const { schema, port, updates } = this;
    if (values !== undefined && !schema.hasFields) requireTags(this.tags, 'a tag');
    this.checkAttached();
    const rows = checkedRows(schema, ids, xy, values, {
      id: (id) => updates.checkInteger(id),
      place: (x, y) => this.checkInBounds(x, y),
    });
    if (!schema.isNamed) dropOutdated(rows, this.idSet);
    storeAll(port, updates, rows);
  }

  /** Returns false if the object was absent, or did not meet the options. */
  delete(id: Id, options?: TagOptions & WhereOptions<Field>): boolean {
    if (options !== undefined) checkNames(options, DELETE_NAMES);
    return this.updates.delete(id, options === undefined ? NO_TERMS : this.schema.termsOfOptions(options));
  }

  /**
   * Deletes the objects that meet a condition, each atomically, and returns them. Each met the condition as it went.
   */
  deleteWhere(condition: Condition<Field>): Item<Id, Field>[] {
    const terms = this.schema.termsOf(condition, 'deleteWhere');
    this.askBox(...this.bounds);
    const found = this.searches.listMeeting(terms) as Item<Id>[];
    return found.flatMap(({ id }) => (this.updates.delete(id, terms, box.REPORTS) ? [this.reported(id)] : []));
  }

  /** Writes some fields of an object, if it is present and meets the condition. Returns whether it did. */
  compareAndSet(id: Id, condition: Condition<Field>, values: Values<Field>): boolean {
    const { schema, updates } = this;
    const terms = schema.termsOf(condition, 'compareAndSet');
    return updates.change(id, terms, schema.pairsOf(values, updates.pairs));
  }

  /** Gives an object the tag `next`, if it is present and has the tag `expected`. Returns whether it did. */
  compareAndSetTag(id: Id, expected: number, next: number): boolean {
    const { schema, updates, tags } = this;
    const terms = termsOfTag(checkTag(tags, 'expected', expected), -1);
    checkTag(tags, 'next', next);
    return updates.change(id, terms, schema.pairsOf(next, updates.pairs));
  }

  /**
   * Finds the nearest object that has the tag or meets the condition `from`, writes `to` into it, and returns it. No
   * two callers get the same. It was the nearest at one moment of the call, and its position and distance are from that
   * moment.
   */
  claimNearest(
    x: number,
    y: number,
    from: TagOr<Field, Condition<Field>>,
    to: TagOr<Field, Values<Field>>,
    options?: ClaimOptions<Id>,
  ): Neighbour<Id, Field> | undefined {
    const { port, schema, updates, searches } = this;
    checkNames(options, schema.hasFields ? CLAIM_NAMES.slice(0, -1) : CLAIM_NAMES);
    const { mask, polygon, filter, maxDistance } = options ?? {};
    const { terms, pairs } = schema.claimOf(from, to, mask);
    const wanted = { filter, maxDistance, polygon: polygon === undefined ? undefined : Zone.of(polygon, this.geo) };
    const nearest = (): Neighbour<Id> | undefined => {
      this.askNearest(x, y, 1);
      return searches.listMeeting(terms, wanted as Options)[0] as Neighbour<Id> | undefined;
    };
    return claimNearest({ port, schema, updates }, nearest, terms, pairs) as Neighbour<Id, Field> | undefined;
  }

  has(id: Id): boolean {
    return this.updates.lookUp(id, 0);
  }

  /** The object, with its tag or its fields. */
  get(id: Id): Item<Id, Field> | undefined {
    return this.updates.lookUp(id, box.REPORTS) ? this.reported(id) : undefined;
  }

  positionOf(id: Id): [x: number, y: number] | undefined {
    return this.updates.lookUp(id, box.REPORTS) ? [this.port.places[0], this.port.places[1]] : undefined;
  }

  tagOf(id: Id): number | undefined {
    requireTags(this.tags, 'tagOf');
    return this.updates.lookUp(id, box.REPORTS) ? this.port.fields[0] >>> 0 : undefined;
  }

  /** The objects in a rectangle, edges included, in no order. On the globe, `minX > maxX` crosses the date line. */
  range(minX: number, minY: number, maxX: number, maxY: number, options?: AreaOptions<Id, Field>): Item<Id, Field>[] {
    this.askBox(minX, minY, maxX, maxY);
    return this.searches.list(options as Options) as Item<Id, Field>[];
  }

  /** The objects in a circle, its edge included, in no order. */
  within(x: number, y: number, radius: number, options?: AreaOptions<Id, Field>): Neighbour<Id, Field>[] {
    this.askCircle(x, y, radius);
    return this.searches.list(options as Options) as Neighbour<Id, Field>[];
  }

  /** The `k` objects nearest to a position, nearest first. Those at one distance come in the order of their ids. */
  nearest(x: number, y: number, k = 1, options?: NearestOptions<Id, Field>): Neighbour<Id, Field>[] {
    this.askNearest(x, y, k);
    return this.searches.list(options as Options) as Neighbour<Id, Field>[];
  }

  /** The objects in a zone, its edges included, in no order. Plain GeoJSON is prepared anew on each call. */
  inPolygon(polygon: Zone | Polygon, options?: AreaOptions<Id, Field>): Item<Id, Field>[] {
    return this.searches.inPolygon(polygon, options as Options) as Item<Id, Field>[];
  }

  /** How many objects `range` would list. */
  count(minX: number, minY: number, maxX: number, maxY: number, options?: AreaOptions<Id, Field>): number {
    this.askBox(minX, minY, maxX, maxY);
    return this.searches.count(options as Options);
  }

  /** Cuts a rectangle into cells, and gives the number and the mean position of the objects in each, at one moment. */
  grid(
    minX: number,
    minY: number,
    maxX: number,
    maxY: number,
    columns: number,
    rows: number,
    options?: SearchOptions<Id, Field>,
  ): Grid {
    this.askBox(minX, minY, maxX, maxY);
    const grid = new GridSink([minX, minY, maxX, maxY], columns, rows, this.geo);
    this.searches.fill(grid, options as Options);
    return grid.result();
  }

  /** As `range`, but writes the ids into `out`. Returns how many there are, which may be more than fit. */
  rangeInto(
    minX: number,
    minY: number,
    maxX: number,
    maxY: number,
    out: IdArray,
    options?: AreaOptions<Id, Field>,
  ): number {
    this.askBox(minX, minY, maxX, maxY);
    return this.searches.into(out, options as Options);
  }

  /** As `within`, but writes the ids into `out`. Returns how many there are, which may be more than fit. */
  withinInto(x: number, y: number, radius: number, out: IdArray, options?: AreaOptions<Id, Field>): number {
    this.askCircle(x, y, radius);
    return this.searches.into(out, options as Options);
  }

  /** As `nearest`, but writes the ids into `out`. Returns how many it found, which may be more than fit. */
  nearestInto(x: number, y: number, k: number, out: IdArray, options?: NearestOptions<Id, Field>): number {
    this.askNearest(x, y, k);
    return this.searches.into(out, options as Options);
  }

  /** Iterates over the objects as they were at one moment. The index may be changed meanwhile. */
  [Symbol.iterator](): IterableIterator<Item<Id, Field>> {
    const { port, schema } = this;
    const iteration = new Iteration(port, new Query().set(box.BOX, ...this.bounds));
    function* each(): IterableIterator<Item<Id, Field>> {
      try {
        for (let row = 0; iteration.has(row); row++) yield schema.item(iteration.rows, row) as Item<Id, Field>;
      } finally {
        iteration.cancel(port);
      }
    }
    return each();
  }

  /** The objects at one moment, as bytes for `SpatialIndex.from`. */
  save(): Uint8Array {
    const { metric, capacity, bounds, port, schema } = this;
    const rows = port.newRows(this.size);
    readArea(port, new Query().set(box.BOX, ...bounds), box.LISTS_ROWS, rows);
    return encode({ metric, capacity, bounds, schema, rows });
  }

  override detach(): void {
    finishIteration();
    super.detach();
  }

  /** Fills a new index with saved objects. */
  private restore(saved: Rows): void {
    const { port, capacity } = this;
    const { length, ids, names, places } = saved;
    if (names && length > capacity)
      throw new RangeError(`capacity must be at least the ${length} saved objects, and is ${capacity}`);
    for (let row = 0; row < length; row++) {
      if (ids[row] >>> 0 >= capacity)
        throw new RangeError(`capacity must be above the saved id ${ids[row] >>> 0}, and is ${capacity}`);
      this.checkInBounds(places[2 * row], places[2 * row + 1]);
    }
    // A copy can gain tags, which are then 0.
    const rows =
      saved.fieldWords === port.fieldWords
        ? saved
        : Object.assign(port.newRows(length), { length, ids, names, places });
    if (!names) dropOutdated(rows, this.idSet);
    rows.masks = new Int32Array(rows.fields.length).fill(-1);
    storeAll(port, this.updates, rows);
    if (this.size < length) throw damaged('they list an id twice');
  }

  private reported(id: Id): Item<Id, Field> {
    return this.updates.reported(id) as Item<Id, Field>;
  }

  private takesNoOptions(method: string): Error {
    if (this.schema.hasFields)
      return new TypeError(`${method} takes no options. To give a condition, use move or compareAndSet.`);
    return new TypeError(
      `${method} takes no options, and replaces the whole tag. To change some of its bits, use compareAndSetTag.`,
    );
  }

  private askBox(minX: number, minY: number, maxX: number, maxY: number): void {
    checkBox(minX, minY, maxX, maxY, this.geo);
    this.searches.query.set(box.BOX, minX, minY, maxX, maxY);
  }

  private askCircle(x: number, y: number, radius: number): void {
    // V8 would not inline one more call here, and would then put x and y on the heap.
    if (!Number.isFinite(x) || !Number.isFinite(y) || (this.geo && Math.abs(y) > 90)) this.checkCentre(x, y);
    this.searches.query.set(box.CIRCLE, x, y, checkDistance('radius', radius), 0);
  }

  private askNearest(x: number, y: number, k: number): void {
    this.checkCentre(x, y);
    checkWanted(k);
    this.searches.query.set(box.NEAREST, x, y, Number.POSITIVE_INFINITY, k);
  }

  private checkCentre(x: number, y: number): void {
    if (Number.isFinite(x) && Number.isFinite(y) && (!this.geo || Math.abs(y) <= 90)) return;
    if (this.geo) this.checkInBounds(x, y);
    checkCentre(x, y);
  }
}
