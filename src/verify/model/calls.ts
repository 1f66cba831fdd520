/** A call that `verify` makes: how it is made, taken apart and printed. `methods.ts` has a row for each kind. */

import type { Point } from '../../core/points.ts';
import type { Handle, Traits } from '../../core/structure.ts';
import { Random } from '../../workloads/random.ts';
import { type Answer, METHODS, type Method, placeOfArgument } from './methods.ts';
import type { Key } from './points.ts';

export interface Call {
  readonly method: Method;
  readonly args: readonly number[];
  /** Its thread dies just before the write of this number, if it gets that far. See `instances/death-instance.ts`. */
  readonly diesAt?: number;
  /** It gets the same numbers from `Math.random` as a call with these arguments. See `seedMathRandom`. */
  readonly coins?: readonly number[];
}

/** The result of a call whose thread died. */
export const DIED = 'nothing, since its thread dies';

export type Result = Answer | typeof DIED;

/** A call in a history. Times only order events, and no two are equal. One that never ended has an infinite `end`. */
export interface Entry extends Call {
  readonly thread: number;
  readonly start: number;
  readonly end: number;
  readonly result: Result;
  /** Of a range: its result has only the points that the model follows. */
  readonly isNarrowed?: boolean;
}

export const holdsObjects = ({ operations }: Pick<Traits, 'operations'>): boolean => operations.includes('objects');

/** A scenario has fewer threads than this. The parts of one call get thread numbers that lie this far apart. */
export const THREADS_APART = 8;

/**
 * The calls that stand for one in the model. Each has a thread number of its own, since they may take effect in any
 * order.
 */
export function partsOf(entry: Entry): Entry[] {
  const parts = METHODS[entry.method].parts?.(entry.args, entry.result as Point[]);
  return parts?.map((part, i) => ({ ...entry, ...part, thread: entry.thread + i * THREADS_APART })) ?? [entry];
}

/** A `setMany` as one `set` for each object. Any other call is itself, since only its result could tell its parts. */
export function singleCalls<Given extends Call>(call: Given): Given[] {
  const parts = call.method === 'setMany' ? METHODS.setMany.parts?.(call.args, []) : undefined;
  return parts?.map(({ method, args }) => ({ ...call, method, args })) ?? [call];
}

/** The keys that a call reads or changes. The centre of a search is not one. */
export function keysOf({ method, args }: Call): Key[] {
  if (!METHODS[method].model) return [];
  const places = [placeOfArgument(method, 'key'), placeOfArgument(method, 'target')];
  return places.filter((place) => place >= 0).map((place) => [args[place], args[place + 1]]);
}

export function perform({ operations, pins }: Handle<object>, { method, args }: Call): Result {
  pins?.pin();
  const result = (operations as Record<Method, (...args: number[]) => Result>)[method](...args);
  pins?.unpin();
  return result;
}

/** Makes `Math.random` follow from a call, so that a plug-in tosses the same coins wherever that call is made. */
export function seedMathRandom({ args, coins = args }: Pick<Call, 'args' | 'coins'>): void {
  const random = new Random(coins.reduce((hash, arg) => (Math.imul(hash, 1009) + arg) | 0, 0));
  Math.random = () => random.fraction();
}

/**
 * What a user's code returned, as plain data that can be sent to another thread. A value of a wrong type becomes NaN,
 * which no model accepts.
 */
export function plainResult(result: unknown): Result {
  const numberOf = (value: unknown): number => (typeof value === 'number' ? value : Number.NaN);
  if (!Array.isArray(result)) return typeof result === 'boolean' || result === undefined ? result : numberOf(result);
  return result.map((point) => ({ x: numberOf(point?.x), y: numberOf(point?.y), value: numberOf(point?.value) }));
}

export function describeCall({ method, args }: Call): string {
  return `${method}(${args.join(', ')})`;
}
