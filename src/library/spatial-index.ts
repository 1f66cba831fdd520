/** The index of objects, behind checks. Linearization and retirement are those of `objects/objects.ts`. */

import type { Arena } from '../core/arena/arena.ts';
import type { Shared } from '../core/structure.ts';
import { OBJECTS } from '../structures/objects/definition.ts';
import { GEO_AT } from '../structures/objects/layout.ts';
import { NEAREST } from '../structures/queries/pass.ts';
import { LEAF_X, LEAF_Y } from '../structures/shared/layout.ts';
import { Found } from './found.ts';
import { GLOBE } from './globe.ts';
import { createShared } from './header.ts';
import {
  type AttachOptions,
  checkBounds,
  checkCount,
  checkDistance,
  checkInteger,
  checkNames,
  type IdArray,
  isNumber,
  type Metric,
  type NearestOptions,
  type SearchOptions,
  type SizeOptions,
  type SpatialIndexOptions,
  spell,
} from './options.ts';
import { damaged, decode, encode } from './saved.ts';
import { type Item, type Neighbour, Searches } from './searches.ts';
import { SharedTree } from './shared-tree.ts';

const SIZE_NAMES = ['capacity', 'maxHandles', 'owner'];

/** One thread's handle on a lock-free index of objects, which lives in shared memory. Ids are 0 to `capacity` - 1. */
export class SpatialIndex extends SharedTree implements Iterable<Item> {
  readonly metric: Metric;
  /** @internal */
  declare protected readonly arena: Arena<typeof OBJECTS.program.js>;
  private readonly geo: boolean;
  private readonly searches: Searches;
  /** The position that the last lookup found. */
  private readonly place = new Float64Array(2);

  private constructor(shared: Shared, options: AttachOptions) {
    super('SpatialIndex', OBJECTS.program, shared, options);
    this.geo = this.arena.words[GEO_AT] === 1;
    this.metric = this.geo ? 'geo' : 'plane';
    const { arena, geo, capacity } = this;
    this.searches = new Searches({ arena, geo, capacity, checkAttached: () => this.checkAttached() });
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
    return this.lookUp(id) ? [this.place[0], this.place[1]] : undefined;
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

  private askBox(minX: number, minY: number, maxX: number, maxY: number): void {
    const numbers = isNumber(minX) && isNumber(minY) && isNumber(maxX) && isNumber(maxY);
    if (!(numbers && minY <= maxY && (minX <= maxX || (this.geo && Number.isFinite(minX - maxX))))) {
      const order = this.geo ? 'minY at most maxY' : 'each minimum at most its maximum';
      throw new RangeError(`a range must be four numbers with ${order}, and is ${spell([minX, minY, maxX, maxY])}`);
    }
    this.searches.asked.setRectangle(minX, minY, maxX, maxY);
  }

  private askCircle(x: number, y: number, radius: number): void {
    this.checkCentre(x, y);
    this.searches.asked.setCircle(x, y, checkDistance('radius', radius));
  }

  private askNearest(x: number, y: number, k: number): void {
    this.checkCentre(x, y);
    checkCount(k);
    this.searches.asked.setOutward(NEAREST, x, y, k, Number.POSITIVE_INFINITY);
  }

  private checkCentre(x: number, y: number): void {
    if (Number.isFinite(x) && Number.isFinite(y) && (!this.geo || Math.abs(y) <= 90)) return;
    if (this.geo) this.checkInBounds(x, y);
    throw new RangeError(`the centre must be two finite numbers, and is (${spell(x)}, ${spell(y)})`);
  }

  /** If the object is present, this leaves its position in `place`. */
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
    const { arena, place } = this;
    const leaf = arena.enter().leafOf(id);
    place[0] = arena.floats[(leaf + LEAF_X) >> 1];
    place[1] = arena.floats[(leaf + LEAF_Y) >> 1];
    return leaf !== 0;
  }
}
