/** A race: a prefilled plug-in, and a few colliding keys for threads to fight over. All of it follows from one seed. */
import { setImmediate } from 'node:timers/promises';
import type { Operations, Point, Traits } from '../../core/structure.ts';
import { loadStructure } from '../../runner/plugins/plugin.ts';
import { Control } from '../../runner/threads/control.ts';
import type { Task } from '../../runner/threads/serve.ts';
import { gridKeys, keyX, keyY } from '../../workloads/keys/key-set.ts';
import { PREFILL_STREAM, Random } from '../../workloads/random.ts';
import { describeCall, describeUnordered, type Entry } from '../history.ts';
import type { Key } from '../model.ts';
import { install, watch } from './intercept.ts';
import { collidingKeys, survey } from './survey.ts';

export interface Race {
  readonly shared: SharedArrayBuffer;
  /** The size of the key set. */
  readonly size: number;
  /** The keys that threads fight over, and which of them are there at the start. */
  readonly keys: readonly Key[];
  readonly present: readonly Point[];
  /** The other keys, which must stay as they are. Those most at risk come first. An absent one has the value 0. */
  readonly bystanders: readonly Point[];
  readonly startsThreads?: boolean;
}

const SIZES = [2, 4, 9, 16, 36, 100, 256, 1024];
const FILLS = [0.2, 0.5, 0.8, 0.8, 1];
const SURVEYED = 256;
/** So many bystanders are chosen for sharing words with the racing keys. */
const AT_RISK = 4;

let startsThreads = false;
const noteThread = (): void => {
  startsThreads = true;
};

/** Threads have the numbers below `slot`. That one is for filling the structure and for looking at it. */
export async function prepareRace(task: Task & { subject: Traits; seed: number; slot: number }): Promise<Race> {
  const { subject, seed, slot } = task;
  const control = new Control(task.control);
  install();
  const structure = await loadStructure(subject.name, subject.module);
  process.off('worker', noteThread).on('worker', noteThread);
  const random = new Random(seed, PREFILL_STREAM);
  const grid = gridKeys(SIZES[seed % SIZES.length]);
  const all = Array.from(random.sample(grid.count), (key): Key => [keyX(grid, key), keyY(grid, key)]);
  const fill = random.pick(FILLS);
  const values = new Map(all.map((key) => [key, random.fraction() < fill ? 1 + random.below(999) : 0]));
  const prefilled = async (): Promise<SharedArrayBuffer> => {
    const chance = new Random(seed, slot);
    Math.random = () => chance.fraction();
    const buffer = structure.create({ range: grid.range, keys: grid.count, threads: slot + 1 });
    const { operations } = structure.attach(buffer, slot);
    for (const [key, value] of values) {
      if (value !== 0 && operations.insert(...key, value) !== true)
        throw new Error(`insert(${key.join(', ')}) of a new key failed during the prefill`);
      control.beat(0);
    }
    return buffer as SharedArrayBuffer;
  };

  const twin = await prefilled();
  const candidates = random.shuffled(all).slice(0, SURVEYED);
  watch(twin, true);
  // A plug-in that cannot bear being watched gets keys at random.
  const sharers = await Promise.resolve()
    .then(() =>
      survey(structure.attach(twin, 0).operations, candidates, subject.operations.includes('remove'), () =>
        control.beat(0),
      ),
    )
    .catch(() => []);
  const shared = await prefilled();
  const count = 2 + random.below(3);
  const colliding = collidingKeys(sharers, candidates, count + AT_RISK, random);
  const keys = colliding.slice(0, count);
  const pointOf = (key: Key): Point => ({ x: key[0], y: key[1], value: values.get(key) ?? 0 });
  // Node announces a new worker a moment later.
  await setImmediate();
  return {
    startsThreads,
    shared,
    size: grid.count,
    keys,
    present: keys.map(pointOf).filter(({ value }) => value !== 0),
    bystanders: [...new Set([...colliding, ...all])].slice(keys.length).map(pointOf),
  };
}

/** A range query's entry with only the racing keys in its result. Throws if it got another key wrong. */
export function withoutBystanders(entry: Entry, { keys, bystanders }: Pick<Race, 'keys' | 'bystanders'>): Entry {
  const { args, result } = entry;
  if (entry.method !== 'range' || !Array.isArray(result)) return entry;
  const races = ({ x, y }: Point): boolean => keys.some((key) => key[0] === x && key[1] === y);
  const inside = ({ x, y, value }: Point): boolean =>
    value !== 0 && x >= args[0] && y >= args[1] && x <= args[2] && y <= args[3];
  const [listed, right] = [result.filter((point) => !races(point)), bystanders.filter(inside)].map(describeUnordered);
  if (listed !== right)
    throw new Error(`of the keys that no thread touched, ${describeCall(entry)} gave ${listed} and not ${right}`);
  // With more points than keys it is wrong anyway.
  const own = result.filter(races).slice(0, keys.length + 1);
  return { ...entry, result: own.map(({ x, y, value }) => ({ x, y, value })) };
}

/** Looks the racing keys up once all threads have ended, for the end of their history. Throws if another key changed. */
export function closingEntries(operations: Operations, race: Pick<Race, 'keys' | 'bystanders'>, time: number): Entry[] {
  for (const { x, y, value } of race.bystanders) {
    if (operations.contains(x, y) !== (value !== 0))
      throw new Error(`the key (${x}, ${y}), which no thread touched, has ${value === 0 ? 'appeared' : 'gone'}`);
  }
  return race.keys.map((args, i) => {
    const start = time + 2 * i;
    return { method: 'contains', args, thread: 0, start, end: start + 1, result: operations.contains(...args) };
  });
}
