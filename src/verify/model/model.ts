/**
 * The sequential models that histories are checked against. A model follows a few keys, and all others stay as they
 * are.
 */

import type { Point } from '../../core/points.ts';
import type { Traits } from '../../core/structure.ts';
import { describeCall, type Entry, holdsObjects } from './calls.ts';
import { type Answer, isQuery, METHODS, placeOfArgument, type Store } from './methods.ts';
import { describePoints, idOf, isSame, type Key, objectAt, squaredDistance, tagOf } from './points.ts';

/** A character for each key or id, which is 0 if that is absent. Strings make cheap set members. */
export type State = string;

/** The keys and the ids that the calls may name. */
export interface Followed {
  readonly keys: readonly Key[];
  readonly ids: readonly number[];
}

/** A message lists this many points. */
const NAMED_POINTS = 4;

/** Turns a key into a number that no other key has. Keys lie below 512, and their fractions have 12 bits at most. */
const numberOf = (x: number, y: number): number => x * 2 ** 21 + y;

/** The points that a query may list. For the nearest, they include all that tie with the last. */
function candidatesFor({ method, args }: Entry, points: readonly Point[]): readonly Point[] {
  const tag = args[placeOfArgument(method, 'optional tag')];
  const tagged = tag === undefined ? points : points.filter((point) => tagOf(point) === tag);
  return METHODS[method].selects?.(tagged, args) ?? [];
}

/**
 * The candidates of a search for the nearest, without those that tie with its last result and were rightly left out.
 */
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

/**
 * Whether a query could give its result on these points. Equally near objects come by id, and other points in any
 * order.
 */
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

function isResult(right: Answer, result: Entry['result']): boolean {
  if (!Array.isArray(right)) return result === right;
  return Array.isArray(result) && result.length === right.length && right.every((point, i) => isSame(result[i], point));
}

export abstract class Model {
  initial: State = '';
  /** The state that a row's `model` reads and changes. */
  protected state: State = '';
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

  startingFrom(present: readonly Point[]): this {
    this.initial = this.stateOf(present.filter((point) => this.follows(point)));
    this.untouched = present.filter((point) => !this.follows(point));
    return this;
  }

  /** The state after a call, or nothing if the call could not have given its result in this state. */
  step(state: State, entry: Entry): State | undefined {
    if (!isQuery(entry.method)) return this.update(state, entry);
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
   * A range's entry with only the followed points in its result, which is quicker to judge and easier to read. It
   * throws if the range got one of the others wrong. `subject` names the range in that error.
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

  private update(state: State, { method, args, result }: Entry): State | undefined {
    this.state = state;
    const right = METHODS[method].model?.(this as Model as Model & Store, ...args);
    return isResult(right, result) ? this.state : undefined;
  }

  protected setCharacter(place: number, code: number): void {
    this.state = this.state.slice(0, place) + String.fromCharCode(code) + this.state.slice(place + 1);
  }

  protected indexOf(x: number, y: number): number {
    const place = this.places.get(numberOf(x, y)) ?? -1;
    return place >= 0 && this.keys[place][0] === x && this.keys[place][1] === y ? place : -1;
  }
}

/** A map from keys to values, which are from 1 to 65535. */
export class MapModel extends Model implements Pick<Store, 'valueAt' | 'setValue'> {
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

  valueAt(x: number, y: number): number {
    return this.state.charCodeAt(this.indexOf(x, y));
  }

  setValue(x: number, y: number, value: number): void {
    this.setCharacter(this.indexOf(x, y), value);
  }
}

/**
 * Objects, each at one of the keys. An id's character has its key's number, from 1 on, and its tag in the upper byte.
 */
class ObjectModel extends Model implements Pick<Store, 'object' | 'place' | 'drop'> {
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
    this.state = '\0'.repeat(this.ids.length);
    for (const point of points) this.place(idOf(point), point.x, point.y, tagOf(point));
    return this.state;
  }

  pointsOf(state: State): Point[] {
    return this.ids.flatMap((id, place) => this.objectOf(id, state.charCodeAt(place)) ?? []);
  }

  object(id: number): Point | undefined {
    return this.objectOf(id, this.state.charCodeAt(this.ids.indexOf(id)));
  }

  place(id: number, x: number, y: number, tag: number): void {
    this.setCharacter(this.ids.indexOf(id), (this.indexOf(x, y) + 1) | (tag << 8));
  }

  drop(id: number): void {
    this.setCharacter(this.ids.indexOf(id), 0);
  }

  private objectOf(id: number, code: number): Point | undefined {
    const key = this.keys[(code & 255) - 1];
    return key && objectAt(id, key[0], key[1], code >> 8);
  }
}

/** `present` is all that is stored at the start. */
export function modelFor(traits: Traits, { keys, ids }: Followed, present: readonly Point[]): Model {
  if (!holdsObjects(traits)) return new MapModel(keys).startingFrom(present);
  const positions = present.filter((point) => ids.includes(idOf(point))).map(({ x, y }): Key => [x, y]);
  return new ObjectModel([...keys, ...positions], ids).startingFrom(present);
}
