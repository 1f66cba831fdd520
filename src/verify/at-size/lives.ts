/**
 * A life is a long series of calls for one thread, in which a structure fills, churns and drains. It reaches the code
 * that runs only at some size, such as splits, merges and resizes. Its name is enough to make it again.
 */
import { isPlugin, type Traits } from '../../core/structure.ts';
import { gridKeys, keyX, keyY } from '../../workloads/keys/key-set.ts';
import { Random } from '../../workloads/random.ts';
import { type Call, holdsObjects } from '../model/calls.ts';
import { isQuery, type Method } from '../model/methods.ts';
import type { Key } from '../model/points.ts';
import { methodsFor, randomCall } from '../scenarios/random-calls.ts';
import type { Scenario } from '../scenarios/scenario.ts';

/** `close` keys are fractions that lie in a few tight clumps. */
const PATTERNS = ['spread', 'clustered', 'ordered', 'close'] as const;
type Pattern = (typeof PATTERNS)[number];

export interface LifePlan {
  readonly pattern: Pattern;
  /** The size of the key set, and how many of its keys the life uses. */
  readonly size: number;
  readonly used: number;
  readonly seed: number;
}

export interface Life extends LifePlan {
  readonly name: string;
  readonly shape: NonNullable<Scenario['shape']>;
  /** In the order of their first use. An object's id is the number of its first key. */
  readonly keys: readonly Key[];
  readonly calls: readonly Call[];
}

/** A failure with few keys is the easiest to read, so they come first. */
const PLANS: readonly [Pattern, size: number, used: number][] = [
  ['spread', 1, 1],
  ['spread', 24, 24],
  ['ordered', 1024, 1024],
  ['spread', 1024, 1024],
  ['clustered', 1024, 400],
  ['close', 1024, 100],
  ['ordered', 65_536, 5000],
  ['clustered', 65_536, 5000],
  ['spread', 65_536, 36_000],
];

/** A life with more keys than this is large. It fills and drains only once. */
export const FEW_KEYS = 1024;
const LEAST_CHURN = 200;
const CLUSTERS = 3;
const CLOSE_STEP = 2 ** -12;
/** This many objects share each position of a `close` life. */
const CROWD = 20;

export function lifePlans(traits: Traits, seed: number): LifePlan[] {
  const takesFractions = !traits.integerKeys && !isPlugin(traits);
  return PLANS.filter(([pattern]) => pattern !== 'close' || takesFractions).map(([pattern, size, used]) => ({
    pattern,
    size,
    used,
    seed,
  }));
}

/** The plan of the life with this name, which is like spread-1024-2016. */
export function planNamed(name: string, traits: Traits): LifePlan | undefined {
  const seed = Number(/-(\d{1,10})$/.exec(name)?.[1]);
  return lifePlans(traits, seed).find((plan) => nameOf(plan) === name);
}

const nameOf = ({ pattern, size, seed }: LifePlan): string => `${pattern}-${size}-${seed}`;

function keysOf({ pattern, size, used }: LifePlan, traits: Traits, random: Random): Key[] {
  const grid = gridKeys(size);
  const keyAt = (key: number): Key => [keyX(grid, key), keyY(grid, key)];
  if (pattern === 'ordered') return Array.from({ length: used }, (_, key) => keyAt(key));
  if (pattern === 'spread') return Array.from(random.sample(size, used), keyAt);
  const centres = Array.from(random.sample(size, CLUSTERS), keyAt);
  if (pattern === 'close')
    return Array.from(random.sample(used), (number): Key => {
      const [x, y] = centres[number % CLUSTERS];
      const place = Math.floor(number / CLUSTERS / (holdsObjects(traits) ? CROWD : 1));
      return [x + (place % 6) * CLOSE_STEP, y + Math.floor(place / 6) * CLOSE_STEP];
    });
  const away = Float64Array.from({ length: size }, (_, key) =>
    Math.min(...centres.map(([x, y]) => (keyX(grid, key) - x) ** 2 + (keyY(grid, key) - y) ** 2)),
  );
  const nearest = [...away.keys()].sort((a, b) => away[a] - away[b]).slice(0, used);
  return random.shuffled(nearest).map(keyAt);
}

/** Writes a life's calls. It knows the keys by their numbers, and follows which of them are stored. */
class Writer {
  readonly calls: Call[] = [];
  private readonly stored: Uint8Array;
  private readonly methods: Method[];
  private readonly lookups: Method[];
  private readonly queries: Method[];
  private readonly objects: boolean;

  constructor(
    traits: Traits,
    private readonly keys: readonly Key[],
    private readonly range: number,
    private readonly random: Random,
  ) {
    this.stored = new Uint8Array(keys.length);
    this.methods = methodsFor(traits);
    this.objects = holdsObjects(traits);
    this.lookups = this.objects ? ['positionOf', 'tagOf', 'compareAndSetTag'] : ['contains'];
    if (this.methods.includes('get')) this.lookups.push('get');
    this.queries = [...new Set(this.methods.filter((method) => isQuery(method) || method === 'claimNearest'))];
  }

  fill(order: readonly number[]): void {
    for (const [done, key] of order.entries()) {
      this.add(key);
      this.stray(order[this.random.below(done + 1)]);
    }
  }

  churn(length: number): void {
    const { random, keys } = this;
    for (let i = 0; i < length; i++) {
      const key = random.below(keys.length);
      if (random.below(2) === 0) this.add(key);
      else this.take(key);
      this.stray(random.below(keys.length));
    }
  }

  /** It leaves nothing, if the structure can remove. */
  drain(order: readonly number[]): void {
    for (const key of order) {
      if (this.stored[key]) this.take(key);
      this.ask(this.random.pick(order));
    }
  }

  /** Now and then, a call that is not the phase's own. */
  private stray(key: number): void {
    const kind = this.random.below(40);
    if (kind === 0) this.add(key);
    else if (kind === 1) this.take(key);
    else if (kind < 6) this.move(key);
    else this.ask(key);
  }

  /** To check a query takes a look at every stored key, so a large life has fewer. */
  private ask(key: number): void {
    const { random, keys, queries } = this;
    if (random.below(5) === 0) this.write(random.pick(this.lookups), key);
    if (queries.length === 0 || random.below(8 + keys.length / 40) > 0) return;
    const method = random.pick(queries);
    // As in `bench`, a box may reach over the edge.
    const reach = random.pick([1, 3, 3, 6, this.range]);
    const around = (): Key => {
      const [x, y] = keys[key].map((centre) => centre + random.below(2 * reach + 1) - reach);
      return [x, y];
    };
    const corners = method === 'range' || method === 'count' ? [around(), around()] : [];
    const call = randomCall(random, this.methods, [keys[key], ...corners], 0, { method });
    const asksForMany = method === 'nearest' && random.below(4) === 0;
    this.calls.push(asksForMany ? { method, args: call.args.with(2, 40) } : call);
  }

  private add(key: number): void {
    this.write(this.objects ? this.random.pick(['set', 'add'] as const) : 'insert', key);
    this.stored[key] = 1;
  }

  private take(key: number): void {
    if (!this.objects && !this.methods.includes('remove')) return;
    this.calls.push(this.objects ? { method: 'delete', args: [key] } : { method: 'remove', args: this.keys[key] });
    this.stored[key] = 0;
  }

  private move(key: number): void {
    const { random, keys, stored } = this;
    const target = random.below(2) === 0 ? random.below(keys.length) : (key + 1 + random.below(3)) % keys.length;
    if (this.objects) this.write('moveTo', key, keys[target]);
    if (!this.methods.includes('move')) return;
    this.calls.push({ method: 'move', args: [...keys[key], ...keys[target]] });
    if (stored[key] && !stored[target]) [stored[key], stored[target]] = [0, 1];
  }

  private write(method: Method, key: number, position = this.keys[key]): void {
    const { random } = this;
    this.calls.push(randomCall(random, this.methods, [position], 1 + random.below(999), { method, ids: [key] }));
  }
}

export function lifeOf(plan: LifePlan, traits: Traits): Life {
  const { pattern, size, used, seed } = plan;
  const random = new Random(seed, size + PATTERNS.indexOf(pattern));
  const { range } = gridKeys(size);
  const keys = keysOf(plan, traits, random);
  const writer = new Writer(traits, keys, range, random);
  const order = [...keys.keys()];
  for (const own of size > FEW_KEYS ? [order] : [order, order.toReversed()]) {
    writer.fill(own);
    writer.churn(Math.max(LEAST_CHURN, used / 8));
    writer.drain(own);
  }
  const shape = { range, keys: size, ...(pattern === 'close' && { clustered: true }) };
  return { ...plan, name: nameOf(plan), shape, keys, calls: writer.calls };
}
