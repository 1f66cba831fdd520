/** Runs the timed simulation over cells and seeds. */
import { mean, median } from 'simple-statistics';
import { partition } from '../core/collections.ts';
import { plural } from '../core/plural.ts';
import type { MachineModel, Modelled, Overheads } from '../results/model.ts';
import type { SimulationSpec } from '../results/simulation.ts';
import { type Caller, ProgressReporter } from '../runner/caller.ts';
import { runEach, type TaskFile, type TasksOf } from '../runner/threads/worker-group.ts';
import { mixLabel } from '../workloads/mix.ts';
import type worker from './worker.ts';

export const SIMULATING: TaskFile<TasksOf<typeof worker>> = { path: 'dist/simulate-checked.js' };

export interface ModelSpec extends SimulationSpec {
  /** In operations a second, on one thread. */
  readonly measuredAlone: number;
}

export const seedsFrom = (seed: number, count: number): number[] =>
  Array.from({ length: count }, (_, i) => (seed + i) >>> 0);

/** Equal for the cells of one curve, which differ only in their threads and their length. */
export function curveOf({ structure, keys, floats, mix, seed }: SimulationSpec): string {
  return JSON.stringify([structure, keys, floats, mix, seed]);
}

/** The cells of one curve share a prefill and a calibration. */
export async function modelCells(
  specs: readonly ModelSpec[],
  machine: MachineModel,
  seeds: number,
  caller: Caller,
): Promise<Modelled[]> {
  const families = partition(specs, curveOf);
  const tasks = families.flatMap((own) => {
    const runs = own.map(({ threads, operations }) => ({ threads, operations }));
    return seedsFrom(own[0].seed, seeds).map((seed) => ({ ...own[0], seed, machine, runs }));
  });
  const progress = new ProgressReporter(caller, tasks.length);
  const outputs = await runEach(SIMULATING, 'modelTimes', tasks, caller.signal, {
    onDone(index) {
      const { structure, mix, keys, seed } = tasks[index];
      progress.advance(1);
      progress.finish(`modelled ${structure}, mix ${mixLabel(mix)}, ${plural(keys, 'key')}, seed ${seed}`);
    },
  });
  return specs.map((spec) => {
    const family = families.findIndex((own) => own.includes(spec));
    const runs = outputs
      .slice(family * seeds, (family + 1) * seeds)
      .map((each) => each[families[family].indexOf(spec)]);
    const throughputs = runs.map(({ throughput }) => Math.round(throughput));
    const share = (word: keyof Overheads): number =>
      Number(mean(runs.map(({ overheads }) => overheads[word])).toFixed(4));
    const overheads = { epoch: share('epoch'), bags: share('bags'), own: share('own') };
    return { throughput: median(throughputs), throughputs, overheads, measuredAlone: spec.measuredAlone };
  });
}
