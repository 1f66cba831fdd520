/**
 * The gate of simulated counts, against a committed baseline. On one thread they are exact, so any increase counts.
 * Under contention any change of the code also shifts the schedule, so there a count must rise under several seeds.
 */

import jStat from 'jstat';
import { mean, sampleStandardDeviation } from 'simple-statistics';
import { distinct } from '../core/collections.ts';
import { UsageError } from '../core/errors.ts';
import type { OperationName, Traits } from '../core/structure.ts';
import { readVersionedJson, writeJson } from '../results/files.ts';
import {
  type CountChange,
  type CountName,
  countsOf,
  METRICS,
  SIMULATION_FORMAT,
  type SimulatedCell,
  type Simulation,
  type SimulationSpec,
  simulationSchema,
  specOf,
} from '../results/simulation.ts';
import type { Caller } from '../runner/caller.ts';
import { NAMED, named } from '../runner/plugins/plugin.ts';
import { STRUCTURES } from '../structures/list.ts';
import { mixOf, operationsOf } from '../workloads/mix.ts';
import { PAPER_PROTOCOL } from '../workloads/spec.ts';
import { seedsFrom } from './modelling.ts';
import { simulateAll } from './run.ts';
import { simulatedAs, steppedStructures } from './structures.ts';

const GATE_MIXES = [mixOf(40, 40, 0, 20), mixOf(10, 10, 70, 0, 10), mixOf(10, 10, 80)];

/**
 * The gate's cells. Each structure runs alone and under contention, once without moves and once with all the other
 * operations that it has.
 */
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

/** The seeds that a cell with several threads runs under. */
const SEEDS = 8;
/** The chance that a shifted schedule passes for a rise of one count. A baseline has several hundred. */
const FALSE_RISE = 1e-5;

/** For one operation, under each seed. It is NaN where the operation did not run. */
function valuesOf({ counts, repeats = [] }: SimulatedCell, operation: OperationName, metric: CountName): number[] {
  return [counts, ...repeats].map(
    (each) => (each[operation]?.[metric] ?? Number.NaN) / (each[operation]?.operations ?? 0),
  );
}

/** A seed fixes the operations too, so the two sides are compared seed by seed, where the baseline has them all. */
function isBeyondChance(was: readonly number[], now: readonly number[]): boolean {
  const isPaired = was.length === now.length;
  const differences = now.map((value, i) => value - (isPaired ? was[i] : mean([...was])));
  const error = sampleStandardDeviation(differences) * Math.sqrt(1 / now.length + (isPaired ? 0 : 1 / was.length));
  return Math.abs(mean(differences)) > error * jStat.studentt.inv(1 - FALSE_RISE, now.length - 1);
}

function changesOf(before: SimulatedCell, after: SimulatedCell): CountChange[] {
  return countsOf(before).flatMap(([operation]) =>
    (Object.keys(METRICS) as CountName[]).flatMap((metric): CountChange[] => {
      const change = { cell: specOf(before), operation, metric };
      const values = valuesOf(after, operation, metric);
      const earlier = valuesOf(before, operation, metric).slice(0, values.length);
      if (Number.isNaN(values[0])) return [{ ...change, was: earlier[0], now: null, rose: true }];
      const [was, now] = [mean(earlier), mean(values)];
      const differs = values.length > 1 ? isBeyondChance(earlier, values) : was !== now;
      return differs ? [{ ...change, was, now, rose: now > was }] : [];
    }),
  );
}

/** Runs the chosen ones among these cells under their further seeds. */
async function withRepeats(
  simulation: Simulation,
  isChosen: (cell: SimulatedCell, index: number) => boolean,
  caller: Caller,
): Promise<Simulation> {
  const chosen = simulation.cells.filter((cell, i) => cell.threads > 1 && isChosen(cell, i));
  const specs = chosen.flatMap((cell) =>
    seedsFrom(cell.seed, SEEDS)
      .slice(1)
      .map((seed) => ({ ...specOf(cell), seed })),
  );
  const further = (await simulateAll(specs, caller)).cells.map(({ counts }) => counts);
  const cells = simulation.cells.map((cell) =>
    chosen.includes(cell) ? { ...cell, repeats: further.splice(0, SEEDS - 1) } : cell,
  );
  return { ...simulation, cells };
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
  const unknown = cells.find(({ structure, module }) => !module && !named(structure));
  if (unknown) throw new UsageError(`${file} names ${unknown.structure}, which is not a built-in structure`);
  const unchecked = STRUCTURES.map(({ name }) => name).filter((name) => !cells.some((cell) => cell.structure === name));
  await steppedStructures(namesIn(cells), caller);
  if (unchecked.length > 0 && !cells.some(({ module }) => module))
    caller.warn(`${file} has no cell for ${unchecked.join(', ')}, whose counts are not checked.`);
  const first = await simulateAll(cells.map(specOf), caller);
  const simulation = await withRepeats(first, (cell, i) => changesOf(cells[i], cell).length > 0, caller);
  const changes = cells.flatMap((cell, i) => changesOf(cell, simulation.cells[i]));
  return { ...simulation, passed: !changes.some(({ rose }) => rose), changes };
}

export async function updateBaseline(
  file: string,
  names: readonly string[] | undefined,
  caller: Caller,
): Promise<Simulation> {
  const specs = gateSpecs(names ? await steppedStructures(names, caller) : NAMED);
  const baseline = await withRepeats(await simulateAll(specs, caller), () => true, caller);
  writeJson(file, baseline);
  caller.note(`Wrote the simulated counts to ${file}.`);
  return baseline;
}
