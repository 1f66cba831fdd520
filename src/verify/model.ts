/** The sequential models that histories are checked against, over a few fixed keys. */
import type { Ability, Point } from '../core/structure.ts';
import { TAG_UNIT } from '../structures/objects/calls.ts';
import { describeCall, describePoints, describeUnordered, type Entry, IDS, type Key, placesObject } from './calls.ts';

/** A character for each key or id, which is 0 if that is absent. Strings make cheap set members. */
export type State = string;

/** The queries, and how many arguments each has before its tag. */
const QUERIES: Partial<Record<Entry['method'], number>> = { range: 4, count: 4, within: 3, nearest: 3 };

const idOf = ({ value }: Point): number => value % TAG_UNIT;
const tagOf = ({ value }: Point): number => Math.floor(value / TAG_UNIT);

/** Whether a query could give its result on these points. Equally near objects come by id, and other points in any order. */
function answers(points: readonly Point[], { method, args, result }: Entry, areObjects: boolean): boolean {
  const tag = args[QUERIES[method] as number];
  const present = tag === undefined ? points : points.filter((point) => tagOf(point) === tag);
  if (method === 'count') return result === present.filter((point) => isInBox(point, args)).length;
  if (!Array.isArray(result)) return false;
  const answer: readonly Point[] = result;
  const away = ({ x, y }: Point): number => (x - args[0]) ** 2 + (y - args[1]) ** 2;
  const listedOnce = (point: Point): boolean =>
    answer.filter(({ x, y, value }) => x === point.x && y === point.y && value === point.value).length === 1;
  if (method === 'nearest') {
    const nearest = present.toSorted((p, q) => away(p) - away(q) || idOf(p) - idOf(q)).slice(0, args[2]);
    if (areObjects) return describePoints(nearest) === describePoints(answer);
    return present.filter(listedOnce).length === answer.length && `${nearest.map(away)}` === `${answer.map(away)}`;
  }
  const inside = present.filter((point) => (method === 'within' ? away(point) <= args[2] ** 2 : isInBox(point, args)));
  return inside.length === answer.length && inside.every(listedOnce);
}

/** So many threads can be told apart, with the second halves of their claims. */
const MAX_THREADS = 8;

/**
 * The calls that stand for one in the model. A claim takes effect at two moments of its call: as a search for the nearest,
 * and as a change of the tag of what that found.
 */
export function partsOf(entry: Entry): Entry[] {
  if (entry.method !== 'claimNearest') return [entry];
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
  constructor(protected readonly keys: readonly Key[]) {}

  abstract stateOf(points: readonly Point[]): State;
  abstract pointsOf(state: State): Point[];
  protected abstract update(state: State, entry: Entry): State | undefined;

  /** The state after a call, or nothing if the call could not have given its result in this state. */
  step(state: State, entry: Entry): State | undefined {
    if (!(entry.method in QUERIES)) return this.update(state, entry);
    return answers(this.pointsOf(state), entry, this instanceof ObjectModel) ? state : undefined;
  }

  follows({ x, y }: Point): boolean {
    return this.indexOf(x, y) >= 0;
  }

  /**
   * A range's entry with only the model's keys in its result. `untouched` are the points at all other keys. It throws if
   * the range got one of those wrong.
   */
  withoutUntouched(entry: Entry, untouched: readonly Point[]): Entry {
    const { method, args, result } = entry;
    if (method !== 'range' || !Array.isArray(result)) return entry;
    const listed = result.filter((point) => !this.follows(point));
    if (listed.length === 0 && untouched.length === 0) return entry;
    const [given, right] = [listed, untouched.filter((point) => isInBox(point, args))].map(describeUnordered);
    if (given !== right)
      throw new Error(`of the keys that no thread touched, ${describeCall(entry)} gave ${given} and not ${right}`);
    return { ...entry, result: result.filter((point) => this.follows(point)) };
  }

  protected indexOf(x: number, y: number): number {
    return this.keys.findIndex((key) => key[0] === x && key[1] === y);
  }
}

/** A map from keys to values, which are from 1 to 65535. */
export class MapModel extends Model {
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
export class ObjectModel extends Model {
  stateOf(points: readonly Point[]): State {
    const placed = (state: State, point: Point): State => this.with(state, idOf(point), point.x, point.y, tagOf(point));
    return points.reduce(placed, '\0'.repeat(IDS));
  }

  pointsOf(state: State): Point[] {
    return [...state].flatMap((_, id) => {
      const key = this.keys[(state.charCodeAt(id) & 255) - 1];
      return key ? { x: key[0], y: key[1], value: id + TAG_UNIT * (state.charCodeAt(id) >> 8) } : [];
    });
  }

  protected update(state: State, { method, args: [id, ...rest], result }: Entry): State | undefined {
    const own = this.pointsOf(state).find((point) => idOf(point) === id);
    const tag = own && tagOf(own);
    const after = (holds: boolean, next: () => State): State | undefined =>
      result !== holds ? undefined : holds ? next() : state;
    if (placesObject(method)) {
      const next = (): State => this.with(state, id, rest[0], rest[1], rest[2] ?? tag ?? 0);
      // The class's `set` does not say whether the object is new.
      if (method === 'set') return (result ?? !own) === !own ? next() : undefined;
      return after(!own === (method === 'add'), next);
    }
    const hasTag = own !== undefined && tag === (rest[0] ?? tag);
    if (method === 'delete') return after(hasTag, () => withValue(state, id, 0));
    if (method === 'compareAndSetTag')
      return after(hasTag, () => withValue(state, id, (state.charCodeAt(id) & 255) | (rest[1] << 8)));
    if (method === 'tagOf') return result === tag ? state : undefined;
    return describePoints(result as Point[]) === describePoints(own ? [{ ...own, value: id }] : []) ? state : undefined;
  }

  private with(state: State, id: number, x: number, y: number, tag: number): State {
    return withValue(state, id, (this.indexOf(x, y) + 1) | (tag << 8));
  }
}

export function modelFor(abilities: readonly Ability[], keys: readonly Key[]): Model {
  return abilities.includes('objects') ? new ObjectModel(keys) : new MapModel(keys);
}

function withValue(state: State, key: number, value: number): State {
  return state.slice(0, key) + String.fromCharCode(value) + state.slice(key + 1);
}
