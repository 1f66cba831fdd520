/**
 * Measures what the timed simulation needs to know of the machine that it runs on. None of it involves two threads of a
 * structure.
 */

import { readdirSync, readFileSync } from 'node:fs';
import { median } from 'simple-statistics';
import { partition } from '../core/collections.ts';
import { UsageError } from '../core/errors.ts';
import type { Engine } from '../core/memory/engines.ts';
import { machineLabel } from '../results/labels.ts';
import type { MachineModel } from '../results/model.ts';
import { rateOf } from '../results/ratios.ts';
import type { SimulationSpec } from '../results/simulation.ts';
import { currentEnvironment, usableCores } from '../runner/machine/environment.ts';
import { transferTimes } from '../runner/machine/probe.ts';
import { MEASURING } from '../runner/measure/prefilled.ts';
import { OperationSources } from '../runner/plan/operation-sources.ts';
import { WorkerGroup } from '../runner/threads/worker-group.ts';
import { type CellSpec, PAPER_PROTOCOL, PAPER_WORKLOAD } from '../workloads/spec.ts';
import { curveOf, type ModelSpec } from './modelling.ts';

const TRANSFER_MS = 300;
/** With this many stretches, the few that the system interrupted cannot move the median. */
const STRETCHES = 200;
const TRIES = 100;
const CASES = Array.from({ length: 6 }, (_, i) => ({ milliseconds: 100, sliced: true, kept: i > 0 }));

/** The second and third levels. Only Linux tells, and others get a common size. */
function cacheBytes(): { privateBytes: number; sharedBytes: number } {
  const folder = '/sys/devices/system/cpu/cpu0/cache';
  const bytesOf = (level: number): number | undefined => {
    try {
      const field = (index: string, name: string): number =>
        Number.parseInt(readFileSync(`${folder}/${index}/${name}`, 'utf8'), 10);
      const index = readdirSync(folder).find((name) => name.startsWith('index') && field(name, 'level') === level);
      return index ? 1024 * field(index, 'size') : undefined;
    } catch {
      return undefined;
    }
  };
  return { privateBytes: bytesOf(2) || 2 ** 20, sharedBytes: bytesOf(3) || 2 ** 24 };
}

const rounded = (nanoseconds: number): number => Number(Math.max(0, nanoseconds).toPrecision(3));

/**
 * The time to take a line from another core, where the two threads happen to run now. A busy system may leave both on
 * one core, where they time nothing. New threads are placed anew, so each try has its own.
 */
async function transferNs(signal: AbortSignal): Promise<number> {
  const times: number[] = [];
  for (let tries = 0; times.length < STRETCHES; tries++) {
    if (tries === TRIES)
      throw new Error('the machine is too busy to run two threads at once. Try later, or use --machine paper.');
    const timed = await WorkerGroup.with(MEASURING, 2, signal, (workers) => transferTimes(workers, TRANSFER_MS));
    for (const time of timed) times.push(time);
  }
  return rounded(median(times));
}

/** It is taken for one socket, with a core for each thread. */
export async function measureMachine(signal: AbortSignal): Promise<MachineModel> {
  if (usableCores() < 2)
    throw new UsageError('--machine here needs two cores to time a transfer. Use --machine paper.');
  const caches = cacheBytes();
  const latencies = await WorkerGroup.with(MEASURING, 1, signal, async (workers) => {
    const { cas, load } = await workers.one('ownLine', {});
    return {
      casNs: rounded(cas - load),
      sharedNs: rounded(await workers.one('dependentRead', { bytes: 4 * caches.privateBytes })),
      memoryNs: rounded(await workers.one('dependentRead', { bytes: Math.min(2 ** 29, 4 * caches.sharedBytes) })),
    };
  });
  const nearNs = await transferNs(signal);
  const description = `this machine, with a core for each thread: ${machineLabel(currentEnvironment())}`;
  return {
    name: 'here',
    description,
    sockets: 1,
    cores: usableCores(),
    threadsACore: 1,
    ...caches,
    ...latencies,
    nearNs,
    farNs: nearNs,
  };
}

export function benchSpec(
  { structure, module, threads, keys, mix, floats, seed }: SimulationSpec,
  engine: Engine,
): CellSpec {
  const workload = { ...PAPER_WORKLOAD, keySet: floats ? 'floats' : 'grid' } as const;
  return {
    structure,
    ...(module && { module, kit: true }),
    threads,
    keys,
    mix,
    workload,
    engine,
    protocol: { ...PAPER_PROTOCOL, seed },
  };
}

/**
 * Gives each cell its structure's throughput on one thread, under the cell's own keys and mix. The structures take
 * turns.
 */
export async function withMeasuredSpeeds<Spec extends SimulationSpec>(
  specs: readonly Spec[],
  engine: Engine,
  signal: AbortSignal,
): Promise<(Spec & ModelSpec)[]> {
  const sources = new OperationSources(signal);
  const speeds = new Map<string, number>();
  const curves = partition(specs, curveOf).map(([first]) => first);
  for (const setting of partition(curves, (spec) => curveOf({ ...spec, structure: '' }))) {
    const cells = setting.map((spec) => [benchSpec({ ...spec, threads: 1 }, engine)]);
    const { outcomes } = await sources.measure({ cells, cases: CASES, seed: setting[0].seed });
    for (const [i, { kept, error }] of outcomes.entries()) {
      if (error) throw new Error(`${setting[i].structure} failed: ${error}`);
      speeds.set(curveOf(setting[i]), Math.round(median(kept.map(({ sample }) => rateOf(sample)))));
    }
  }
  return specs.map((spec) => ({ ...spec, measuredAlone: speeds.get(curveOf(spec)) as number }));
}
