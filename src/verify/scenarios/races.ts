/**
 * A race is a random scenario for a structure of unknown design. It prefills a key set of up to 1,024 keys, and its
 * threads fight over a few that collide: keys whose updates were seen to touch the same words. All of it follows from
 * one seed.
 */

import type { Point } from '../../core/points.ts';
import type { Operations, Structure } from '../../core/structure.ts';
import { listening, watchBuffer } from '../../stepper/intercept.ts';
import { MAX_INTERCEPTED } from '../../stepper/intercepted-threads.ts';
import { gridKeys, keyX, keyY } from '../../workloads/keys/key-set.ts';
import { PREFILL_STREAM, Random } from '../../workloads/random.ts';
import { type Call, perform, seedMathRandom } from '../model/calls.ts';
import { isUpdate } from '../model/methods.ts';
import type { Key } from '../model/points.ts';
import { Reference } from '../model/reference.ts';
import { methodsFor, randomCalls } from './random-calls.ts';
import { type Scenario, SMALL_SHAPE } from './scenario.ts';

const SIZES = [2, 4, 9, 16, 36, 100, 256, 1024];
const FILLS = [0.2, 0.5, 0.8, 0.8, 1];
const SURVEYED = 256;
/** How many further keys are watched because they share words with the racing ones. */
const AT_RISK = 4;

/** The thread that looks at a structure after a race. Those that race have lower numbers. */
export const OWN_THREAD = MAX_INTERCEPTED + 1;

/** A new structure, after thread 0 has made the scenario's set-up. `tick` is called after each call, here and below. */
export function afterSetUp(
  structure: Structure<object>,
  { setup, seed = 0, shape = SMALL_SHAPE }: Omit<Scenario, 'name' | 'threads'>,
  tick: () => void,
): { shared: SharedArrayBuffer; present: Point[] } {
  seedMathRandom({ args: [seed] });
  const shared = structure.create({ ...shape, threads: OWN_THREAD + 1 }) as SharedArrayBuffer;
  const handle = structure.attach(shared, 0);
  const reference = new Reference(structure);
  for (const call of setup) {
    seedMathRandom(call);
    reference.follow(call, perform(handle, call));
    tick();
  }
  return { shared, present: reference.contents };
}

/** For each word that some key's update writes: the keys that touch it. */
type Sharers = Key[][];

/** It changes the structure, and need not leave it as it was. */
function survey(operations: Operations, candidates: readonly Key[], removes: boolean, tick: () => void): Sharers {
  const touchers = new Map<number, Set<Key>>();
  const written = new Set<number>();
  for (const key of candidates) {
    const access = (byte: number, writes: boolean): void => {
      const word = byte >>> 2;
      touchers.set(word, (touchers.get(word) ?? new Set<Key>()).add(key));
      if (writes) written.add(word);
    };
    listening({ access }, () => {
      const inserted = operations.insert(...key, 1);
      if (removes) operations.remove(...key);
      if (!inserted) operations.insert(...key, 1);
    });
    tick();
  }
  return [...written].map((word) => [...(touchers.get(word) ?? [])]).filter(({ length }) => length > 1);
}

/** A word that all keys share, such as a lock, tells nothing. So the fewer keys share a word, the more it counts. */
function drawWord(sharers: Sharers, random: Random): Key[] {
  const weightOf = ({ length }: Key[]): number => 1 / length;
  let left = random.fraction() * sharers.reduce((sum, keys) => sum + weightOf(keys), 0);
  for (const keys of sharers) {
    left -= weightOf(keys);
    if (left <= 0) return keys;
  }
  return [];
}

/** Each key shares a word with one before it, where there is such a word. */
function collidingKeys(sharers: Sharers, candidates: readonly Key[], count: number, random: Random): Key[] {
  const chosen = new Set<Key>();
  const isNew = (key: Key): boolean => !chosen.has(key);
  while (chosen.size < Math.min(count, candidates.length)) {
    const near = sharers.filter((keys) => keys.some(isNew) && (chosen.size === 0 || !keys.every(isNew)));
    const keys = drawWord(near, random);
    chosen.add(random.pick((keys.length > 0 ? keys : candidates).filter(isNew)));
  }
  return [...chosen];
}

/** Two or three threads make two to five calls each. In half of the races, thread 0 only reads. */
function threadsOf(
  structure: Structure<object>,
  seed: number,
  keys: readonly Key[],
  present: readonly Key[],
): Call[][] {
  const random = new Random(seed);
  const all = methodsFor(structure);
  const hasReader = random.below(2) === 0;
  return Array.from({ length: 2 + random.below(2) }, (_, thread) => {
    const methods = hasReader ? all.filter((method) => (thread === 0 ? !isUpdate(method) : isUpdate(method))) : all;
    return randomCalls(random, methods, keys, present, 2 + random.below(4));
  });
}

/** `install` of the interceptor must have come before the structure was loaded. */
export function race(structure: Structure<object>, seed: number, tick: () => void): Scenario {
  const random = new Random(seed, PREFILL_STREAM);
  const grid = gridKeys(SIZES[seed % SIZES.length]);
  const shape = { range: grid.range, keys: grid.count };
  const all = Array.from(random.sample(grid.count), (key): Key => [keyX(grid, key), keyY(grid, key)]);
  const fill = random.pick(FILLS);
  const present = all.filter(() => random.fraction() < fill);
  const setup = present.map((key): Call => ({ method: 'insert', args: [...key, 1 + random.below(999)] }));

  const { shared: twin } = afterSetUp(structure, { seed, shape, setup }, tick);
  const candidates = random.shuffled(all).slice(0, SURVEYED);
  let sharers: Sharers = [];
  try {
    watchBuffer(twin, true);
    const operations = structure.attach(twin, 0).operations as Operations;
    sharers = survey(operations, candidates, structure.operations.includes('remove'), tick);
  } catch {
    // A structure that cannot bear being watched gets keys at random.
  }
  const count = 2 + random.below(3);
  const colliding = collidingKeys(sharers, candidates, count + AT_RISK, random);
  const threads = threadsOf(structure, seed, colliding.slice(0, count), present);
  const others = [...new Set([...colliding, ...all])];
  return { name: `race-${seed}`, seed, shape, setup, threads, others };
}
