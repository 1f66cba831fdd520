/** The index of objects, behind checks. Linearization and retirement are those of `objects/objects.ts`. */

import type { Arena } from '../core/arena/arena.ts';
import type { Shared } from '../core/structure.ts';
import { OBJECTS } from '../structures/objects/definition.ts';
import { GEO_AT } from '../structures/objects/layout.ts';
import { PASSES_ALONE } from '../structures/queries/calls.ts';
import { CIRCLE, Query, RECTANGLE } from '../structures/queries/pass.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y } from '../structures/shared/layout.ts';
import { Found } from './found.ts';
import { createShared } from './header.ts';
import {
  type AttachOptions,
  checkBounds,
  checkCount,
  checkDistance,
  checkInteger,
  checkNames,
  isNumber,
  type Metric,
  type NearestOptions,
  type SearchOptions,
  type SizeOptions,
  type SpatialIndexOptions,
  spell,
} from './options.ts';
import { damaged, decode, encode } from './saved.ts';
import { GLOBE, haversineOf, type Item, type Neighbour, Searches, wrapped } from './searches.ts';
import { SharedTree } from './shared-tree.ts';

const SIZE_NAMES = ['capacity', 'maxHandles', 'owner'];
const SEARCH_NAMES = ['consistency', 'filter'];
const NEAREST_NAMES = [...SEARCH_NAMES, 'maxDistance'];

/** One thread's handle on a lock-free index of objects, which lives in shared memory. Ids are 0 to `capacity` - 1. */
export class SpatialIndex extends SharedTree implements Iterable<Item> {
  readonly metric: Metric;
  /** @internal */
  declare protected readonly arena: Arena<typeof OBJECTS.program.js>;
  private readonly geo: boolean;
  private readonly searches: Searches;
  /** The last distance in metres, and its measure. Most callers ask for the same one every time. */
  private readonly converted = new Float64Array(2);
  /** The numbers of the query at hand. As the arguments of a call that is not inlined, each would be put on the heap. */
  private readonly asked = new Query();

  private constructor(shared: Shared, options: AttachOptions) {
    super('SpatialIndex', OBJECTS.program, shared, options);
    this.geo = this.arena.words[GEO_AT] === 1;
    this.metric = this.geo ? 'geo' : 'plane';
    this.searches = new Searches(this.arena, this.geo, this.capacity, () => this.checkAttached());
  }

  /** Makes an empty index, and returns a handle on it. */
  static create(options: SpatialIndexOptions): SpatialIndex {
    checkNames(options, ['metric', 'bounds', ...SIZE_NAMES]);
    const { metric = 'plane' } = options ?? {};
    if (metric !== 'plane' && metric !== 'geo')
      throw new RangeError(`metric must be "plane" or "geo", and is ${spell(metric)}`);
    const geo = metric === 'geo';
    if (geo && options.bounds !== undefined && `${options.bounds}` !== `${GLOBE}`)
      throw new RangeError('bounds must be left out under metric "geo", which covers the whole globe');
    const bounds = geo ? GLOBE : checkBounds(options?.bounds as typeof GLOBE);
    const shared = createShared('SpatialIndex', OBJECTS.program.wasm, options, (sized) =>
      OBJECTS.create({ ...sized, bounds, geo }),
    );
    return new SpatialIndex(shared, options);
  }

  /** Returns a new handle on an index, from its `shared` or its `buffer`. */
  static attach(shared: Shared, options: AttachOptions = {}): SpatialIndex {
    checkNames(options, ['owner']);
    return new SpatialIndex(shared, options);
  }

  /** Makes a new index from what `save` returned. By default it has the capacity of the saved one. */
  static from(bytes: ArrayBufferView | ArrayBufferLike, options: Partial<SizeOptions> = {}): SpatialIndex {
    checkNames(options, SIZE_NAMES);
    const { ids, places, ...saved } = decode(bytes);
    const { capacity = saved.capacity } = options;
    const index = SpatialIndex.create({ ...saved, ...options, capacity } as SpatialIndexOptions);
    try {
      for (let i = 0; i < ids.length; i++) {
        if (ids[i] >= capacity)
          throw new RangeError(`capacity must be above the saved id ${ids[i]}, and is ${capacity}`);
        index.set(ids[i], places[2 * i], places[2 * i + 1]);
      }
      if (index.size < ids.length) throw damaged('they list an id twice');
    } catch (error) {
      index.detach();
      throw error;
    }
    return index;
  }

  /**
   * Adds an object, or moves it atomically.
   * @throws RangeError if the id is not below the capacity, or the position is outside the bounds.
   */
  set(id: number, x: number, y: number): void {
    this.checkId(id);
    this.checkInBounds(x, y);
    this.checkAttached();
    const code = this.arena.enter();
    try {
      code.pinAndSet(id, x, y);
    } catch (error) {
      this.recover(error, code.set, id, x, y);
    }
  }

  /** Returns false if the object was absent. */
  delete(id: number): boolean {
    this.checkId(id);
    this.checkAttached();
    const code = this.arena.pinToChange();
    try {
      const result = code.remove(id);
      code.unpinConfirmed();
      return Boolean(result);
    } catch (error) {
      return Boolean(this.recover(error, code.remove, id));
    }
  }

  has(id: number): boolean {
    return this.lookUp(id);
  }

  positionOf(id: number): [x: number, y: number] | undefined {
    const { asked } = this;
    return this.lookUp(id) ? [asked.x, asked.y] : undefined;
  }

  /** The objects in a rectangle, edges included, in no order. On the globe, `minX > maxX` crosses the date line. */
  range(minX: number, minY: number, maxX: number, maxY: number, options?: SearchOptions): Item[] {
    this.checkBox(minX, minY, maxX, maxY);
    checkNames(options, SEARCH_NAMES);
    return this.searches.range(
      this.edge(minX, maxX - minX, -180),
      minY,
      this.edge(maxX, maxX - minX, 180),
      maxY,
      options,
    );
  }

  /** The objects in a circle, its edge included, in no order. */
  within(x: number, y: number, radius: number, options?: SearchOptions): Neighbour[] {
    this.checkCentre(x, y);
    checkNames(options, SEARCH_NAMES);
    return this.searches.within(x, y, this.measureOf('radius', radius), options);
  }

  /** The `k` objects nearest to a position, nearest first. */
  nearest(x: number, y: number, k = 1, options?: NearestOptions): Neighbour[] {
    this.checkCentre(x, y);
    checkCount(k);
    checkNames(options, NEAREST_NAMES);
    const maxDistance = options?.maxDistance;
    const limit = maxDistance === undefined ? Number.POSITIVE_INFINITY : this.measureOf('maxDistance', maxDistance);
    return this.searches.nearest(x, y, k, limit, options);
  }

  /** As `range`, but writes the ids into `out`. Returns how many there are, which may be more than fit. */
  rangeInto(minX: number, minY: number, maxX: number, maxY: number, out: Int32Array): number {
    this.checkBox(minX, minY, maxX, maxY);
    const { asked } = this;
    asked.minX = minX;
    asked.minY = minY;
    asked.maxX = maxX;
    asked.maxY = maxY;
    return this.into(out, RECTANGLE);
  }

  /** As `within`, but writes the ids into `out`. Returns how many there are, which may be more than fit. */
  withinInto(x: number, y: number, radius: number, out: Int32Array): number {
    this.checkCentre(x, y);
    checkDistance('radius', radius);
    const { asked } = this;
    asked.x = x;
    asked.y = y;
    asked.maxDistance = radius;
    return this.into(out, CIRCLE);
  }

  /** Iterates over the objects as they were at one moment. The index may be changed meanwhile. */
  [Symbol.iterator](): IterableIterator<Item> {
    return this.range(...this.bounds).values();
  }

  /** The objects at one moment, as bytes for `SpatialIndex.from`. */
  save(): Uint8Array {
    this.checkAttached();
    const { metric, capacity, bounds } = this;
    this.arena.enter().askRange(...bounds);
    const { values, places, length } = Found.by(this.arena, true);
    return encode({ metric, capacity, bounds, ids: values.subarray(0, length), places });
  }

  private checkId(id: number): void {
    if (typeof id !== 'number' || id >>> 0 !== id || id >= this.capacity) checkInteger('id', id, 0, this.capacity - 1);
  }

  private checkCentre(x: number, y: number): void {
    if (this.geo) this.checkInBounds(x, y);
    else if (!Number.isFinite(x) || !Number.isFinite(y))
      throw new RangeError(`the centre must be two finite numbers, and is (${spell(x)}, ${spell(y)})`);
  }

  private checkBox(minX: number, minY: number, maxX: number, maxY: number): void {
    const numbers = isNumber(minX) && isNumber(minY) && isNumber(maxX) && isNumber(maxY);
    if (numbers && minY <= maxY && (minX <= maxX || (this.geo && Number.isFinite(minX - maxX)))) return;
    const order = this.geo ? 'minY at most maxY' : 'each minimum at most its maximum';
    throw new RangeError(`a range must be four numbers with ${order}, and is ${spell([minX, minY, maxX, maxY])}`);
  }

  /** An x of a box. `end` stands for it if the box goes all round the globe. */
  private edge(x: number, width: number, end: number): number {
    return !this.geo ? x : width < 360 ? wrapped(x) : end;
  }

  private measureOf(name: string, distance: number): number {
    checkDistance(name, distance);
    if (!this.geo) return distance;
    const { converted } = this;
    if (converted[0] !== distance) {
      converted[0] = distance;
      converted[1] = haversineOf(distance);
    }
    return converted[1];
  }

  /** If the object is present, this leaves its position in `asked`. */
  private lookUp(id: number): boolean {
    this.checkId(id);
    this.checkAttached();
    this.arena.pin();
    try {
      const present = this.copyLeaf(id);
      this.arena.enter().unpinConfirmed();
      return present;
    } catch (error) {
      return this.recover(error, this.copyLeaf, id);
    }
  }

  private copyLeaf(id: number): boolean {
    const { arena, asked } = this;
    const leaf = arena.enter().leafOf(id);
    asked.x = arena.floats[(leaf + LEAF_X) >> 1];
    asked.y = arena.floats[(leaf + LEAF_Y) >> 1];
    return leaf !== 0;
  }

  /** Answers what was asked. It is too long for V8 to inline, which leaves its callers short enough to be inlined in theirs. */
  private into(out: Int32Array, shape: number): number {
    if (!(out instanceof Int32Array) && Object.prototype.toString.call(out) !== '[object Int32Array]')
      throw new TypeError(`out must be an Int32Array, and is ${Array.isArray(out) ? 'an array' : spell(out)}`);
    const { arena, asked, converted } = this;
    if (this.geo && shape === CIRCLE) {
      if (converted[0] !== asked.maxDistance) this.measureOf('radius', asked.maxDistance);
      asked.maxDistance = converted[1];
    } else if (this.geo && (Math.abs(asked.minX) > 180 || Math.abs(asked.maxX) > 180)) {
      const width = asked.maxX - asked.minX;
      asked.minX = this.edge(asked.minX, width, -180);
      asked.maxX = this.edge(asked.maxX, width, 180);
    }
    this.checkAttached();
    const code = arena.enter();
    if (shape === CIRCLE) code.askWithin(asked.x, asked.y, asked.maxDistance);
    else code.askRange(asked.minX, asked.minY, asked.maxX, asked.maxY);
    code.pin();
    try {
      const count = this.copyIds(out);
      code.unpinConfirmed();
      return count;
    } catch (error) {
      return this.recover(error, this.copyIds, out);
    }
  }

  private copyIds(out: Int32Array): number {
    const { words } = this.arena;
    const code = this.arena.enter();
    const room = out.length;
    const count = code.runStrictly(PASSES_ALONE);
    for (let i = 0; i < count && i < room; i++) out[i] = words[code.foundLeaf(i) + LEAF_VALUE];
    return count;
  }
}
