/** The calls that `verify` makes: how one is made and printed, and seeded random ones on keys that collide. */
import { type Ability, type Handle, isPlugin, type Point, type Traits } from '../../core/structure.ts';
import { Random } from '../../workloads/random.ts';

type MapMethod = 'insert' | 'remove' | 'move' | 'contains' | 'get';
/** Their first argument is an id. `runner/plugins/index-adapter.ts` says what each does. */
const ID_METHODS = [
  'set',
  'add',
  'moveTo',
  'exchange',
  'setHigh',
  'moveIf',
  'delete',
  'compareAndSetTag',
  'positionOf',
  'tagOf',
] as const;
type ObjectMethod = (typeof ID_METHODS)[number] | 'count' | 'claimNearest' | 'setMany' | 'deleteWhere';
export type Method = MapMethod | ObjectMethod | 'range' | 'within' | 'nearest' | 'release';

export const namesId = (method: Method): method is (typeof ID_METHODS)[number] =>
  (ID_METHODS as readonly Method[]).includes(method);
export const placesObject = (method: Method): boolean =>
  ['set', 'add', 'moveTo', 'exchange', 'setHigh', 'moveIf'].includes(method);

export type Key = readonly [x: number, y: number];

export interface Call {
  readonly method: Method;
  readonly args: readonly number[];
  /** Its thread dies before the write of this number, if it makes so many. See `death-instance.ts`. */
  readonly diesAt?: number;
  /** It tosses the same coins as a call with these arguments. See `seedMathRandom`. */
  readonly coins?: readonly number[];
}

/** The result of a call whose thread died. */
export const DIED = 'nothing, since its thread dies';

export type Result = boolean | number | undefined | readonly Point[] | typeof DIED;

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

export const isQuery = (method: Method): boolean => ['range', 'within', 'nearest', 'count'].includes(method);

/** What a structure must list to take a call. */
export function operationOf({ method }: Call): Ability {
  if (namesId(method) || method === 'count' || method === 'claimNearest') return 'objects';
  if (method === 'setMany' || method === 'deleteWhere') return 'objects';
  if (method === 'contains' || method === 'get') return 'contain';
  return method === 'within' || method === 'release' ? 'queries' : method;
}

export function isUpdate(method: Method): boolean {
  return (
    placesObject(method) ||
    ['insert', 'remove', 'move', 'delete', 'compareAndSetTag', 'claimNearest', 'setMany', 'deleteWhere'].includes(
      method,
    )
  );
}

/** A `setMany` has an id, an x and a y for each object, and is one `set` for each. Any other call is itself. */
export function singleCalls<Given extends Call>(call: Given): Given[] {
  const { method, args } = call;
  if (method !== 'setMany') return [call];
  return Array.from({ length: args.length / 3 }, (_, i) => ({
    ...call,
    method: 'set',
    args: args.slice(3 * i, 3 * i + 3),
  }));
}

/** The keys that a call names. A query names none. */
export function keysOf({ method, args }: Call): Key[] {
  const keyAt = (first: number): Key => [args[first], args[first + 1]];
  if (method === 'move') return [keyAt(0), keyAt(2)];
  if (placesObject(method)) return [keyAt(1)];
  return ['insert', 'remove', 'contains', 'get'].includes(method) ? [keyAt(0)] : [];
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

/** What a user's code returned, as plain data that can be sent to another thread. What is no result stays none. */
export function plainResult(result: unknown): Result {
  const numberOf = (value: unknown): number => (typeof value === 'number' ? value : Number.NaN);
  if (!Array.isArray(result)) return typeof result === 'boolean' || result === undefined ? result : numberOf(result);
  return result.map((point) => ({ x: numberOf(point?.x), y: numberOf(point?.y), value: numberOf(point?.value) }));
}

export function describeCall({ method, args }: Call): string {
  return `${method}(${args.join(', ')})`;
}

/** Points beyond the first `most` are only counted. */
export function describePoints(points: readonly Point[], most = points.length): string {
  const shown = points.slice(0, most).map(({ x, y, value }) => `(${x}, ${y})=${value}`);
  return `{${shown.join(' ')}}${points.length > most ? ` and ${points.length - most} more` : ''}`;
}

/** Keys lie in a square of this side, which makes a quadtree four levels deep. */
export const RANGE = 16;

/** The ids that a small scenario uses are below this. */
export const IDS = 6;
export const SMALL_IDS: readonly number[] = [...Array(IDS).keys()];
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

const ARENA_METHODS: Method[] = [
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
  ...(['set', 'set', 'set', 'exchange', 'add', 'moveTo', 'delete', 'delete', 'delete'] as const),
  ...(['compareAndSetTag', 'claimNearest', 'positionOf', 'tagOf'] as const),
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
  'nearest',
];

/** The methods to draw from, each as often as it should come up. */
export function methodsFor(traits: Traits, queries = true): Method[] {
  const methods = isPlugin(traits)
    ? PLUGIN_METHODS
    : [...ARENA_METHODS, ...(queries ? (['range', 'within', 'nearest', 'count'] as const) : [])];
  return methods.filter((method) => traits.operations.includes(operationOf({ method, args: [] })));
}

export function boxAround(keys: readonly Key[]): number[] {
  return [Math.min, Math.max].flatMap((end) => [0, 1].map((axis) => end(...keys.map((key) => key[axis]))));
}

function randomArguments(
  random: Random,
  method: Method,
  keys: readonly Key[],
  ids: readonly number[],
  value: number,
): readonly number[] {
  const key = random.pick(keys);
  if (method === 'insert') return [...key, value];
  if (placesObject(method)) return [random.pick(ids), ...key];
  if (method === 'compareAndSetTag') return [random.pick(ids), ...random.sample(TAGS, 2)];
  if (namesId(method)) return [random.pick(ids)];
  if (method === 'claimNearest') return [...key, ...random.sample(TAGS, 2)];
  if (method === 'move') return [...key, ...random.pick(keys)];
  if (method === 'range' || method === 'count') return boxAround([key, random.pick(keys), random.pick(keys)]);
  if (method === 'within') return [...key, random.pick([1, 3, 2 * RANGE])];
  return method === 'nearest' ? [...key, 1 + random.below(3)] : key;
}

/** A call of one of `methods`, or of `method` if that is given. On objects, half of the calls that may end with a tag do. */
export function randomCall(
  random: Random,
  methods: readonly Method[],
  keys: readonly Key[],
  value: number,
  { method = random.pick(methods), ids = SMALL_IDS }: { method?: Method; ids?: readonly number[] } = {},
): Call {
  const args = randomArguments(random, method, keys, ids, value);
  const takesTag = placesObject(method) || method === 'delete' || isQuery(method);
  const hasTag = takesTag && methods.some(namesId) && random.below(2) === 0;
  return { method, args: hasTag ? [...args, random.below(TAGS)] : args };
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
