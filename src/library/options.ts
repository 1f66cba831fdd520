/** The options that both classes have, and the checks on what callers pass. */
import type { Bounds } from '../core/points.ts';

export type Variant = 'qb-s' | 'qb-o' | 'qb-f' | 'qb-d';

export interface AttachOptions {
  /** A number from 1 to 2^30 by which `release` can find the handle, for a runtime that gives its threads no id. */
  readonly owner?: number;
}

/** Names a worker: by the owner that it attached with, or by its `threadId` in Node. */
export type Released =
  { readonly owner: number; readonly threadId?: undefined } | { readonly threadId: number; readonly owner?: undefined };

export interface SizeOptions extends AttachOptions {
  /** How many points it holds, at most 10 million. */
  readonly capacity: number;
  /**
   * How many threads can be attached at once, at most 4096. A thread counts once for each owner. The default is 256.
   */
  readonly maxHandles?: number;
}

export interface QuadtreeOptions extends SizeOptions {
  /** Edges included. */
  readonly bounds: Bounds;
  /** The default is qb-o. */
  readonly variant?: Variant;
}

export type Metric = 'plane' | 'geo';

export interface QueryOptions {
  /**
   * A strict query, the default, sees the tree as it was at one moment. A weak one makes a single pass and never holds
   * up a writer. It lists once every point that stays put, but may miss one that moves, or list it more than once.
   */
  readonly consistency?: 'strict' | 'weak';
}

export type IdArray = Int32Array | Uint32Array;

export const MAX_CAPACITY = 10_000_000;
export const MAX_HANDLES = 4096;
export const MAX_OWNER = 2 ** 30;

export function checkInteger(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new RangeError(`${name} must be an integer from ${min} to ${max}, and is ${spell(value)}`);
}

export function checkReleased(released: Released): void {
  if (
    typeof released !== 'object' ||
    released === null ||
    (released.owner === undefined) === (released.threadId === undefined)
  )
    throw new TypeError('release takes { threadId } or { owner }');
  checkNames(released, ['owner', 'threadId']);
  if (released.threadId === undefined) checkInteger('owner', released.owner, 1, MAX_OWNER);
  else checkInteger('threadId, which must be read before the worker ends,', released.threadId, 1, MAX_OWNER);
}

export function checkBounds(bounds: Bounds): Bounds {
  const finite = bounds?.length === 4 && Array.from(bounds).every(Number.isFinite);
  if (finite && bounds[0] <= bounds[2] && bounds[1] <= bounds[3]) return bounds;
  throw new RangeError(
    `bounds must be four finite numbers [minX, minY, maxX, maxY], each minimum at most its maximum, and is ${spell(bounds)}`,
  );
}

export function checkMetric(metric: Metric): void {
  if (metric !== 'plane' && metric !== 'geo')
    throw new RangeError(`metric must be "plane" or "geo", and is ${spell(metric)}`);
}

/** An option that is undefined is absent. */
export function checkNames(options: object | undefined, known: readonly string[]): void {
  if (options === undefined) return;
  if (typeof options !== 'object' || options === null)
    throw new TypeError(`the options must be an object, and are ${spell(options)}`);
  for (const name in options) {
    if (!known.includes(name) && options[name as keyof object] !== undefined)
      throw new TypeError(`${spell(name)} is not an option here. The options are ${known.join(', ')}.`);
  }
}

export function checkDistance(name: string, value: number): number {
  if (typeof value === 'number' && value >= 0) return value;
  throw new RangeError(`${name} must be a number from 0 on, and is ${spell(value)}`);
}

/** On the globe, a rectangle whose least x is the greater crosses the date line. */
export function checkBox(minX: number, minY: number, maxX: number, maxY: number, geo: boolean): void {
  const numbers = isNumber(minX) && isNumber(minY) && isNumber(maxX) && isNumber(maxY);
  if (numbers && minY <= maxY && (minX <= maxX || (geo && Number.isFinite(minX - maxX)))) return;
  const order = geo ? 'minY at most maxY' : 'each minimum at most its maximum';
  throw new RangeError(`a range must be four numbers with ${order}, and is ${spell([minX, minY, maxX, maxY])}`);
}

export function checkCentre(x: number, y: number): void {
  if (!Number.isFinite(x) || !Number.isFinite(y))
    throw new RangeError(`the centre must be two finite numbers, and is (${spell(x)}, ${spell(y)})`);
}

export function checkWanted(k: number): void {
  if (k !== Number.POSITIVE_INFINITY) checkInteger('k', k, 0, Number.MAX_SAFE_INTEGER);
}

/** Not instanceof, which fails for an array from another realm. */
export function checkIdArray(out: unknown): void {
  const kind = ArrayBuffer.isView(out) ? (out as IdArray)[Symbol.toStringTag] : undefined;
  if (kind === 'Int32Array' || kind === 'Uint32Array') return;
  const given = kind ? `of the class ${kind}` : Array.isArray(out) ? 'an array' : spell(out);
  throw new TypeError(`out must be an Int32Array or a Uint32Array, and is ${given}`);
}

export function isNumber(value: unknown): boolean {
  return typeof value === 'number' && !Number.isNaN(value);
}

export function isStrict(options: { readonly consistency?: string | undefined } | undefined): boolean {
  const consistency = options?.consistency ?? 'strict';
  if (consistency === 'strict' || consistency === 'weak') return consistency === 'strict';
  throw new RangeError(`consistency must be "strict" or "weak", and is ${spell(consistency)}`);
}

/** A value in a message. The string "3" must not read as the number 3. */
export function spell(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(spell).join(', ')}]`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'object' && value !== null) return 'an object';
  return typeof value === 'string' ? JSON.stringify(value) : `${String(value)}${typeof value === 'bigint' ? 'n' : ''}`;
}
