/** Seeded random calls on a few keys, chosen to collide in every structure. */

import type { Ability } from '../core/structure.ts';
import type { Random } from '../workloads/random.ts';
import { type Call, type Method, operationOf } from './history.ts';
import { IDS, type Key } from './model.ts';

/** Keys lie in a square of this side, which makes a quadtree four levels deep. */
export const RANGE = 16;

/** Some share a quadtree's deepest node, some a long prefix of ctrie's hash, and some lie far away. */
export const CROWDED_KEYS: readonly Key[] = [
  [0, 0],
  [1, 0],
  [0, 1],
  [1, 1],
  [2, 0],
  [2, 2],
  [0, 4],
  [0, 8],
  [8, 8],
  [9, 8],
];

const BUILT_IN_METHODS: Method[] = [
  'insert',
  'insert',
  'insert',
  'remove',
  'remove',
  'remove',
  'move',
  'move',
  'move',
  'get',
  'get',
  ...(['set', 'set', 'set', 'set', 'set', 'delete', 'delete', 'positionOf'] as const),
];
const PLUGIN_METHODS: Method[] = [
  'insert',
  'insert',
  'remove',
  'remove',
  'move',
  'move',
  'contains',
  'contains',
  'range',
];

/** The methods to draw from, each as often as it should come up. */
export function methodsFor(operations: readonly Ability[], isPlugin: boolean, queries: boolean): Method[] {
  const methods = isPlugin
    ? PLUGIN_METHODS
    : [...BUILT_IN_METHODS, ...(queries ? (['range', 'within', 'nearest'] as const) : [])];
  return methods.filter((method) => operations.includes(operationOf({ method, args: [] })));
}

function boxAround(keys: readonly Key[]): number[] {
  return [Math.min, Math.max].flatMap((end) => [0, 1].map((axis) => end(...keys.map((key) => key[axis]))));
}

export function randomCall(random: Random, methods: readonly Method[], keys: readonly Key[], value: number): Call {
  const method = random.pick(methods);
  const key = random.pick(keys);
  if (method === 'insert') return { method, args: [...key, value] };
  if (method === 'set') return { method, args: [random.below(IDS), ...key] };
  if (method === 'delete' || method === 'positionOf') return { method, args: [random.below(IDS)] };
  if (method === 'move') return { method, args: [...key, ...random.pick(keys)] };
  if (method === 'range') return { method, args: boxAround([key, random.pick(keys), random.pick(keys)]) };
  if (method === 'within') return { method, args: [...key, random.pick([1, 3, 2 * RANGE])] };
  return { method, args: method === 'nearest' ? [...key, 1 + random.below(3)] : key };
}
