/** The gate without noise: simulated counts against a committed baseline. They are exact, so any increase counts. */
import { UsageError } from '../core/errors.ts';
import type { Traits } from '../core/structure.ts';
import { distinct } from '../results/dataset.ts';
import { readVersionedJson, writeJson } from '../results/files.ts';
import {
  type CountChange,
  countsOf,
  METRICS,
  type Metric,
  SIMULATION_FORMAT,
  type SimulatedCell,
  type Simulation,
  type SimulationSpec,
  simulationSchema,
  specOf,
} from '../results/simulation.ts';
import type { Caller } from '../runner/caller.ts';
import { BUILT_IN, builtIn, STRUCTURES } from '../structures/list.ts';
import { mixOf, operationsOf } from '../workloads/mix.ts';
import { PAPER_PROTOCOL } from '../workloads/spec.ts';
import { simulateAll } from './run.ts';
import { simulatedAs, steppedStructures } from './structures.ts';

const GATE_MIXES = [mixOf(40, 40, 0, 20), mixOf(10, 10, 70, 0, 10), mixOf(10, 10, 80)];

/** Each structure alone and under contention: without moves, and with as much more as it has. */
function gateSpecs(structures: readonly Traits[]): SimulationSpec[] {
  return structures.flatMap((traits) =>
    GATE_MIXES.filter((mix) => operationsOf(mix).every((each) => traits.operations.includes(each)))
      .slice(0, 2)
      .flatMap((mix) =>
        [1, 8].map((threads) => ({
          ...simulatedAs(traits),
          threads,
          keys: 100,
          floats: false,
          mix,
          operations: 2000,
          seed: PAPER_PROTOCOL.seed,
        })),
      ),
  );
}

/** `current` has the same cells as `baseline`, in the same order. */
function compareCounts(baseline: readonly SimulatedCell[], current: readonly SimulatedCell[]): CountChange[] {
  return baseline
    .flatMap((before, index) => {
      const cell = specOf(before);
      return countsOf(before).flatMap(([operation, totals]) =>
        (Object.keys(METRICS) as Metric[]).map((metric) => {
          const after = current[index].counts[operation];
          const [was, now] = [totals[metric] / totals.operations, after ? after[metric] / after.operations : null];
          return { cell, operation, metric, was, now, rose: now === null || now > was };
        }),
      );
    })
    .filter(({ was, now }) => was !== now);
}

/** As `--structures` takes them. */
export function namesIn(cells: readonly SimulationSpec[]): string[] {
  return distinct(cells.map(({ structure, module }) => (module ? `./${module}` : structure)));
}

/** Runs a baseline's cells again. A baseline may cover only some structures, so the others get a warning and pass. */
export async function checkBaseline(
  file: string,
  caller: Caller,
): Promise<Simulation & { passed: boolean; changes: CountChange[] }> {
  const { cells } = readVersionedJson(file, SIMULATION_FORMAT, simulationSchema);
  const unknown = cells.find(({ structure, module }) => !module && !builtIn(structure));
  if (unknown) throw new UsageError(`${file} names ${unknown.structure}, which is not a built-in structure`);
  const unchecked = STRUCTURES.map(({ name }) => name).filter((name) => !cells.some((cell) => cell.structure === name));
  await steppedStructures(namesIn(cells), caller);
  if (unchecked.length > 0 && !cells.some(({ module }) => module))
    caller.warn(`${file} has no cell for ${unchecked.join(', ')}, whose counts are not checked.`);
  const simulation = await simulateAll(cells.map(specOf), caller);
  const changes = compareCounts(cells, simulation.cells);
  return { ...simulation, passed: !changes.some(({ rose }) => rose), changes };
}

export async function updateBaseline(
  file: string,
  names: readonly string[] | undefined,
  caller: Caller,
): Promise<Simulation> {
  const baseline = await simulateAll(gateSpecs(names ? await steppedStructures(names, caller) : BUILT_IN), caller);
  writeJson(file, baseline);
  caller.note(`Wrote the simulated counts to ${file}.`);
  return baseline;
}
