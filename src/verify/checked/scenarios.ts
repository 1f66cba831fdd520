/** Small concurrent programs for the checked build: fixed ones aimed at known races, and seeded random ones. */

import type { Ability } from '../../core/structure.ts';
import { Random } from '../../workloads/random.ts';
import { CROWDED_KEYS, methodsFor, randomCall } from '../calls.ts';
import { type Call, operationOf } from '../history.ts';
import { IDS, type Key } from '../model.ts';
import { FIXED, STARVED } from './fixed-scenarios.ts';
import { type Scenario, scenario } from './scenario.ts';

export function fixedScenarios(operations: readonly Ability[]): Scenario[] {
  return FIXED.filter(({ threads }) => threads.flat().every((call) => operations.includes(operationOf(call))));
}

export function starvation(operations: readonly Ability[]): Scenario {
  return operations.includes('objects') ? STARVED.objects : STARVED.points;
}

/** Filling and then thinning leaves chains, tombs' parents, and nodes that are about to be pruned or merged. */
function randomSetup(random: Random, keys: readonly Key[], objects: boolean): Call[] {
  const items = objects ? Array.from({ length: IDS }, (_, id) => [id]) : keys;
  const add = (item: readonly number[], i: number): Call =>
    objects ? { method: 'set', args: [...item, ...random.pick(keys)] } : { method: 'insert', args: [...item, i + 1] };
  const take = (args: readonly number[]): Call => ({ method: objects ? 'delete' : 'remove', args });
  return [...items.filter(() => random.below(4) > 0).map(add), ...items.filter(() => random.below(3) === 0).map(take)];
}

/** A small scenario has 2 or 3 threads and at most 4 calls. A large one has 3 or 4 threads of 2 to 5 calls. */
export function randomScenario(size: 'small' | 'large', seed: number, operations: readonly Ability[]): Scenario {
  const random = new Random(seed);
  const keys = [...random.sample(CROWDED_KEYS.length, 3 + random.below(6))].map((key) => CROWDED_KEYS[key]);
  const methods = methodsFor(operations, false, random.below(3) === 0);
  const setup = randomSetup(random, keys, operations.includes('objects'));
  let value = setup.length;
  const small = random.pick([
    [2, 2],
    [1, 2],
    [1, 1, 1],
  ]);
  const lengths = size === 'small' ? small : Array.from({ length: 3 + random.below(2) }, () => 2 + random.below(4));
  return {
    name: `${size}-${seed}`,
    setup,
    threads: lengths.map((length) => Array.from({ length }, () => randomCall(random, methods, keys, ++value))),
    preemptions: 2,
    allocatorSteps: size === 'large' && random.below(3) === 0,
    eagerRequests: random.below(2) === 0,
    homes: random.below(3) === 0,
    tidy: random.below(3) === 0,
  };
}

/** The scenario with one more thread, which updates every key or id of the others. Allocator steps count too. */
export function withProbe(base: Scenario): Scenario {
  const updates = base.threads.flat().flatMap((call) => {
    const [id, x = 0, y = 0] = call.args;
    return operationOf(call) === 'objects' ? `${id}@${x},${y} !${id}` : keysOf(call).map((key) => `+${key} -${key}`);
  });
  const [probe] = scenario('', `| ${[...new Set(updates)].join(' ')}`).threads;
  return { ...base, name: `${base.name}+probe`, threads: [...base.threads, probe], allocatorSteps: true };
}

export function keysOf({ method, args: [x, y, otherX, otherY] }: Call): [number, number][] {
  if (method === 'set') return [[y, otherX]];
  if (['range', 'objects'].includes(operationOf({ method, args: [] }))) return [];
  return method === 'move'
    ? [
        [x, y],
        [otherX, otherY],
      ]
    : [[x, y]];
}

export function scenarioNamed(name: string, operations: readonly Ability[]): Scenario | undefined {
  const [, base, probe] = /^(.*?)(\+probe)?$/.exec(name) ?? [];
  const [, size, seed] = /^(small|large)-(\d+)$/.exec(base) ?? [];
  const fixed = [...fixedScenarios(operations), ...(operations.includes('range') ? [starvation(operations)] : [])];
  const found = size
    ? randomScenario(size as 'small' | 'large', Number(seed), operations)
    : fixed.find((each) => each.name === base);
  return found && probe ? withProbe(found) : found;
}
