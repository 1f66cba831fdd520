/** The index of objects, behind checks. Linearization and retirement are those of `objects/objects.ts`. */

import type { Arena } from '../../core/arena/arena.ts';
import type { Shared } from '../../core/structure.ts';
import { OBJECTS } from '../../structures/objects/definition.ts';
import { GEO_AT, IF_ABSENT, IF_PRESENT, KEEPING_TAG, LEAF_TAG, TAGS_AT } from '../../structures/objects/layout.ts';
import { NEAREST } from '../../structures/queries/pass.ts';
import { LEAF_X, LEAF_Y } from '../../structures/shared/layout.ts';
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
import { Found } from '../quadtree/found.ts';
import { Batch } from './batch.ts';
import { claim } from './claim.ts';
import type { Polygon } from './geo/geojson.ts';
import { GLOBE } from './geo/globe.ts';
import type { Zone } from './geo/zone.ts';
import { IdSet } from './id-set.ts';
import { damaged, decode, encode } from './saved/saved.ts';
import { type Item, type Neighbour, NO_LIST, Searches } from './searches.ts';
import { checkMask, checkTag, requireTags, takeTag } from './tags.ts';

const SAVED_NAMES = ['capacity', 'maxHandles', 'owner', 'tags'];
/** `setMany` fetches so many ids into the cache at a time. Within updates, whose CASes wait for all reads, misses cannot overlap. */
const TOUCHED = 64;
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
  declare protected readonly arena: Arena<typeof OBJECTS.program.js>;
  private readonly geo: boolean;
  private readonly searches: Searches;
  private readonly idSet = new IdSet(this.capacity);
  /** The x, the y and the tag that the last lookup found. */
  private readonly seen = new Float64Array(3);

  private constructor(shared: Shared, options: AttachOptions) {
    super('SpatialIndex', OBJECTS.program, shared, options);
    this.geo = this.arena.words[GEO_AT] === 1;
    this.metric = this.geo ? 'geo' : 'plane';
    this.tags = this.arena.words[TAGS_AT] === 1;
    const { arena, geo, tags, idSet } = this;
    this.searches = new Searches({ arena, geo, tags, idSet, checkAttached: () => this.checkAttached() });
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
    const shared = createShared('SpatialIndex', OBJECTS.program.wasm, options, (sized) =>
      OBJECTS.create({ ...sized, bounds, geo, tags }),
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
    return this.update(id, x, y, tag, IF_ABSENT);
  }

  /** As `set`, but only if the object is present, so it never brings a deleted one back. Returns whether it was. */
  move(id: number, x: number, y: number, tag?: number, /** @internal */ more?: never): boolean {
    if (more !== undefined) throw takesNoOptions('move');
    return this.update(id, x, y, tag, IF_PRESENT);
  }

  /**
   * Sets many objects, each in an update of its own, and in an order that suits the tree. It first checks them all.
   * @param xy An x and a y for each id.
   */
  setMany(ids: ArrayLike<number>, xy: ArrayLike<number>, tags?: ArrayLike<number>): void {
    if (tags !== undefined) requireTags(this.tags, 'a tag');
    this.checkAttached();
    const batch = Batch.checked(ids, xy, tags, {
      id: (id) => this.checkId(id),
      place: (x, y) => this.checkInBounds(x, y),
      tag: (tag) => checkTag(true, 'tag', tag),
    }).sorted(this.idSet);
    const { length } = batch.ids;
    for (let first = 0; first < length; first += TOUCHED) {
      const end = Math.min(length, first + TOUCHED);
      const code = this.arena.enter();
      for (let i = first; i < end; i++) code.touchObject(batch.ids[i]);
      for (let i = first; i < end; i++)
        this.update(batch.ids[i], batch.places[2 * i], batch.places[2 * i + 1], batch.tags?.[i], 0);
    }
  }

  /** Returns false if the object was absent, or did not have the tag of the options. */
  delete(id: number, options?: TagOptions): boolean {
    const match = { tag: 0, mask: 0 };
    if (options !== undefined) {
      checkNames(options, DELETE_NAMES);
      takeTag(this.tags, options, match);
    }
    return this.changeIf('remove', id, match.tag, match.mask);
  }

  /** Gives an object the tag `next`, if it is present and has the tag `expected`. Returns whether it did. */
  compareAndSetTag(id: number, expected: number, next: number): boolean {
    const { tags } = this;
    return this.changeIf('compareAndSetTag', id, checkTag(tags, 'expected', expected), checkTag(tags, 'next', next));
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
    return this.lookUp(id);
  }

  positionOf(id: number): [x: number, y: number] | undefined {
    return this.lookUp(id) ? [this.seen[0], this.seen[1]] : undefined;
  }

  tagOf(id: number): number | undefined {
    requireTags(this.tags, 'tagOf');
    return this.lookUp(id) ? this.seen[2] : undefined;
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
    return this.searches.count(NO_LIST, options);
  }

  /** As `range`, but writes the ids into `out`. Returns how many there are, which may be more than fit. */
  rangeInto(minX: number, minY: number, maxX: number, maxY: number, out: IdArray, options?: SearchOptions): number {
    this.askBox(minX, minY, maxX, maxY);
    return this.searches.count(out, options);
  }

  /** As `within`, but writes the ids into `out`. Returns how many there are, which may be more than fit. */
  withinInto(x: number, y: number, radius: number, out: IdArray, options?: SearchOptions): number {
    this.askCircle(x, y, radius);
    return this.searches.count(out, options);
  }

  /** As `nearest`, but writes the ids into `out`. Returns how many it found, which may be more than fit. */
  nearestInto(x: number, y: number, k: number, out: IdArray, options?: NearestOptions): number {
    this.askNearest(x, y, k);
    return this.searches.count(out, options);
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
    const { values, tags, places, length } = Found.by(this.arena, true);
    return encode({
      metric,
      capacity,
      bounds,
      ids: values.subarray(0, length),
      places,
      tags: this.tags ? tags : undefined,
    });
  }

  private update(id: number, x: number, y: number, given: number | undefined, condition: number): boolean {
    this.checkId(id);
    this.checkInBounds(x, y);
    const tag = given === undefined ? 0 : checkTag(this.tags, 'tag', given);
    // Without tags there is none to keep, which saves reading the old Leaf.
    const mode = given === undefined && this.tags ? condition | KEEPING_TAG : condition;
    this.checkAttached();
    const code = this.arena.enter();
    try {
      return Boolean(code.pinAndSet(id, x, y, tag, mode));
    } catch (error) {
      return Boolean(this.recover(error, code.set, id, x, y, tag, mode));
    }
  }

  /** An update that depends on the object's tag. `more` is its mask, or its next tag. */
  private changeIf(update: 'remove' | 'compareAndSetTag', id: number, tag: number, more: number): boolean {
    this.checkId(id);
    this.checkAttached();
    const code = this.arena.pinToChange();
    const change = update === 'remove' ? code.remove : code.compareAndSetTag;
    try {
      const result = change(id, tag, more);
      code.unpinConfirmed();
      return Boolean(result);
    } catch (error) {
      return Boolean(this.recover(error, change, id, tag, more));
    }
  }

  private checkId(id: number): void {
    if (typeof id !== 'number' || id >>> 0 !== id || id >= this.capacity) checkInteger('id', id, 0, this.capacity - 1);
  }

  private askBox(minX: number, minY: number, maxX: number, maxY: number): void {
    checkBox(minX, minY, maxX, maxY, this.geo);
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
    checkCentre(x, y);
  }

  /** If the object is present, this leaves it in `seen`. */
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
    const { arena, seen } = this;
    const leaf = arena.enter().leafOf(id);
    seen[0] = arena.floats[(leaf + LEAF_X) >> 1];
    seen[1] = arena.floats[(leaf + LEAF_Y) >> 1];
    seen[2] = arena.words[leaf + LEAF_TAG] >>> 0;
    return leaf !== 0;
  }
}
