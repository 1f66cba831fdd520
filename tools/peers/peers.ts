/** `npm run bench:peers`: the library and qb-o against other indexes, and against the machine's limits. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { median } from 'simple-statistics';
import { plural } from '../../src/core/plural.ts';
import { tableText, type Value } from '../../src/reports/table.ts';
import { formatNumber, machineLabel } from '../../src/results/labels.ts';
import { currentEnvironment } from '../../src/runner/machine/environment.ts';
import { packageFile } from '../../src/runner/package-files.ts';
import { SPREADS } from './call-steps.ts';
import { hasRedis, withRedis } from './redis.ts';
import type { Contest, StepResult } from './steps.ts';

const WARM_ROUNDS = 2;
const ROUNDS = 9;

/** For each step, each contender's median nanoseconds an operation. Each has its own worker, and they take turns. */
async function race(trial: Contest, names: readonly string[]): Promise<Map<string, Map<string, number>>> {
  const runners = await Promise.all(
    names.map(async (name) => {
      const worker = new Worker(packageFile('dist/tools/peers/steps.js'), { workerData: { name, trial } });
      const [steps]: string[][] = await once(worker, 'message');
      return { name, worker, steps };
    }),
  );
  const times = new Map(runners[0].steps.map((step) => [step, new Map<string, number[]>()]));
  for (let round = 0; round < WARM_ROUNDS + ROUNDS; round++) {
    for (const [step, samples] of times) {
      const checksums = new Set<number>();
      for (const { name, worker, steps } of round % 2 === 0 ? runners : runners.toReversed()) {
        if (!steps.includes(step)) continue;
        worker.postMessage(step);
        const [{ nanoseconds, checksum }]: StepResult[] = await once(worker, 'message');
        checksums.add(checksum);
        if (round >= WARM_ROUNDS) samples.set(name, [...(samples.get(name) ?? []), nanoseconds]);
      }
      if (checksums.size > 1) throw new Error(`${names.join(', ')} disagree on the results of ${step}`);
    }
  }
  await Promise.all(runners.map(({ worker }) => worker.terminate()));
  return new Map(
    [...times].map(([step, samples]) => [step, new Map([...samples].map(([name, values]) => [name, median(values)]))]),
  );
}

/** Prints the time of the first contender, and how many times as fast it is as each other. */
async function compare(
  title: string,
  trials: readonly (readonly [label: string, Contest])[],
  [ours, ...peers]: readonly string[],
): Promise<void> {
  const rows: Value[][] = [];
  for (const [label, trial] of trials) {
    for (const [step, times] of await race(trial, [ours, ...peers])) {
      const own = times.get(ours) as number;
      const against = (peer: string): string[] => {
        const time = times.get(peer);
        return time ? [formatNumber(time), (time / own).toFixed(2)] : ['–', '–'];
      };
      rows.push([label || step, formatNumber(own), ...peers.flatMap(against)]);
    }
  }
  console.log(`${tableText({ title, head: ['', ours, ...peers.flatMap((peer) => [peer, '÷ ours'])], rows })}\n`);
}

function outputOf(script: string, ...args: string[]): string {
  const path = packageFile(`dist/tools/peers/${script}.js`);
  return execFileSync(process.execPath, [path, ...args], { encoding: 'utf8' }).trim();
}

async function againstRedis(title: string, kind: 'fleet' | 'service'): Promise<void> {
  if (hasRedis()) await withRedis((port) => compare(title, [['', { kind, port }]], ['SpatialIndex', 'Redis']));
  else console.log(`${title}: skipped, since redis-server is not on the PATH.\n`);
}

const PEERS = ['d3-quadtree', 'rbush', 'locked'];
const PARTS: Record<string, () => Promise<void>> = {
  tick: () =>
    compare(
      'A tick of 50,000 agents',
      [['', { kind: 'tick' }]],
      ['SpatialIndex', 'on two workers', 'kdbush', 'a grid'],
    ),
  nearby: () =>
    compare('Moving one of 1,000,000 objects', [['', { kind: 'nearby' }]], ['SpatialIndex', 'd3-quadtree', 'rbush']),
  cities: () => compare('The nearest of all the cities', [['', { kind: 'cities' }]], ['SpatialIndex', 'geokdbush']),
  load: () => compare('Loading 1,000,000 points', [['', { kind: 'load' }]], ['SpatialIndex', 'flatbush']),
  async zones() {
    await compare('Whether Russia contains a point', [['', { kind: 'contains' }]], ['Zone', 'd3-geo']);
    await compare('The nearest of 200,000 objects', [['', { kind: 'nearestInZone' }]], ['in a Zone', 'no zone']);
  },
  fleet: () => againstRedis('100,000 vehicles, with nine moves to each search', 'fleet'),
  service: () =>
    againstRedis('200,000 vehicles with UUIDs and four fields, with nine reports to each booking', 'service'),
  uuids: () =>
    compare('Moving one of 200,000 objects by its UUID', [['', { kind: 'uuids' }]], ['SpatialIndex', 'a Map of ids']),
  sweeps: () => compare('Over 1,000,000 objects with four fields', [['', { kind: 'sweeps' }]], ['SpatialIndex']),
  async saving() {
    console.log(`A save of 1,000,000 objects. ${outputOf('saving')}\n`);
  },
  /** BASE may name another built checkout, which is then the peer. */
  async calls() {
    const base = process.env.BASE && resolve(process.env.BASE, 'dist/index.js');
    for (const count of [1000, 1e6])
      for (const spread of SPREADS)
        await compare(
          `${plural(count, 'object')}, ${spread}`,
          [['', { kind: 'calls', count, spread, base }]],
          ['SpatialIndex', ...(base ? ['base'] : [])],
        );
  },
  async memory() {
    console.log(`SpatialIndex with 1,000,000 objects: ${outputOf('resident')} resident bytes each.`);
    for (const metric of ['plane', 'geo'])
      console.log(`Heap bytes a call, under ${metric}: ${outputOf('garbage', metric)}.`);
    console.log();
  },
  mix: () =>
    compare(
      'Mix 50/50',
      [100, 1e6].map((keys) => [plural(keys, 'key'), { kind: 'mix', keys, insert: 50 }]),
      ['qb-o', ...PEERS],
    ),
  quadtree: () => compare('Quadtree, with 1,000,000 points', [['', { kind: 'library' }]], ['Quadtree', ...PEERS]),
  loop: () =>
    compare(
      "The harness's loop alone",
      [50, 100].map((insert) => [`mix ${insert}/${100 - insert}`, { kind: 'mix', keys: 100, insert }]),
      ['nothing'],
    ),
  machine: () => compare("The machine's limits", [['', { kind: 'machine' }]], ['time']),
};

const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!asked.every((part) => Object.hasOwn(PARTS, part))) {
  console.error(`usage: npm run bench:peers -- [${Object.keys(PARTS).join('] [')}]`);
  process.exit(2);
}
console.log(
  `Nanoseconds an operation: medians of ${ROUNDS} interleaved rounds. ${machineLabel(currentEnvironment())}.\n`,
);
for (const part of asked) await PARTS[part]();
