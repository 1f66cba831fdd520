/** The sequential models that histories are checked against, over a few fixed keys. */
import type { Ability, Point } from '../core/structure.ts';
import { describeCall, describePoints, describeUnordered, type Entry, IDS, type Key } from './calls.ts';

/** A character for each key or id, which is 0 if that is absent. Strings make cheap set members. */
export type State = string;

/** Whether a query could give its result on these points. */
function answers(present: readonly Point[], { method, args, result }: Entry): boolean {
  if (!Array.isArray(result)) return false;
  const answer: readonly Point[] = result;
  const away = ({ x, y }: Point): number => (x - args[0]) ** 2 + (y - args[1]) ** 2;
  const listedOnce = (point: Point): boolean =>
    answer.filter(({ x, y, value }) => x === point.x && y === point.y && value === point.value).length === 1;
  if (method === 'nearest') {
    // Equally near points may come in any order.
    const nearest = present
      .map(away)
      .sort((p, q) => p - q)
      .slice(0, args[2]);
    return present.filter(listedOnce).length === answer.length && `${nearest}` === `${answer.map(away)}`;
  }
  const inside = present.filter((point) => (method === 'within' ? away(point) <= args[2] ** 2 : isInBox(point, args)));
  return inside.length === answer.length && inside.every(listedOnce);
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
    const { method } = entry;
    if (method !== 'range' && method !== 'within' && method !== 'nearest') return this.update(state, entry);
    return answers(this.pointsOf(state), entry) ? state : undefined;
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

/** Objects, each at one of the keys. A point's value is its id. */
export class ObjectModel extends Model {
  stateOf(points: readonly Point[]): State {
    const placed = (state: State, { x, y, value }: Point): State => withValue(state, value, this.indexOf(x, y) + 1);
    return points.reduce(placed, '\0'.repeat(IDS));
  }

  pointsOf(state: State): Point[] {
    return [...state].flatMap((letter, value) => {
      const key = this.keys[letter.charCodeAt(0) - 1];
      return key ? { x: key[0], y: key[1], value } : [];
    });
  }

  protected update(state: State, { method, args: [id, x, y], result }: Entry): State | undefined {
    const present = state.charCodeAt(id) !== 0;
    // The class's `set` does not say whether the object is new.
    if (method === 'set')
      return (result ?? !present) === !present ? withValue(state, id, this.indexOf(x, y) + 1) : undefined;
    if (method === 'delete') return result === present ? withValue(state, id, 0) : undefined;
    const own = this.pointsOf(state).filter(({ value }) => value === id);
    return describePoints(result as Point[]) === describePoints(own) ? state : undefined;
  }
}

export function modelFor(abilities: readonly Ability[], keys: readonly Key[]): Model {
  return abilities.includes('objects') ? new ObjectModel(keys) : new MapModel(keys);
}

function withValue(state: State, key: number, value: number): State {
  return state.slice(0, key) + String.fromCharCode(value) + state.slice(key + 1);
}
