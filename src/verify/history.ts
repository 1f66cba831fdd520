/** Calls, their results and histories: how they are made, and how they are printed. */
import type { Ability, Point } from '../core/structure.ts';

type MapMethod = 'insert' | 'remove' | 'move' | 'contains' | 'get';
type ObjectMethod = 'set' | 'delete' | 'positionOf';
export type Method = MapMethod | ObjectMethod | 'range' | 'within' | 'nearest';

export interface Call {
  readonly method: Method;
  readonly args: readonly number[];
}

export type Result = boolean | number | undefined | readonly Point[];

/** A finished call. Times only order events, and no two are equal. */
export interface Entry extends Call {
  readonly thread: number;
  readonly start: number;
  readonly end: number;
  readonly result: Result;
}

/** What a structure must list to take a call. */
export function operationOf({ method }: Call): Ability {
  if (method === 'set' || method === 'delete' || method === 'positionOf') return 'objects';
  if (method === 'contains' || method === 'get') return 'contain';
  return method === 'within' || method === 'nearest' ? 'range' : method;
}

export function perform(operations: object, { method, args }: Call): Result {
  const methods = operations as Record<Method, (...args: number[]) => Result>;
  return methods[method](...args);
}

export function describeCall({ method, args }: Call): string {
  return `${method}(${args.join(', ')})`;
}

export function describePoints(points: readonly Point[]): string {
  return `{${points.map(({ x, y, value }) => `(${x}, ${y})=${value}`).join(' ')}}`;
}

/** The same text for the same points in any order. */
export function describeUnordered(points: readonly Point[]): string {
  return describePoints(points.toSorted((a, b) => a.x - b.x || a.y - b.y));
}

export function describeHistory(entries: readonly Entry[], culprit?: Entry): string[] {
  return entries
    .toSorted((a, b) => a.start - b.start)
    .map((entry) => {
      const result = Array.isArray(entry.result) ? describePoints(entry.result) : entry.result;
      const times = `${entry.start}..${entry.end}`.padEnd(8);
      return `thread ${entry.thread}  ${times} ${describeCall(entry)} -> ${result}${entry === culprit ? '   <- no order explains this' : ''}`;
    });
}

export function describeUnfinished(call: Call, thread: number, start: number): string {
  return `thread ${thread}  ${`${start}..`.padEnd(8)} ${describeCall(call)}, unfinished`;
}
