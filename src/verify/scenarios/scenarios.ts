/**
 * Makes scenarios: random ones, variants of a given one with probes, ejections or deaths, and any of them again from
 * its name.
 */
import type { Traits } from '../../core/structure.ts';
import { Random } from '../../workloads/random.ts';
import { type Call, holdsObjects, keysOf, singleCalls } from '../model/calls.ts';
import { isUpdate, METHODS, namesId } from '../model/methods.ts';
import type { Key } from '../model/points.ts';
import { EJECTS_AT_ONCE, FIXED, HANDLES, STARVED } from './fixed.ts';
import { CROWDED_KEYS, methodsFor, randomCall, randomCalls, SMALL_IDS } from './random-calls.ts';
import { callsOf, followedIn, type Scenario } from './scenario.ts';

export function fixedScenarios({ operations, ejectable }: Traits): Scenario[] {
  return FIXED.filter(
    ({ threads, ejects }) =>
      (ejectable || !ejects) && threads.flat().every((call) => operations.includes(METHODS[call.method].needs)),
  );
}

/** Whether the structure is one of the library's trees. */
export const canDie = ({ ejectable, module }: Traits): boolean => ejectable === true && module === undefined;

export function starvation({ operations }: Traits): Scenario | undefined {
  if (!operations.includes('queries')) return undefined;
  return operations.includes('objects') ? STARVED.objects : STARVED.points;
}

/** Filling and then thinning leaves chains, tombs' parents, and nodes that are about to be pruned or merged. */
function randomSetup(random: Random, keys: readonly Key[], objects: boolean): Call[] {
  const items = objects ? SMALL_IDS.map((id) => [id]) : keys;
  const add = (item: readonly number[], i: number): Call =>
    objects ? { method: 'set', args: [...item, ...random.pick(keys)] } : { method: 'insert', args: [...item, i + 1] };
  const take = (args: readonly number[]): Call => ({ method: objects ? 'delete' : 'remove', args });
  return [...items.filter(() => random.below(4) > 0).map(add), ...items.filter(() => random.below(3) === 0).map(take)];
}

/** A small scenario has 2 or 3 threads and at most 4 calls. A large one has 3 or 4 threads of 2 to 5 calls. */
export function randomScenario(size: 'small' | 'large', seed: number, traits: Traits): Scenario {
  const random = new Random(seed);
  const keys = [...random.sample(CROWDED_KEYS.length, 3 + random.below(6))].map((key) => CROWDED_KEYS[key]);
  const methods = methodsFor(traits, random.below(3) === 0);
  const setup = randomSetup(random, keys, holdsObjects(traits));
  let value = setup.length;
  const small = random.pick([
    [2, 2],
    [1, 2],
    [1, 1, 1],
  ]);
  const lengths = size === 'small' ? small : Array.from({ length: 3 + random.below(2) }, () => 2 + random.below(4));
  return {
    name: `${size}-${seed}`,
    seed,
    setup,
    threads: lengths.map((length) => Array.from({ length }, () => randomCall(random, methods, keys, ++value))),
    allocatorSteps: size === 'large' && random.below(3) === 0,
    eagerRequests: random.below(2) === 0,
    homes: random.below(3) === 0,
    library: random.below(3) === 0,
    // With two tries a thread is often left warned, and can answer.
    ejects: traits.ejectable ? random.pick([0, 0, 0, 0, 0, 0, 2, EJECTS_AT_ONCE, 7]) : 0,
    named: random.below(2) === 0,
  };
}

/**
 * The scenario with one more thread, the probe, which updates every key or id of the others. Allocator steps count too.
 */
export function withProbe(base: Scenario): Scenario {
  const targets = base.threads
    .flat()
    .flatMap(singleCalls)
    .flatMap((call): (readonly number[])[] => {
      return namesId(call.method) ? [[call.args[0], ...(keysOf(call)[0] ?? [0, 0])]] : keysOf(call);
    });
  const probe = [...new Map(targets.map((args) => [`${args}`, args])).values()].flatMap((args, i): Call[] =>
    args.length === 3
      ? [
          { method: 'set', args },
          { method: 'delete', args: args.slice(0, 1) },
        ]
      : [
          { method: 'insert', args: [...args, i + 1] },
          { method: 'remove', args },
        ],
  );
  return { ...base, name: `${base.name}+probe`, threads: [...base.threads, probe], allocatorSteps: true };
}

/** The scenario, where a thread that stands still is ejected, and the epoch then goes on until garbage is reused. */
export function withEjection(base: Scenario): Scenario {
  return { ...base, name: `${base.name}+eject`, ejects: EJECTS_AT_ONCE + 1 };
}

/**
 * Thread 0 makes only its first call, and dies before the first of `writes`. Two more threads release it, of which the
 * first dies before the second of `writes`, if there is one.
 */
export function withDeaths(base: Scenario, writes: readonly number[]): Scenario {
  const [[first], ...others] = base.threads;
  const release: Call = { method: 'release', args: [] };
  return {
    ...base,
    name: `${base.name}+death${writes.join('-')}`,
    threads: [[{ ...first, diesAt: writes[0] }], [{ ...release, diesAt: writes[1] }], [release], ...others],
    library: true,
    ejects: EJECTS_AT_ONCE,
    hasDeaths: true,
  };
}

/** A long probe also updates this many keys that no other thread names, so that records are reused elsewhere. */
const FURTHER_KEYS = 4;

/**
 * The scenario with a probe of many updates, during which retired records are reused. It leaves about half of the other
 * threads' keys alone, since any answer can be right for a key that keeps changing during a call.
 */
export function withLongProbe(base: Scenario, traits: Traits, length: number): Scenario {
  const random = new Random(base.seed ?? 0, length);
  const own = followedIn(base).keys;
  const further = (base.others ?? CROWDED_KEYS).filter((key) => !own.some((each) => `${each}` === `${key}`));
  const keys = [...own.filter(() => random.below(2) === 0), ...further.slice(0, FURTHER_KEYS)];
  const probe = randomCalls(
    random,
    methodsFor(traits).filter(isUpdate),
    keys.length > 0 ? keys : own,
    base.setup.flatMap(keysOf),
    length,
  );
  return {
    ...base,
    name: `${base.name}+probe${length}`,
    threads: [...base.threads, probe],
    allocatorSteps: true,
  };
}

export function withAtomicsOnly(base: Scenario): Scenario {
  return { ...base, name: `${base.name}+atomics`, atomicsOnly: true };
}

/** The scenario with only some of its calls, which are numbered as in `callsOf`. A thread keeps its number. */
export function withOnly(whole: Scenario, kept: readonly number[]): Scenario {
  const numbers = new Set(kept);
  let number = 0;
  const [setup, ...threads] = [whole.setup, ...whole.threads].map((calls) => calls.filter(() => numbers.has(number++)));
  // With fewer writes, any query would starve.
  return kept.length < number ? { ...whole, setup, threads, kept, wholeCalls: number, starves: false } : whole;
}

/** Rising numbers, as in 0,2-3. */
export function spellNumbers(numbers: readonly number[]): string {
  const firsts = numbers.filter((number, i) => numbers[i - 1] !== number - 1);
  const lasts = numbers.filter((number, i) => numbers[i + 1] !== number + 1);
  return firsts.map((first, i) => (first === lasts[i] ? first : `${first}-${lasts[i]}`)).join();
}

/** Those of the numbers below `count` that a text of `spellNumbers` has. */
export function parseNumbers(text: string, count: number): number[] {
  const has = new Uint8Array(count);
  for (const [, first, last = first] of text.matchAll(/(\d+)(?:-(\d+))?/g))
    has.fill(1, Number(first), Number(last) + 1);
  return [...has.keys()].filter((number) => has[number]);
}

/** What `parseScenario` reads. The calls that are kept follow an @, as in same-key@0,2-3. */
export function spellScenario({ name, kept }: Scenario): string {
  return kept ? `${name}@${spellNumbers(kept)}` : name;
}

/** The fixed or random scenario of that name, for a structure in an arena. */
export function scenarioNamed(name: string, traits: Traits): Scenario | undefined {
  const [, size, seed] = /^(small|large)-(\d+)$/.exec(name) ?? [];
  if (size) return randomScenario(size as 'small' | 'large', Number(seed), traits);
  return [...fixedScenarios(traits), starvation(traits), HANDLES].find((each) => each?.name === name);
}

/** `named` makes the scenario that the text starts with. */
export function parseScenario(
  text: string,
  traits: Traits,
  named: (name: string) => Scenario | undefined,
): Scenario | undefined {
  const [, name = '', atomics, probe, length, eject, deaths, kept] =
    /^([\w-]+)(\+atomics)?(\+probe(\d{1,4})?)?(\+eject)?(?:\+death(\d+(?:-\d+)?))?(?:@([\d,-]*))?$/.exec(text) ?? [];
  let scenario = named(name);
  if (!scenario) return undefined;
  if (atomics) scenario = withAtomicsOnly(scenario);
  if (probe) scenario = length ? withLongProbe(scenario, traits, Number(length)) : withProbe(scenario);
  if ((eject && !traits.ejectable) || (deaths && !canDie(traits))) return undefined;
  if (eject) scenario = withEjection(scenario);
  if (deaths) scenario = withDeaths(scenario, deaths.split('-').map(Number));
  return kept === undefined ? scenario : withOnly(scenario, parseNumbers(kept, callsOf(scenario).length));
}
