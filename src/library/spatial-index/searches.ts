/** Runs a SpatialIndex's queries, and builds their results. Filters run here, on copies of the index's answers. */

import type { Arena } from '../../core/arena/arena.ts';
import type { Bounds } from '../../core/structure.ts';
import type { OBJECTS } from '../../structures/objects/definition.ts';
import { Centre } from '../../structures/objects/measure.ts';
import { RANKS } from '../../structures/queries/answer.ts';
import { CIRCLE, NEAREST, Query, RECTANGLE } from '../../structures/queries/pass.ts';
import { LEAF_VALUE } from '../../structures/shared/layout.ts';
import { runAgain } from '../handles/recovery.ts';
import {
  checkDistance,
  checkIdArray,
  checkNames,
  type IdArray,
  isStrict,
  type NearestOptions,
  spell,
} from '../options.ts';
import { Found } from '../quadtree/found.ts';
import type { Polygon } from './geo/geojson.ts';
import { haversineOf, metresOf, wrapBox, wrapped } from './geo/globe.ts';
import { Zone } from './geo/zone.ts';
import type { IdSet } from './id-set.ts';
import { takeTag } from './tags.ts';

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

export const NO_LIST = /* @__PURE__ */ new Int32Array(0);

const NO_OPTIONS: NearestOptions = {};
const doNothing = (): void => {};

const SEARCH_NAMES = ['consistency', 'filter', 'tag', 'mask'];
const NEAREST_NAMES = [...SEARCH_NAMES, 'maxDistance', 'polygon'];

/** A filtered search for the nearest first takes in so many objects beyond its `k`, and then each time so many times as many. */
const FIRST_EXTRA = 16;
const GROWTH = 3;
/** To list an object in a box costs about this much less than to find it in the order of distance. */
const BOX_GAIN = 8;

type Ranked = Pick<Neighbour, 'id' | 'distance'>;

/** Two infinite distances are equal, too. */
const byDistance = (a: Ranked, b: Ranked): number => a.distance - b.distance || a.id - b.id;

function within(zone: Zone, geo: boolean, filter: Filter | undefined): Filter {
  return (id, x, y) => zone.holds(x, y, geo) && (!filter || filter(id, x, y));
}

/** How many objects a box would hold, if they lay as densely there as those that were found. */
function expectedIn([minX, minY, maxX, maxY]: Bounds, { places, length }: Found): number {
  const extent = (axis: number): number => {
    let [min, max] = [places[axis], places[axis]];
    for (let at = axis; at < 2 * length; at += 2) [min, max] = [Math.min(min, places[at]), Math.max(max, places[at])];
    return max - min;
  };
  return length * ((maxX - minX) / extent(0) || 0) * ((maxY - minY) / extent(1) || 0) || 0;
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
  /** The option `polygon`. The filter includes it. */
  private zone: Zone | undefined;
  private readonly arena: Arena<Code>;
  /** The last distance in metres, and its measure. Most callers ask for the same one every time. */
  private readonly converted = new Float64Array(2);

  constructor(private readonly index: Searched) {
    this.arena = index.arena;
  }

  /** For a rectangle they are items, and otherwise neighbours. */
  list(options: NearestOptions | undefined): Item[] {
    this.ask(options);
    return this.results();
  }

  inPolygon(polygon: Zone | Polygon, options: NearestOptions | undefined): Item[] {
    const zone = Zone.of(polygon, this.index.geo);
    this.asked.setRectangle(...(zone.box ?? [0, 0, 0, 0]));
    this.ask(options);
    this.filter = within(zone, this.index.geo, this.filter);
    return this.results();
  }

  /** Returns how many objects there are, and writes their ids into `out`. For a rectangle, that may be NO_LIST. */
  count(out: IdArray, options: NearestOptions | undefined): number {
    if (!(out instanceof Int32Array)) checkIdArray(out);
    const code = this.ask(options);
    if (this.filter || !this.strict) return this.countCopies(out);
    const { words } = this.arena;
    while (true) {
      code.pin();
      try {
        const count = out === NO_LIST ? code.countStrictly() : code.runStrictly();
        for (let i = 0; i < count && i < out.length; i++) out[i] = words[code.foundLeaf(i) + LEAF_VALUE];
        code.unpinConfirmed();
        return count;
      } catch (error) {
        runAgain(this.arena, error, doNothing);
      }
    }
  }

  /**
   * Checks the options, and hands the query to the index in its own terms. This is too long for V8 to inline, which leaves the
   * public methods short enough to be inlined in their callers.
   */
  private ask(options: NearestOptions = NO_OPTIONS): Code {
    const { asked, converted, index } = this;
    const { shape } = asked;
    checkNames(options, shape === NEAREST ? NEAREST_NAMES : SEARCH_NAMES);
    const { filter, maxDistance, polygon } = options;
    if (filter !== undefined && typeof filter !== 'function')
      throw new TypeError(`filter must be a function, and is ${spell(filter)}`);
    if (maxDistance !== undefined) asked.maxDistance = checkDistance('maxDistance', maxDistance);
    takeTag(index.tags, options, asked);
    this.strict = isStrict(options);
    this.zone = polygon === undefined ? undefined : Zone.of(polygon, index.geo);
    this.filter = this.zone ? within(this.zone, index.geo, filter) : filter;
    index.checkAttached();

    if (index.geo && shape === RECTANGLE) {
      if (Math.abs(asked.minX) > 180 || Math.abs(asked.maxX) > 180) wrapBox(asked);
    } else if (index.geo) {
      if (Math.abs(asked.x) > 180) asked.x = wrapped(asked.x);
      if (converted[0] !== asked.maxDistance) {
        converted[0] = asked.maxDistance;
        converted[1] = haversineOf(asked.maxDistance);
      }
      asked.maxDistance = converted[1];
    }

    const code = this.arena.enter();
    if (shape === RECTANGLE) code.askRange(asked.minX, asked.minY, asked.maxX, asked.maxY);
    else if (shape === CIRCLE) code.askWithin(asked.x, asked.y, asked.maxDistance);
    else code.askNearest(asked.x, asked.y, asked.k, asked.maxDistance);
    if (asked.hasTag()) code.askTag(asked.tag, asked.mask);
    return code;
  }

  private countCopies(out: IdArray): number {
    if (out === NO_LIST) {
      const found = this.found();
      found.giveBack();
      return found.length;
    }
    const items = this.results();
    for (let i = 0; i < items.length && i < out.length; i++) out[i] = items[i].id;
    return items.length;
  }

  private found(): Found {
    return this.passing(this.find(this.strict), this.filter);
  }

  private results(): Item[] {
    const { asked, filter } = this;
    if (asked.shape === RECTANGLE) return this.itemsOf(this.found());
    const centre = new Centre();
    centre.aim(this.index.geo, asked.x, asked.y);
    if (asked.shape === NEAREST && asked.k === 0) return [];
    if (asked.shape === NEAREST && filter) return this.withDistances(this.nearestPassing(centre, filter));
    return this.withDistances(this.neighboursOf(this.found(), centre, Number.POSITIVE_INFINITY));
  }

  /**
   * It takes in ever more objects, until `k` of those that pass come before any that it has left out. Once it is cheaper to list
   * the box of the zone, it does that. Each round is a snapshot.
   */
  private nearestPassing(centre: Centre, filter: Filter): Neighbour[] {
    const { strict, zone } = this;
    const { k, maxDistance, tag, mask } = this.asked;
    const search = (ask: (code: Code) => void): Found => {
      this.index.checkAttached();
      ask(this.arena.enter());
      this.arena.enter().askTag(tag, mask);
      return this.find(strict);
    };
    const bestOf = (found: Found, limit: number): Neighbour[] =>
      this.neighboursOf(this.passing(found, filter), centre, limit).sort(byDistance).slice(0, k);
    const box = zone?.box;
    if (zone && !box) return [];
    if (zone && k <= FIRST_EXTRA) {
      // Most searches start inside their zone, where the very nearest objects pass.
      const found = search((code) => code.askNearest(centre.x, centre.y, k, maxDistance));
      const { length } = found;
      const nearest = this.neighboursOf(this.passing(found, filter), centre, Number.POSITIVE_INFINITY);
      if (nearest.length === k || (strict && length < k)) return nearest;
    }
    for (let wanted = k + FIRST_EXTRA, limit = maxDistance; ; wanted *= GROWTH) {
      const found = search((code) => code.askAround(centre.x, centre.y, wanted, limit));
      const code = this.arena.enter();
      const reach = { distance: code.foundReach(), id: code.foundReachRank() };
      const isBoxCheaper = box && expectedIn(box, found) < BOX_GAIN * GROWTH * wanted;
      const best = bestOf(found, limit);
      const last = best.length === k ? best[k - 1] : undefined;
      if (last ? byDistance(last, reach) < 0 : limit === maxDistance && reach.id === RANKS) return best;
      if (isBoxCheaper) return bestOf(search(this.askingBox(box)), maxDistance);
      limit = last?.distance ?? maxDistance;
    }
  }

  private askingBox([minX, minY, maxX, maxY]: Bounds): (code: Code) => void {
    const sides = { minX, maxX };
    if (this.index.geo) wrapBox(sides);
    return (code) => code.askRange(sides.minX, minY, sides.maxX, maxY);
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
