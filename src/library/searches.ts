/** Runs a SpatialIndex's queries, and builds their results. Filters run here, on copies of the index's answers. */

import type { Arena } from '../core/arena/arena.ts';
import type { OBJECTS } from '../structures/objects/definition.ts';
import { Centre } from '../structures/objects/measure.ts';
import { RANKS } from '../structures/queries/answer.ts';
import { PASSES_ALONE } from '../structures/queries/calls.ts';
import { CIRCLE, NEAREST, Query, RECTANGLE } from '../structures/queries/pass.ts';
import { LEAF_VALUE } from '../structures/shared/layout.ts';
import { Found } from './found.ts';
import type { Polygon } from './geojson.ts';
import { haversineOf, metresOf, wrapBox, wrapped } from './globe.ts';
import type { IdSet } from './id-set.ts';
import {
  checkDistance,
  checkIdArray,
  checkNames,
  type IdArray,
  isStrict,
  type NearestOptions,
  spell,
} from './options.ts';
import { runAgain } from './recovery.ts';
import { takeTag } from './tags.ts';
import { Zone } from './zone.ts';

export interface Item {
  id: number;
  x: number;
  y: number;
  /** Only in an index with `tags: true`. */
  tag?: number;
}

export interface Neighbour extends Item {
  distance: number;
}

type Filter = NonNullable<NearestOptions['filter']>;
type Code = typeof OBJECTS.program.js;

/** What a search needs to know of its index. */
interface Searched {
  readonly arena: Arena<Code>;
  readonly geo: boolean;
  readonly tags: boolean;
  /** It is empty between calls. */
  readonly idSet: IdSet;
  /** Throws if the handle has been detached, which a filter can do. */
  checkAttached(): void;
}

const SEARCH_NAMES = ['consistency', 'filter', 'tag', 'mask'];
const NEAREST_NAMES = [...SEARCH_NAMES, 'maxDistance', 'polygon'];

/** A filtered search for the nearest first takes in so many objects beyond its `k`, and then each time so many times as many. */
const FIRST_EXTRA = 16;
const GROWTH = 4;

type Ranked = Pick<Neighbour, 'id' | 'distance'>;

/** Two infinite distances are equal, too. */
const byDistance = (a: Ranked, b: Ranked): number => a.distance - b.distance || a.id - b.id;

function within(zone: Zone, filter: Filter | undefined): Filter {
  return (id, x, y) => zone.contains(x, y) && (!filter || filter(id, x, y));
}

function verdictOf(result: unknown): boolean {
  if (typeof result === 'object' && typeof (result as PromiseLike<unknown> | null)?.then === 'function')
    throw new TypeError('filter returned a promise. It must answer at once, so it cannot be async.');
  return Boolean(result);
}

/**
 * A query's shape and numbers are first written into `asked`. As the arguments of a call that is not inlined, each would be
 * put on the heap. A filter may start a query of its own, so whatever is needed after it has run is copied first.
 * @internal
 */
export class Searches {
  readonly asked = new Query();
  private strict = true;
  private filter: Filter | undefined;
  private readonly arena: Arena<Code>;
  /** The last distance in metres, and its measure. Most callers ask for the same one every time. */
  private readonly converted = new Float64Array(2);

  constructor(private readonly index: Searched) {
    this.arena = index.arena;
  }

  /** For a rectangle they are items, and otherwise neighbours. */
  list(options: NearestOptions | undefined): Item[] {
    this.prepare(options);
    return this.results();
  }

  inPolygon(polygon: Polygon, options: NearestOptions | undefined): Item[] {
    const zone = new Zone(polygon, this.index.geo);
    this.asked.setRectangle(...(zone.box ?? [0, 0, 0, 0]));
    this.prepare(options);
    this.filter = within(zone, this.filter);
    return this.results();
  }

  /** It is too long for V8 to inline, which leaves its callers short enough to be inlined in theirs. */
  into(out: IdArray, options: NearestOptions | undefined): number {
    if (!(out instanceof Int32Array)) checkIdArray(out);
    this.prepare(options);
    if (this.filter || !this.strict) return this.listInto(out);
    const code = this.ask();
    code.pin();
    try {
      const count = this.copyIds(out);
      code.unpinConfirmed();
      return count;
    } catch (error) {
      return this.copyIdsAgain(error, out);
    }
  }

  /** For a rectangle. */
  count(options: NearestOptions | undefined): number {
    this.prepare(options);
    const { arena, strict, filter } = this;
    const code = this.ask();
    if (filter || !strict) {
      const found = this.passing(this.find(strict), filter);
      found.giveBack();
      return found.length;
    }
    code.pin();
    try {
      const count = code.countStrictly(PASSES_ALONE);
      code.unpinConfirmed();
      return count;
    } catch (error) {
      return runAgain(arena, error, () => code.countStrictly(PASSES_ALONE));
    }
  }

  /** Checks the options, and turns what was asked into the index's own terms. */
  private prepare(options: NearestOptions | undefined): void {
    const { asked, converted } = this;
    this.strict = true;
    this.filter = undefined;
    if (options !== undefined) this.takeOptions(options);
    this.index.checkAttached();
    if (!this.index.geo) return;
    if (asked.shape === RECTANGLE) {
      if (Math.abs(asked.minX) > 180 || Math.abs(asked.maxX) > 180) wrapBox(asked);
      return;
    }
    if (Math.abs(asked.x) > 180) asked.x = wrapped(asked.x);
    if (converted[0] !== asked.maxDistance) {
      converted[0] = asked.maxDistance;
      converted[1] = haversineOf(asked.maxDistance);
    }
    asked.maxDistance = converted[1];
  }

  private takeOptions(options: NearestOptions): void {
    checkNames(options, this.asked.shape === NEAREST ? NEAREST_NAMES : SEARCH_NAMES);
    const { filter, maxDistance, polygon } = options;
    if (filter !== undefined && typeof filter !== 'function')
      throw new TypeError(`filter must be a function, and is ${spell(filter)}`);
    if (maxDistance !== undefined) this.asked.maxDistance = checkDistance('maxDistance', maxDistance);
    takeTag(this.index.tags, options, this.asked);
    this.strict = isStrict(options);
    this.filter = polygon === undefined ? filter : within(new Zone(polygon, this.index.geo), filter);
  }

  private ask(): Code {
    const { asked } = this;
    const code = this.arena.enter();
    if (asked.shape === RECTANGLE) code.askRange(asked.minX, asked.minY, asked.maxX, asked.maxY);
    else if (asked.shape === CIRCLE) code.askWithin(asked.x, asked.y, asked.maxDistance);
    else code.askNearest(asked.x, asked.y, asked.k, asked.maxDistance);
    if (asked.hasTag()) code.askTag(asked.tag, asked.mask);
    return code;
  }

  private listInto(out: IdArray): number {
    const items = this.results();
    for (let i = 0; i < items.length && i < out.length; i++) out[i] = items[i].id;
    return items.length;
  }

  private copyIds(out: IdArray): number {
    const { words } = this.arena;
    const code = this.arena.enter();
    const room = out.length;
    const count = code.runStrictly(PASSES_ALONE);
    for (let i = 0; i < count && i < room; i++) out[i] = words[code.foundLeaf(i) + LEAF_VALUE];
    return count;
  }

  /** A closure in `into` would cost an allocation on every call. */
  private copyIdsAgain(error: unknown, out: IdArray): number {
    return runAgain(this.arena, error, () => this.copyIds(out));
  }

  private results(): Item[] {
    const { asked, strict, filter } = this;
    if (asked.shape === RECTANGLE) {
      this.ask();
      return this.itemsOf(this.passing(this.find(strict), filter));
    }
    const centre = new Centre();
    centre.aim(this.index.geo, asked.x, asked.y);
    if (asked.shape === NEAREST && asked.k === 0) return [];
    if (asked.shape === NEAREST && filter) return this.withDistances(this.nearestPassing(centre, filter));
    this.ask();
    const found = this.passing(this.find(strict), filter);
    return this.withDistances(this.neighboursOf(found, centre, Number.POSITIVE_INFINITY));
  }

  /** It takes in ever more objects, until `k` of those that pass come before any that it has left out. Each round is a snapshot. */
  private nearestPassing(centre: Centre, filter: Filter): Neighbour[] {
    const { strict } = this;
    const { k, maxDistance, tag, mask } = this.asked;
    for (let wanted = k + FIRST_EXTRA, limit = maxDistance; ; wanted *= GROWTH) {
      this.index.checkAttached();
      const code = this.arena.enter();
      code.askAround(centre.x, centre.y, wanted, limit);
      code.askTag(tag, mask);
      const found = this.find(strict);
      const reach = { distance: code.foundReach(), id: code.foundReachRank() };
      const best = this.neighboursOf(this.passing(found, filter), centre, limit).sort(byDistance).slice(0, k);
      const last = best.length === k ? best[k - 1] : undefined;
      if (last ? byDistance(last, reach) < 0 : limit === maxDistance && reach.id === RANKS) return best;
      limit = last?.distance ?? maxDistance;
    }
  }

  /** A weak pass can meet an object before it moves, and again after. */
  private find(strict: boolean): Found {
    const found = Found.by(this.arena, strict);
    if (!strict) this.dropRepeats(found);
    return found;
  }

  private dropRepeats(found: Found): void {
    found.keep((at) => this.index.idSet.add(found.values[at]));
    this.index.idSet.clear(found.values, found.length);
  }

  private passing(found: Found, filter: Filter | undefined): Found {
    const { values, places } = found;
    if (filter) found.keep((at) => verdictOf(filter(values[at], places[2 * at], places[2 * at + 1])));
    return found;
  }

  private itemsOf(found: Found): Item[] {
    const { values, tags, places, length } = found;
    const tagged = this.index.tags;
    const items: Item[] = [];
    for (let i = 0; i < length; i++) {
      const id = values[i];
      const x = places[2 * i];
      const y = places[2 * i + 1];
      items.push(tagged ? { id, x, y, tag: tags[i] } : { id, x, y });
    }
    found.giveBack();
    return items;
  }

  /** `limit` is a measure, and so is their `distance` until `withDistances`. */
  private neighboursOf(found: Found, centre: Centre, limit: number): Neighbour[] {
    const { values, tags, places, length } = found;
    const tagged = this.index.tags;
    const neighbours: Neighbour[] = [];
    for (let i = 0; i < length; i++) {
      const id = values[i];
      const x = places[2 * i];
      const y = places[2 * i + 1];
      const distance = centre.measure(x, y);
      if (distance <= limit) neighbours.push(tagged ? { id, x, y, distance, tag: tags[i] } : { id, x, y, distance });
    }
    found.giveBack();
    return neighbours;
  }

  private withDistances(neighbours: Neighbour[]): Neighbour[] {
    if (this.index.geo) for (const neighbour of neighbours) neighbour.distance = metresOf(neighbour.distance);
    return neighbours;
  }
}
