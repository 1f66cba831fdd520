/**
 * The scenarios that start from a rare state. Thread 0 makes the call that did something rare there. The other threads
 * work on the keys that it affects, which are found by watching which keys' lookups touch the same words.
 */

import type { Point } from '../../core/points.ts';
import type { Traits } from '../../core/structure.ts';
import { Random } from '../../workloads/random.ts';
import { type Instance, OutOfTime, type Steppable } from '../instances/instance.ts';
import { type Call, holdsObjects, keysOf } from '../model/calls.ts';
import { isQuery, isUpdate, namesId } from '../model/methods.ts';
import { idOf, type Key } from '../model/points.ts';
import { boxAround, methodsFor, randomCall } from '../scenarios/random-calls.ts';
import type { Scenario } from '../scenarios/scenario.ts';
import { type Life, lifeOf, planNamed } from './lives.ts';
import { stateBefore } from './survey.ts';

/** This many stored keys are chosen, and as many absent ones. */
const AFFECTED = 16;
/** The lookups that find them stop after this many accesses. */
const MOST_ACCESSES = 1_000_000;
/** How many of the life's next updates a thread makes. */
const FOLLOWING = 24;

/** A key, or an object with its position. */
interface Target {
  readonly id: number;
  readonly key: Key;
  readonly isStored: boolean;
}

/** In the order of their distance from the call's own key. */
function targetsOf(traits: Traits, life: Life, present: readonly Point[], rare: Call): Target[] {
  const objects = holdsObjects(traits);
  const stored = new Map(present.map((point) => [objects ? `${idOf(point)}` : `${point.x},${point.y}`, point]));
  const items = life.keys.map((key, id): Target => {
    const point = stored.get(objects ? `${id}` : `${key}`);
    return { id, key: point ? [point.x, point.y] : key, isStored: point !== undefined };
  });
  const [x, y] = keysOf(rare)[0] ?? (namesId(rare.method) ? items[rare.args[0]].key : rare.args);
  const away = ({ key }: Target): number => (key[0] - x) ** 2 + (key[1] - y) ** 2;
  return items.sort((a, b) => away(a) - away(b));
}

/**
 * How much each item has to do with the rare call. A word that both touch counts the more, the fewer items touch it,
 * and above all if the call writes it. Also returns how many accesses the call makes.
 */
function closenessOf(traits: Traits, instance: Instance, rare: Call, items: readonly Target[]): [number[], number] {
  const weights = new Map<number, number>();
  const touchers = new Map<number, Set<number>>();
  let [own, others] = [0, 0];
  try {
    instance.alone(rare, {
      access(word, writes) {
        own++;
        weights.set(word, Math.max(weights.get(word) ?? 0, writes ? 4 : 1));
      },
    });
    instance.restore();
    for (let i = 0; i < items.length && others < MOST_ACCESSES; i++) {
      const { key } = items[i];
      // To look an object up by its id does not go through the tree.
      const lookup: Call = holdsObjects(traits)
        ? { method: 'count', args: [...key, ...key] }
        : { method: 'contains', args: key };
      instance.alone(lookup, {
        access(word) {
          others++;
          if (weights.has(word)) touchers.set(word, (touchers.get(word) ?? new Set<number>()).add(i));
        },
      });
    }
  } catch (error) {
    // A structure that fails here, or cannot bear being watched, gets the nearest keys.
    if (error instanceof OutOfTime) throw error;
  }
  const closeness = items.map(() => 0);
  for (const [word, sharing] of touchers)
    for (const i of sharing) closeness[i] += (weights.get(word) ?? 0) / sharing.size;
  return [closeness, own];
}

export class RareScenarios {
  /** The structure in the rare state. Trials of these scenarios can borrow it. */
  readonly instance: Instance;
  /** Roughly, the accesses of one run. */
  readonly cost: number;
  private readonly base: Scenario;
  private readonly traits: Traits;
  private readonly rare: Call;
  /** The most affected come first. */
  private readonly stored: Target[];
  private readonly absent: Target[];
  /** Some that lie a little further away. */
  private readonly beyond: Target[];

  /** With `aged`, thread 0 makes the set-up itself. See `Scenario.aged`. */
  constructor(
    structure: Steppable,
    private readonly life: Life,
    private readonly call: number,
    aged: boolean,
  ) {
    this.traits = structure.traits;
    this.rare = life.calls[call];
    this.base = { ...stateBefore(life, call), name: `${aged ? 'aged' : 'rare'}-${life.name}-${call}`, aged };
    this.instance = structure.setUp(this.base);
    const items = targetsOf(this.traits, life, this.instance.present, this.rare);
    const [closeness, accesses] = closenessOf(this.traits, this.instance, this.rare, items);
    this.cost = accesses + life.size / 16 + 4 * this.instance.present.length + (aged ? 20 * call : 0);
    const random = new Random(life.seed, call);
    const ranked = [...items.keys()].sort((a, b) => closeness[b] - closeness[a]);
    // A resize affects every key. So half are the closest, and half are drawn from all that are nearly as close.
    [this.stored, this.absent] = [true, false].map((isStored) => {
      const own = ranked.filter((i) => items[i].isStored === isStored);
      const [closest, rest] = [own.slice(0, AFFECTED / 2), own.slice(AFFECTED / 2)];
      const near = rest.filter((i, place) => place < AFFECTED / 2 || closeness[i] > closeness[rest[0]] / 4);
      return [...closest, ...random.shuffled(near).slice(0, AFFECTED / 2)].map((i) => items[i]);
    });
    this.beyond = random.shuffled(items.slice(AFFECTED, 10 * AFFECTED)).slice(0, AFFECTED);
  }

  /** There is no end of variants. The first ones are the most likely to find a bug. */
  variant(number: number): Scenario {
    const random = new Random(this.life.seed + this.call, number);
    const [rivals, second = []] = this.rivalsOf(number, random);
    // The call may be rare by its luck, as a skip list's tall tower is. So in every other variant its rivals have that
    // luck too.
    const first = number % 2 === 1 ? rivals.map((rival) => ({ ...rival, coins: this.rare.args })) : rivals;
    const others = [...this.stored, ...this.absent].map(({ key }) => key);
    return { ...this.base, name: `${this.base.name}-${number}`, threads: [[this.rare], first, second], others };
  }

  private rivalsOf(number: number, random: Random): Call[][] {
    const { stored, absent, life, call } = this;
    const all = [...stored, ...absent];
    const lookUp = (items: readonly Target[]): Call[] => items.map((item) => this.lookup(item, random));
    const toggle = (items: readonly Target[]): Call[] => items.flatMap((item) => this.toggle(item, random));
    const some = (count: number): Target[] => random.shuffled(all).slice(0, count);
    if (number === 0) return [[...lookUp([...stored, ...absent.slice(0, 2)]), ...this.queries(all, random)]];
    // Writers may have to wait for a lock, so the readers are a thread of their own.
    if (number === 1) return [toggle(random.shuffled(all)), lookUp(some(4))];
    if (number === 2) return [toggle(absent), lookUp(stored.slice(0, 4))];
    if (number === 3) return [toggle(stored), lookUp(some(4))];
    if (number === 4) {
      const next = life.calls.slice(call + 1, call + 4 * FOLLOWING).filter(({ method }) => isUpdate(method));
      return [next.filter(({ method }) => method !== 'claimNearest').slice(0, FOLLOWING), lookUp(some(4))];
    }
    if (number % 6 === 5) {
      // A reader that is stopped in mid-call meets the rare call, and then updates both within its reach and beyond.
      const [near, far] = [stored, this.beyond].map((items) => random.shuffled(items).slice(0, 4));
      const items = [...near, ...far];
      const around: Call = { method: 'range', args: boxAround([...all.slice(0, 1), ...items].map(({ key }) => key)) };
      const queries = this.queries([...items, ...all], random).map((query) =>
        query.method === 'range' ? around : query,
      );
      const reader = number === 5 ? queries.slice(0, 1) : random.shuffled(queries).slice(0, 1);
      return [reader.length > 0 ? reader : lookUp(near), toggle(items)];
    }
    if (number % 4 === 0) return [1, 2].map(() => this.randomCalls(some(3), random));
    // One update, which can itself be stopped at each step while the rare call goes by.
    const kind = number % 2 === 0 ? stored : absent;
    const from = kind.length > 0 ? kind : all;
    const item = from[random.below(1 + random.below(from.length))];
    return [[...this.toggle(item, random), ...lookUp([item])]];
  }

  private lookup({ id, key }: Target, random: Random): Call {
    if (holdsObjects(this.traits))
      return random.below(4) === 0 ? { method: 'positionOf', args: [id] } : { method: 'range', args: [...key, ...key] };
    return { method: methodsFor(this.traits).includes('get') ? 'get' : 'contains', args: key };
  }

  /** An update that would change the item, if the structure has one. */
  private toggle({ id, key, isStored }: Target, random: Random): Call[] {
    const methods = methodsFor(this.traits);
    const target = random.pick([...this.absent, { key }]).key;
    const moves = isStored && random.below(4) === 0;
    if (holdsObjects(this.traits))
      return [
        isStored && !moves
          ? { method: 'delete', args: [id] }
          : { method: 'set', args: [id, ...(moves ? target : key)] },
      ];
    if (!isStored) return [{ method: 'insert', args: [...key, 1 + random.below(999)] }];
    if (moves && methods.includes('move')) return [{ method: 'move', args: [...key, ...target] }];
    return methods.includes('remove') ? [{ method: 'remove', args: key }] : [];
  }

  private queries(items: readonly Target[], random: Random): Call[] {
    const methods = methodsFor(this.traits);
    const keys = items.map(({ key }) => key);
    return [...new Set(methods.filter(isQuery))].map((method) => randomCall(random, methods, keys, 0, { method }));
  }

  /** A claim may change any object, and the model follows only those that the calls name. */
  private randomCalls(items: readonly Target[], random: Random): Call[] {
    const methods = methodsFor(this.traits).filter((method) => method !== 'claimNearest');
    const keys = [...items.map(({ key }) => key), ...keysOf(this.rare)];
    const ids = items.map(({ id }) => id);
    return Array.from({ length: 3 }, () => randomCall(random, methods, keys, 1 + random.below(999), { ids }));
  }
}

/** The scenario of a name such as rare-spread-1024-2016-57-3, which gives the life, the call and the variant. */
export function rareScenarioNamed(name: string, structure: Steppable): Scenario | undefined {
  const [, kind, lifeName = '', call, variant] = /^(rare|aged)-(.*)-(\d{1,7})-(\d{1,9})$/.exec(name) ?? [];
  const plan = planNamed(lifeName, structure.traits);
  const life = plan && lifeOf(plan, structure.traits);
  if (!life?.calls[Number(call)]) return undefined;
  return new RareScenarios(structure, life, Number(call), kind === 'aged').variant(Number(variant));
}
