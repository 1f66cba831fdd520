/** The sequential models that histories are checked against. A model follows a few keys, and all others stay as they are. */
import type { Point, Traits } from '../../core/structure.ts';
import { TAG_UNIT } from '../../runner/plugins/index-adapter.ts';
import {
  describeCall,
  describePoints,
  type Entry,
  holdsObjects,
  type Key,
  placesObject,
  singleCalls,
} from './calls.ts';

/** A character for each key or id, which is 0 if that is absent. Strings make cheap set members. */
export type State = string;

/** The keys and the ids that the calls may name. */
export interface Followed {
  readonly keys: readonly Key[];
  readonly ids: readonly number[];
}

/** The queries, and how many arguments each has before its tag. */
const QUERIES: Partial<Record<Entry['method'], number>> = { range: 4, count: 4, within: 3, nearest: 3 };

/** A message lists this many points. */
const NAMED_POINTS = 4;

export const idOf = ({ value }: Point): number => value % TAG_UNIT;
const tagOf = ({ value }: Point): number => Math.floor(value / TAG_UNIT);
const isSame = (a: Point | undefined, b: Point): boolean => a?.x === b.x && a.y === b.y && a.value === b.value;
const squaredDistance = ({ x, y }: Point, centre: readonly number[]): number =>
  (x - centre[0]) ** 2 + (y - centre[1]) ** 2;

/** A number of its own for each key. Keys lie below 512, and their fractions have 12 bits at most. */
const numberOf = (x: number, y: number): number => x * 2 ** 21 + y;

/** The points that a query may list. For the nearest, they include all that tie with the last. */
function candidatesFor({ method, args }: Entry, points: readonly Point[]): readonly Point[] {
  const tag = args[QUERIES[method] as number];
  const tagged = tag === undefined ? points : points.filter((point) => tagOf(point) === tag);
  if (method === 'range' || method === 'count') return tagged.filter((point) => isInBox(point, args));
  const reach =
    method === 'within'
      ? args[2] ** 2
      : (Float64Array.from(tagged, (point) => squaredDistance(point, args)).sort()[args[2] - 1] ??
        Number.POSITIVE_INFINITY);
  return tagged.filter((point) => squaredDistance(point, args) <= reach);
}

/** Of the candidates for a full list of the nearest, all but those that tie with the last and were rightly left out. */
export function withoutTies({ method, args, result }: Entry, candidates: readonly Point[]): readonly Point[] {
  if (method !== 'nearest' || !Array.isArray(result) || result.length < args[2]) return candidates;
  const reach = Math.max(...candidates.map((point) => squaredDistance(point, args)));
  return candidates.filter(
    (point) => squaredDistance(point, args) < reach || result.some((each) => isSame(each, point)),
  );
}

/** The points of `found` that are not among `right` or come twice, and those of `right` that it lacks. */
function mismatch(
  found: readonly Point[],
  right: readonly Point[],
  model: Model,
): { extra: Point[]; missing: Point[] } {
  const unlisted = new Map<number, Point>();
  for (const point of right) unlisted.set(model.nameOf(point), point);
  const extra = found.filter((point) => {
    const name = model.nameOf(point);
    return !(isSame(unlisted.get(name), point) && unlisted.delete(name));
  });
  return { extra, missing: [...unlisted.values()] };
}

/** In words, how `found` differs from `right`, if it does. Their order is of no account. */
export function differenceOf(found: readonly Point[], right: readonly Point[], model: Model): string | undefined {
  const { extra, missing } = mismatch(found, right, model);
  if (missing.length > 0) return `misses ${describePoints(missing, NAMED_POINTS)}`;
  return extra.length > 0 ? `wrongly lists ${describePoints(extra, NAMED_POINTS)}` : undefined;
}

/** Whether a query could give its result on these points. Equally near objects come by id, and other points in any order. */
function answers(points: readonly Point[], entry: Entry, model: Model): boolean {
  const { method, args, result } = entry;
  const candidates = candidatesFor(entry, points);
  if (method === 'count') return result === candidates.length;
  if (!Array.isArray(result)) return false;
  const answer: readonly Point[] = result;
  if (method !== 'nearest' && answer.length !== candidates.length) return false;
  if (mismatch(answer, candidates, model).extra.length > 0) return false;
  if (method !== 'nearest') return true;
  const away = (point: Point): number => squaredDistance(point, args);
  const nearest = candidates.toSorted((p, q) => away(p) - away(q) || idOf(p) - idOf(q)).slice(0, args[2]);
  const placeOf = model instanceof ObjectModel ? idOf : away;
  return `${nearest.map(placeOf)}` === `${answer.map(placeOf)}`;
}

/** So many threads can be told apart, with the second halves of their claims. */
export const MAX_THREADS = 8;

/** Each object that a `deleteWhere` returns was deleted at a moment of its own, when it was just so, and had the tag. */
function deletionsOf(entry: Entry): Entry[] {
  return (entry.result as Point[]).map((point, i) => ({
    ...entry,
    thread: entry.thread + i * MAX_THREADS,
    args: [idOf(point), entry.args[0]],
    result: [point],
  }));
}

/**
 * The calls that stand for one in the model. A claim takes effect at two moments of its call: as a search for the nearest,
 * and as a change of the tag of what that found. The objects of a `setMany` are set in any order.
 */
export function partsOf(entry: Entry): Entry[] {
  if (entry.method === 'deleteWhere') return deletionsOf(entry);
  if (entry.method !== 'claimNearest')
    return singleCalls(entry).map((part, i) => ({ ...part, thread: part.thread + i * MAX_THREADS }));
  const [x, y, from, to] = entry.args;
  const search: Entry = { ...entry, method: 'nearest', args: [x, y, 1, from] };
  const [found] = entry.result as Point[];
  if (!found) return [search];
  const thread = entry.thread + MAX_THREADS;
  return [search, { ...entry, thread, method: 'compareAndSetTag', args: [idOf(found), from, to], result: true }];
}

function isInBox({ x, y }: Point, [minX, minY, maxX, maxY]: readonly number[]): boolean {
  return x >= minX && y >= minY && x <= maxX && y <= maxY;
}

export abstract class Model {
  initial: State = '';
  /** The points that it does not follow. */
  untouched: readonly Point[] = [];
  private readonly places = new Map<number, number>();
  /** By a query's arguments. */
  private readonly nearby = new Map<readonly number[], readonly Point[]>();

  constructor(protected readonly keys: readonly Key[]) {
    for (const [place, [x, y]] of keys.entries()) this.places.set(numberOf(x, y), place);
  }

  abstract stateOf(points: readonly Point[]): State;
  abstract pointsOf(state: State): Point[];
  /** No two stored points have the same name. */
  abstract nameOf(point: Point): number;
  abstract follows(point: Point): boolean;
  protected abstract update(state: State, entry: Entry): State | undefined;

  startingFrom(present: readonly Point[]): this {
    this.initial = this.stateOf(present.filter((point) => this.follows(point)));
    this.untouched = present.filter((point) => !this.follows(point));
    return this;
  }

  /** The state after a call, or nothing if the call could not have given its result in this state. */
  step(state: State, entry: Entry): State | undefined {
    if (!(entry.method in QUERIES)) return this.update(state, entry);
    const others = entry.isNarrowed ? [] : this.untouchedFor(entry);
    return answers([...this.pointsOf(state), ...others], entry, this) ? state : undefined;
  }

  /** The untouched points that a query may list. */
  untouchedFor(entry: Entry): readonly Point[] {
    if (this.untouched.length === 0) return this.untouched;
    const found = this.nearby.get(entry.args) ?? candidatesFor(entry, this.untouched);
    this.nearby.set(entry.args, found);
    return found;
  }

  /**
   * A range's entry with only the followed points in its result, which is quicker to judge and easier to read. It throws if the
   * range got one of the others wrong. `subject` names the range in that error.
   */
  narrowed(entry: Entry, subject = describeCall(entry)): Entry {
    const { method, result } = entry;
    if (method !== 'range' || !Array.isArray(result)) return entry;
    const listed = result.filter((point) => !this.follows(point));
    if (listed.length === 0 && this.untouched.length === 0) return entry;
    const difference = differenceOf(listed, this.untouchedFor(entry), this);
    if (difference) throw new Error(`of the keys that no thread touched, ${subject} ${difference}`);
    return { ...entry, result: result.filter((point) => this.follows(point)), isNarrowed: true };
  }

  protected indexOf(x: number, y: number): number {
    const place = this.places.get(numberOf(x, y)) ?? -1;
    return place >= 0 && this.keys[place][0] === x && this.keys[place][1] === y ? place : -1;
  }
}

/** A map from keys to values, which are from 1 to 65535. */
export class MapModel extends Model {
  nameOf({ x, y }: Point): number {
    return numberOf(x, y);
  }

  follows({ x, y }: Point): boolean {
    return this.indexOf(x, y) >= 0;
  }

  stateOf(points: readonly Point[]): State {
    return String.fromCharCode(
      ...this.keys.map(([x, y]) => points.find((point) => point.x === x && point.y === y)?.value ?? 0),
    );
  }

  pointsOf(state: State): Point[] {
    return this.keys.map(([x, y], key) => ({ x, y, value: state.charCodeAt(key) })).filter(({ value }) => value !== 0);
  }

  protected update(state: State, { method, args, result }: Entry): State | undefined {
    const key = this.indexOf(args[0], args[1]);
    const value = state.charCodeAt(key);
    if (method === 'get') return result === (value || undefined) ? state : undefined;
    if (method === 'contains') return result === (value !== 0) ? state : undefined;

    const target = method === 'move' ? this.indexOf(args[2], args[3]) : key;
    const succeeds =
      method === 'insert' ? value === 0 : value !== 0 && (method === 'remove' || state.charCodeAt(target) === 0);
    if (result !== succeeds) return undefined;
    if (!succeeds) return state;
    if (method === 'insert') return withValue(state, key, args[2]);
    return method === 'remove' ? withValue(state, key, 0) : withValue(withValue(state, key, 0), target, value);
  }
}

/** Objects, each at one of the keys. An id's character has its key's number, from 1 on, and its tag in the upper byte. */
class ObjectModel extends Model {
  constructor(
    keys: readonly Key[],
    private readonly ids: readonly number[],
  ) {
    super(keys);
  }

  nameOf(point: Point): number {
    return idOf(point);
  }

  follows(point: Point): boolean {
    return this.ids.includes(idOf(point));
  }

  stateOf(points: readonly Point[]): State {
    const placed = (state: State, point: Point): State => this.with(state, idOf(point), point.x, point.y, tagOf(point));
    return points.reduce(placed, '\0'.repeat(this.ids.length));
  }

  pointsOf(state: State): Point[] {
    return this.ids.flatMap((id, place) => {
      const key = this.keys[(state.charCodeAt(place) & 255) - 1];
      return key ? { x: key[0], y: key[1], value: id + TAG_UNIT * (state.charCodeAt(place) >> 8) } : [];
    });
  }

  protected update(state: State, { method, args: [id, ...rest], result }: Entry): State | undefined {
    const own = this.pointsOf(state).find((point) => idOf(point) === id);
    const tag = own && tagOf(own);
    const after = (holds: boolean, next: () => State): State | undefined =>
      result !== holds ? undefined : holds ? next() : state;
    const place = this.ids.indexOf(id);
    const isReported = (): boolean => describePoints(result as Point[]) === describePoints(own ? [own] : []);
    if (method === 'setHigh') return this.with(state, id, rest[0], rest[1], (tag ?? 0) | 2);
    if (method === 'moveIf') return after(tag === rest[2], () => this.with(state, id, rest[0], rest[1], rest[2]));
    if (method === 'deleteWhere') return tag === rest[0] && isReported() ? withValue(state, place, 0) : undefined;
    if (placesObject(method)) {
      const next = (): State => this.with(state, id, rest[0], rest[1], rest[2] ?? tag ?? 0);
      // The class's `set` does not say whether the object is new.
      if (method === 'set') return (result ?? !own) === !own ? next() : undefined;
      if (method === 'exchange') return isReported() ? next() : undefined;
      return after(!own === (method === 'add'), next);
    }
    const hasTag = own !== undefined && tag === (rest[0] ?? tag);
    if (method === 'delete') return after(hasTag, () => withValue(state, place, 0));
    if (method === 'compareAndSetTag')
      return after(hasTag, () => withValue(state, place, (state.charCodeAt(place) & 255) | (rest[1] << 8)));
    if (method === 'tagOf') return result === tag ? state : undefined;
    return describePoints(result as Point[]) === describePoints(own ? [{ ...own, value: id }] : []) ? state : undefined;
  }

  private with(state: State, id: number, x: number, y: number, tag: number): State {
    return withValue(state, this.ids.indexOf(id), (this.indexOf(x, y) + 1) | (tag << 8));
  }
}

/** `present` is all that is stored at the start. */
export function modelFor(traits: Traits, { keys, ids }: Followed, present: readonly Point[]): Model {
  if (!holdsObjects(traits)) return new MapModel(keys).startingFrom(present);
  const positions = present.filter((point) => ids.includes(idOf(point))).map(({ x, y }): Key => [x, y]);
  return new ObjectModel([...keys, ...positions], ids).startingFrom(present);
}

function withValue(state: State, key: number, value: number): State {
  return state.slice(0, key) + String.fromCharCode(value) + state.slice(key + 1);
}
