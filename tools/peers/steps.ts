/** The worker of one contender. Each step does a fixed, seeded amount of work, the same for all contenders. */
import { parentPort, workerData } from 'node:worker_threads';
import { Bench } from 'tinybench';
import type { Point } from '../../src/core/points.ts';
import { Loop, Tally } from '../../src/runner/measure/loop.ts';
import { gridKeys, keyX, keyY } from '../../src/workloads/keys/key-set.ts';
import { BATCH } from '../../src/workloads/loop/batch.ts';
import { mixOf } from '../../src/workloads/mix.ts';
import { Random } from '../../src/workloads/random.ts';
import { PAPER_PROTOCOL, PAPER_WORKLOAD } from '../../src/workloads/spec.ts';
import { prefillKeys } from '../../src/workloads/stream.ts';
import { type CallTrial, callSteps } from './call-steps.ts';
import { itemIndex, keyIndex } from './contenders.ts';
import { fleetSteps } from './fleet-steps.ts';
import { citySteps, loadSteps, nearbySteps } from './object-steps.ts';
import { serviceSteps, sweepSteps, uuidSteps } from './service-steps.ts';
import type { Steps } from './step.ts';
import { partner, tickSteps } from './tick-steps.ts';
import { containsSteps, nearestInZoneSteps } from './zone-steps.ts';

export type Contest =
  | CallTrial
  | { readonly kind: 'mix'; readonly keys: number; readonly insert: number }
  | { readonly kind: 'fleet' | 'service'; readonly port: number }
  | { readonly kind: keyof typeof OTHER_STEPS };

export interface StepResult {
  /** For one operation. */
  readonly nanoseconds: number;
  /** Equal for contenders that gave the same answers. */
  readonly checksum: number;
}

const { seed } = PAPER_PROTOCOL;

async function mixSteps(name: string, count: number, insert: number): Promise<Steps> {
  const source = { keys: gridKeys(count), mix: mixOf(insert, 100 - insert), workload: PAPER_WORKLOAD, seed };
  const handle = await keyIndex(name, source);
  handle.pins?.pin();
  for (const key of prefillKeys(source)) handle.operations.insert(keyX(source.keys, key), keyY(source.keys, key), key);
  handle.pins?.unpin();
  const loop = new Loop(source, handle, 0);
  const batches = name === 'nothing' ? 40_000 : count > 1e4 ? 1500 : 6000;
  const run = (): number => {
    for (let batch = 0; batch < batches; batch++) loop.runBatch();
    return loop.moveCountsTo(new Tally()).checksum;
  };
  return { mix: [batches * BATCH, run] };
}

/** A million uniform points, with a mean spacing of 1. */
async function librarySteps(name: string): Promise<Steps> {
  const [side, points, updates, queries] = [1000, 1e6, 50_000, 20_000];
  const random = new Random(seed);
  const anywhere = (): number => random.fraction() * side;
  const index = await itemIndex(name, side, points);
  const items = Array.from({ length: points }, (_, value): Point => ({ x: anywhere(), y: anywhere(), value }));
  for (const item of items) index.add(item);
  let chosen: Point[] = [];
  let first = 0;
  const each = (act: (item: Point) => void): number => {
    for (const item of chosen) act(item);
    return 0;
  };
  const ask = (answer: (x: number, y: number) => number): number => {
    // Queries have their own stream, since not every contender has every query.
    const places = new Random(seed, first + 1);
    let sum = 0;
    for (let i = 0; i < queries; i++) sum += answer(places.fraction() * side, places.fraction() * side);
    return sum;
  };
  const remove = (): number => {
    first = (first + updates) % points;
    chosen = items.slice(first, first + updates);
    return each((item) => index.remove(item));
  };
  // Moves take other items than those just inserted, whose nodes would still be in the cache.
  const move = (): number => {
    chosen = items.slice((first + points / 2) % points).slice(0, updates);
    return each((item) => index.move(item, anywhere(), anywhere()));
  };
  return {
    remove: [updates, remove],
    insert: [updates, () => each((item) => index.add(Object.assign(item, { x: anywhere(), y: anywhere() })))],
    move: [updates, move],
    range: [queries, () => ask((x, y) => index.range(x, y, x + 5, y + 5).reduce((sum, { value }) => sum + value, 0))],
    nearest: index.nearest && [queries, () => ask((x, y) => index.nearest?.(x, y)?.value ?? -1)],
  };
}

function machineSteps(): Steps {
  const lines = (32 * 2 ** 20) / 64;
  const words = new Int32Array(new SharedArrayBuffer(64 * lines));
  // One cycle through all cache lines, in random order.
  new Random(seed).sample(lines).forEach((line, i, order) => {
    words[16 * line] = 16 * order[(i + 1) % lines];
  });
  const count = 4e6;
  const cas = (): number => {
    for (let i = 0; i < count; i++) Atomics.compareExchange(words, 1, i & 1, (i + 1) & 1);
    return words[1];
  };
  const load = (): number => {
    let sum = 0;
    for (let i = 0; i < count; i++) sum |= Atomics.load(words, 1);
    return sum;
  };
  const miss = (): number => {
    let at = 0;
    for (let i = 0; i < lines; i++) at = words[at];
    return at;
  };
  return {
    'Atomics.load': [count, load],
    'Atomics.compareExchange': [count, cas],
    'dependent read in 32 MB': [lines, miss],
  };
}

const OTHER_STEPS = {
  library: librarySteps,
  machine: machineSteps,
  tick: tickSteps,
  nearby: nearbySteps,
  cities: citySteps,
  load: loadSteps,
  uuids: uuidSteps,
  sweeps: sweepSteps,
  contains: containsSteps,
  nearestInZone: nearestInZoneSteps,
};

function stepsOf(name: string, trial: Contest): Steps | Promise<Steps> {
  if (trial.kind === 'mix') return mixSteps(name, trial.keys, trial.insert);
  if (trial.kind === 'calls') return callSteps(name, trial);
  if ('port' in trial) return (trial.kind === 'fleet' ? fleetSteps : serviceSteps)(name, trial.port);
  return OTHER_STEPS[trial.kind](name);
}

if (workerData?.meeting) partner(workerData);
else if (parentPort) {
  const port = parentPort;
  const { name, trial }: { name: string; trial: Contest } = workerData;
  const steps = await stepsOf(name, trial);
  port.on('message', async (step: string) => {
    const [operations, run] = steps[step] as NonNullable<Steps[string]>;
    let checksum = 0;
    // A step changes its index, so it must run exactly once, with no trial call to see whether it is async.
    const bench = new Bench({ time: 0, iterations: 1, warmup: false, throws: true });
    const timed = async (): Promise<void> => {
      checksum = await run();
    };
    const [{ result }] = await bench.add(step, timed, { async: true }).run();
    if (result.state !== 'completed') throw new Error(`${step} was not timed`);
    port.postMessage({ nanoseconds: (1e6 * result.latency.mean) / operations, checksum } satisfies StepResult);
  });
  port.postMessage(Object.keys(steps).filter((step) => steps[step]));
}
