/**
 * Builds the results of a SpatialIndex's queries, from copies of its answers. Filters run here. On the globe it turns
 * metres into what the index measures (see `objects/measure.ts`), and back.
 */

import type { Arena } from '../core/arena/arena.ts';
import type { Bounds } from '../core/structure.ts';
import type { OBJECTS } from '../structures/objects/definition.ts';
import { Centre } from '../structures/objects/measure.ts';
import { RANKS } from '../structures/queries/answer.ts';
import { Found } from './found.ts';
import { isStrict, type SearchOptions, spell } from './options.ts';

export interface Item {
  id: number;
  x: number;
  y: number;
}

export interface Neighbour extends Item {
  distance: number;
}

type Filter = NonNullable<SearchOptions['filter']>;

/** A filtered search for the nearest first takes in so many objects beyond its `k`, and then each time so many times as many. */
const FIRST_EXTRA = 16;
const GROWTH = 4;

export const GLOBE: Bounds = [-180, -90, 180, 90];
/** Of a sphere with the Earth's mean radius, in metres. */
const DIAMETER = 2 * 6_371_008.8;
const ROUNDING = 2 ** -53;
/** Rounding puts a measure off by a few doubles at most. */
const MAX_CORRECTIONS = 16;

export function metresOf(haversine: number): number {
  return DIAMETER * Math.asin(Math.sqrt(Math.min(1, haversine)));
}

/** The greatest haversine that is within so many metres. So an object is within exactly the distance that it reports. */
export function haversineOf(metres: number): number {
  if (metres >= metresOf(1)) return 2;
  let haversine = Math.sin(metres / DIAMETER) ** 2;
  // These factors give the next double up, and the next down.
  for (let i = 0; i < MAX_CORRECTIONS && metresOf(haversine) <= metres; i++)
    haversine += haversine * (ROUNDING * 1.0000001);
  for (let i = 0; i < MAX_CORRECTIONS && metresOf(haversine) > metres; i++) haversine *= 1 - ROUNDING;
  return haversine;
}

/** A map's view can reach beyond the date line, as from 170 to 190. */
export function wrapped(longitude: number): number {
  return Math.abs(longitude) <= 180 ? longitude : longitude - 360 * Math.round(longitude / 360);
}

function filterOf(options: SearchOptions | undefined): Filter | undefined {
  const filter = options?.filter;
  if (filter === undefined || typeof filter === 'function') return filter;
  throw new TypeError(`filter must be a function, and is ${spell(filter)}`);
}

type Ranked = Pick<Neighbour, 'id' | 'distance'>;

/** Two infinite distances are equal, too. */
const byDistance = (a: Ranked, b: Ranked): number => a.distance - b.distance || a.id - b.id;

/** @internal */
export class Searches {
  /** A bit for each id. It is all zeros between calls. */
  private listed: Uint8Array | undefined;

  constructor(
    private readonly arena: Arena<typeof OBJECTS.program.js>,
    private readonly geo: boolean,
    private readonly capacity: number,
    /** Throws if a filter has detached the handle. */
    private readonly checkAttached: () => void,
  ) {}

  range(minX: number, minY: number, maxX: number, maxY: number, options?: SearchOptions): Item[] {
    const filter = filterOf(options);
    const strict = isStrict(options);
    this.checkAttached();
    this.arena.enter().askRange(minX, minY, maxX, maxY);
    const found = this.find(strict);
    const { values, places, length } = found;
    const items: Item[] = [];
    for (let i = 0; i < length; i++)
      if (!filter || filter(values[i])) items.push({ id: values[i], x: places[2 * i], y: places[2 * i + 1] });
    found.giveBack();
    return items;
  }

  /** `limit` is a measure, here and below. */
  within(x: number, y: number, limit: number, options?: SearchOptions): Neighbour[] {
    const filter = filterOf(options);
    const strict = isStrict(options);
    this.checkAttached();
    this.arena.enter().askWithin(x, y, limit);
    return this.neighbours(this.find(strict), this.centreAt(x, y), filter);
  }

  nearest(x: number, y: number, k: number, limit: number, options?: SearchOptions): Neighbour[] {
    const filter = filterOf(options);
    const strict = isStrict(options);
    this.checkAttached();
    if (k === 0) return [];
    const centre = this.centreAt(x, y);
    if (filter) return this.nearestPassing(centre, k, limit, filter, strict);
    this.arena.enter().askNearest(x, y, k, limit);
    return this.neighbours(this.find(strict), centre);
  }

  /** It takes in ever more objects, until `k` of those that pass come before any that it has left out. Each round is a snapshot. */
  private nearestPassing(centre: Centre, k: number, limit: number, filter: Filter, strict: boolean): Neighbour[] {
    for (let wanted = k + FIRST_EXTRA, bound = limit; ; wanted *= GROWTH) {
      this.checkAttached();
      const code = this.arena.enter();
      code.askAround(centre.x, centre.y, wanted, bound);
      const found = this.find(strict);
      const reach = { distance: code.foundReach(), id: code.foundReachRank() };
      const passing: Neighbour[] = [];
      this.addMeasured(passing, found, centre, bound, filter);
      found.giveBack();
      const best = passing.sort(byDistance).slice(0, k);
      const last = best[k - 1];
      if (last ? byDistance(last, reach) < 0 : bound === limit && reach.id === RANKS) return this.withDistances(best);
      bound = last ? last.distance : limit;
    }
  }

  private find(strict: boolean): Found {
    const found = Found.by(this.arena, strict);
    if (!strict) this.dropRepeats(found);
    return found;
  }

  /** A weak pass can meet an object before it moves, and again after. */
  private dropRepeats(found: Found): void {
    this.listed ??= new Uint8Array((this.capacity >> 3) + 1);
    const { listed } = this;
    const { values, places, length } = found;
    let kept = 0;
    for (let i = 0; i < length; i++) {
      const id = values[i];
      if (listed[id >> 3] & (1 << (id & 7))) continue;
      listed[id >> 3] |= 1 << (id & 7);
      values[kept] = id;
      places[2 * kept] = places[2 * i];
      places[2 * kept++ + 1] = places[2 * i + 1];
    }
    for (let i = 0; i < kept; i++) listed[values[i] >> 3] = 0;
    found.length = kept;
  }

  private centreAt(x: number, y: number): Centre {
    const centre = new Centre();
    centre.aim(this.geo, x, y);
    return centre;
  }

  private neighbours(found: Found, centre: Centre, filter?: Filter): Neighbour[] {
    const neighbours: Neighbour[] = [];
    this.addMeasured(neighbours, found, centre, Number.POSITIVE_INFINITY, filter);
    found.giveBack();
    return this.withDistances(neighbours);
  }

  /** Their `distance` is a measure until `withDistances`. */
  private addMeasured(neighbours: Neighbour[], found: Found, centre: Centre, limit: number, filter?: Filter): void {
    const { values, places, length } = found;
    for (let i = 0; i < length; i++) {
      if (filter && !filter(values[i])) continue;
      const x = places[2 * i];
      const y = places[2 * i + 1];
      const distance = centre.measure(x, y);
      if (distance <= limit) neighbours.push({ id: values[i], x, y, distance });
    }
  }

  private withDistances(neighbours: Neighbour[]): Neighbour[] {
    if (this.geo) for (const neighbour of neighbours) neighbour.distance = metresOf(neighbour.distance);
    return neighbours;
  }
}
