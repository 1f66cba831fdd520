/** Seeded random calls, on a few keys that collide. */
import { isPlugin, type Traits } from '../../core/structure.ts';
import type { Random } from '../../workloads/random.ts';
import { type Call, keysOf } from '../model/calls.ts';
import { type Argument, isQuery, METHOD_NAMES, METHODS, type Method, namesId } from '../model/methods.ts';
import type { Key } from '../model/points.ts';

/** Keys lie in a square of this side, which makes a quadtree four levels deep. */
export const SMALL_RANGE = 16;

/** The ids that a small scenario uses are below this. */
export const SMALL_ID_COUNT = 6;
export const SMALL_IDS: readonly number[] = [...Array(SMALL_ID_COUNT).keys()];
/** And their tags below this. */
const TAGS = 2;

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

/** The methods to draw from, each as often as it should come up. A plug-in always gets its queries. */
export function methodsFor(traits: Traits, queries = true): Method[] {
  const kind = isPlugin(traits) ? 'plugin' : 'arena';
  return METHOD_NAMES.flatMap((method) => {
    const { needs, weight } = METHODS[method];
    const isWanted = traits.operations.includes(needs) && (queries || kind === 'plugin' || !isQuery(method));
    return Array<Method>(isWanted ? (weight?.[kind] ?? 0) : 0).fill(method);
  });
}

export function boxAround(keys: readonly Key[]): number[] {
  return [Math.min, Math.max].flatMap((end) => [0, 1].map((axis) => end(...keys.map((key) => key[axis]))));
}

/**
 * A call of one of `methods`, or of `method` if that is given. On an index, half of the calls that may end with a tag
 * do.
 */
export function randomCall(
  random: Random,
  methods: readonly Method[],
  keys: readonly Key[],
  value: number,
  { method = random.pick(methods), ids = SMALL_IDS }: { method?: Method; ids?: readonly number[] } = {},
): Call {
  const key = random.pick(keys);
  const draw: Record<Argument, () => readonly number[]> = {
    id: () => [random.pick(ids)],
    key: () => key,
    target: () => random.pick(keys),
    value: () => [value],
    box: () => boxAround([key, random.pick(keys), random.pick(keys)]),
    radius: () => [random.pick([1, 3, 2 * SMALL_RANGE])],
    k: () => [1 + random.below(3)],
    tag: () => [random.below(TAGS)],
    'two tags': () => [...random.sample(TAGS, 2)],
    'optional tag': () => (methods.some(namesId) && random.below(2) === 0 ? draw.tag() : []),
  };
  return { method, args: METHODS[method].takes.flatMap((argument) => draw[argument]()) };
}

/** An update that changes nothing seldom does harm, so one that would fail on its own is drawn again, twice at most. */
export function randomCalls(
  random: Random,
  methods: readonly Method[],
  keys: readonly Key[],
  presentAtFirst: readonly Key[],
  length: number,
): Call[] {
  const present = new Set(presentAtFirst.map(String));
  const draw = (): Call => randomCall(random, methods, keys, 1 + random.below(999));
  const isIdle = (call: Call): boolean => {
    const [has, hasTarget] = keysOf(call).map((key) => present.has(`${key}`));
    return call.method === 'insert' ? has : ['remove', 'move'].includes(call.method) && (!has || hasTarget);
  };
  return Array.from({ length }, () => {
    const call = [draw(), draw()].find((each) => !isIdle(each)) ?? draw();
    const [key, target] = keysOf(call).map(String);
    if (call.method === 'insert') present.add(key);
    else if (call.method === 'remove') present.delete(key);
    else if (call.method === 'move' && !isIdle(call)) present.add(target).delete(key);
    return call;
  });
}
