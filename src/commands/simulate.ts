/** `simulate`: count contention among more threads than the machine has cores, and gate on those counts. */
import { join } from 'node:path';
import { OptionError, UsageError } from '../core/errors.ts';
import { simulationReport } from '../reports/simulated.ts';
import { partition } from '../results/dataset.ts';
import { outputFolder, readVersionedJson, writeJson, writeJsonKeepingEarlier } from '../results/files.ts';
import { MACHINES, type MachineModel } from '../results/model.ts';
import {
  type CountChange,
  MAX_OPERATIONS,
  MAX_SIMULATED_THREADS,
  SIMULATION_FORMAT,
  type Simulation,
  type SimulationSpec,
  simulationSchema,
  specOf,
} from '../results/simulation.ts';
import { type Caller, type CallerOptions, Steps } from '../runner/caller.ts';
import { inOwnFolder } from '../runner/own-folder.ts';
import { fitStructures, isPluginPath, resolveStructures } from '../runner/plan/structures.ts';
import { runEach } from '../runner/threads/worker-group.ts';
import { compareCounts } from '../simulate/gate.ts';
import { modelCells, seedsFrom } from '../simulate/modelling.ts';
import { PAPER_MACHINE, paperAccessNs } from '../simulate/paper-model.ts';
import { measureAccessNs, measureMachine } from '../simulate/this-machine.ts';
import { builtIn, STRUCTURES } from '../structures/list.ts';
import { CHECKED } from '../verify/checked-build.ts';
import { plural } from '../workloads/labels.ts';
import { mixOf, operationsOf } from '../workloads/mix.ts';
import { PAPER_PROTOCOL } from '../workloads/spec.ts';
import { CELL_OPTIONS, type CellOptions } from './cell-options.ts';
import {
  asJson,
  oneOf,
  parsed,
  readOptions,
  refuseTogether,
  type TableOf,
  text,
  toggle,
  type Values,
} from './options.ts';
import { publish } from './publish.ts';
import { threadRange, wholeNumber } from './values.ts';

export interface SimulateOptions extends CallerOptions, CellOptions {
  readonly floats?: boolean;
  /** In each cell, for all threads together. */
  readonly operations?: number;
  /** How many seeds each cell runs under, from `seed` on. */
  readonly seeds?: number;
  /** Also models each cell's throughput, on a machine. */
  readonly timed?: boolean;
  readonly machine?: MachineModel['name'];
  readonly out?: string;
  /** A baseline of counts to run again and compare with, or one to write. */
  readonly check?: string;
  readonly update?: string;
}

export interface SimulateResult extends Simulation {
  /** With `check`: whether no count rose, and the counts that differ. */
  readonly passed?: boolean;
  readonly changes?: readonly CountChange[];
}

const WORKLOAD_OPTIONS = {
  ...CELL_OPTIONS,
  floats: toggle,
  operations: parsed(wholeNumber(1, MAX_OPERATIONS)),
  seeds: parsed(wholeNumber(1, 100)),
  timed: toggle,
  machine: oneOf(MACHINES),
  out: text,
};
const OPTIONS = { ...WORKLOAD_OPTIONS, check: text, update: text } satisfies TableOf<SimulateOptions>;

export const OPERATIONS_A_CELL = 6400;
export const SEEDS = 5;
export const USUAL_THREADS = 64;
const MAX_SIMULATED_KEYS = 1e6;
const GATE_MIXES = [mixOf(40, 40, 0, 20), mixOf(10, 10, 70, 0, 10), mixOf(10, 10, 80)];

/** Each structure alone and under contention: without moves, and with as much more as it has. */
function gateSpecs(): SimulationSpec[] {
  return STRUCTURES.flatMap(({ name, operations }) =>
    GATE_MIXES.filter((mix) => operationsOf(mix).every((each) => operations.includes(each)))
      .slice(0, 2)
      .flatMap((mix) =>
        [1, 8].map((threads) => ({
          structure: name,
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

async function specsOf(values: Values<typeof OPTIONS>, caller: Caller): Promise<SimulationSpec[]> {
  const {
    mix: mixes = [mixOf(50, 50)],
    keys: sizes = [100],
    threads: counts = threadRange(1, USUAL_THREADS),
    floats = false,
    operations = OPERATIONS_A_CELL,
    seed = PAPER_PROTOCOL.seed,
  } = values;
  const plugin = values.structures?.find(isPluginPath);
  if (plugin)
    throw new UsageError(
      `--structures: simulate can step only built-in structures, and ${plugin} is a plug-in. Use bench or verify.`,
    );
  if (Math.max(...counts) > MAX_SIMULATED_THREADS)
    throw new UsageError(`--threads takes counts from 1 to ${MAX_SIMULATED_THREADS} in simulate`);
  if (Math.max(...sizes) > MAX_SIMULATED_KEYS) throw new UsageError('--keys takes sizes up to 1e6 in simulate');
  const chosen = await resolveStructures(values.structures, caller);
  return mixes.flatMap((mix) => {
    const fit = fitStructures(chosen, values.structures !== undefined, mix, !floats, caller);
    return sizes.flatMap((keys) =>
      counts.flatMap((threads) =>
        fit.map(({ name }) => ({ structure: name, threads, keys, floats, mix, operations, seed })),
      ),
    );
  });
}

async function simulateAll(specs: readonly SimulationSpec[], { signal }: Caller, steps?: Steps): Promise<Simulation> {
  const cells = await runEach(CHECKED, 'simulate', specs, signal, {
    onDone(index) {
      steps?.advance(1);
      steps?.finish(`simulated ${specs[index].structure}, ${plural(specs[index].threads, 'thread')}`);
    },
  });
  return asJson({ format: SIMULATION_FORMAT, simulated: true, cells });
}

async function simulateSeeds(specs: readonly SimulationSpec[], seeds: number, caller: Caller): Promise<Simulation> {
  const all = specs.flatMap((spec) => seedsFrom(spec.seed, seeds).map((seed) => ({ ...spec, seed })));
  const simulation = await simulateAll(all, caller, new Steps(caller, all.length));
  const cells = partition(simulation.cells, (_, i) => Math.floor(i / seeds)).map(([first, ...others]) => ({
    ...first,
    ...(others.length > 0 && { repeats: others.map(({ counts }) => counts) }),
  }));
  return { ...simulation, cells };
}

/** The counts are those of the first seed, in lock-step as ever, so the file still serves as a baseline. */
async function simulateTimed(
  specs: readonly SimulationSpec[],
  name: MachineModel['name'],
  seeds: number,
  caller: Caller,
): Promise<Simulation> {
  if (name === 'here') caller.note("Measuring this machine's latencies, and each structure's time on one thread.");
  const machine = name === 'here' ? await measureMachine(caller.signal) : PAPER_MACHINE;
  const accessNs = new Map<SimulationSpec, number>();
  for (const setting of name === 'here' ? partition(specs, ({ keys, mix }) => JSON.stringify([keys, mix])) : []) {
    const curves = partition(setting, ({ structure }) => structure);
    const times = await measureAccessNs(
      curves.map(([first]) => first),
      machine,
      caller.signal,
    );
    for (const [i, curve] of curves.entries()) for (const spec of curve) accessNs.set(spec, times[i]);
  }
  const timed = specs.map((spec) => ({ ...spec, accessNs: accessNs.get(spec) ?? paperAccessNs(spec.structure) }));
  const modelled = await modelCells(timed, machine, seeds, caller);
  const { cells, ...simulation } = await simulateSeeds(specs, 1, caller);
  return { ...simulation, machine, cells: cells.map((cell, i) => ({ ...cell, ...modelled[i] })) };
}

async function check(file: string, caller: Caller): Promise<SimulateResult> {
  const { cells } = readVersionedJson(file, SIMULATION_FORMAT, simulationSchema);
  const unknown = cells.find(({ structure }) => !builtIn(structure));
  if (unknown) throw new UsageError(`${file} names ${unknown.structure}, which is not a built-in structure`);
  const simulation = await simulateAll(cells.map(specOf), caller);
  const changes = compareCounts(cells, simulation.cells);
  return asJson({ ...simulation, passed: !changes.some(({ rose }) => rose), changes });
}

/** Resolves to the contents of simulation.json, or of the baseline. */
export async function simulate(options: SimulateOptions = {}): Promise<SimulateResult> {
  const { values, caller, command } = readOptions('simulate', OPTIONS, options);
  const workload = Object.keys(WORKLOAD_OPTIONS) as (keyof typeof WORKLOAD_OPTIONS)[];
  refuseTogether(values, 'check', [...workload, 'update']);
  refuseTogether(values, 'update', workload);
  if (values.check !== undefined) return check(values.check, caller);
  if (values.update !== undefined) {
    const baseline = await simulateAll(gateSpecs(), caller);
    writeJson(values.update, baseline);
    caller.note(`Wrote the simulated counts to ${values.update}.`);
    return baseline;
  }
  if (values.machine && !values.timed) throw new OptionError('machine', 'it is for --timed, which is missing');
  const { seeds = SEEDS, machine = 'paper' } = values;
  const specs = await specsOf(values, caller);
  const folder = outputFolder(values.out, 'simulate');
  return inOwnFolder(folder, caller.signal, async () => {
    const simulation = await (values.timed
      ? simulateTimed(specs, machine, seeds, caller)
      : simulateSeeds(specs, seeds, caller));
    const kept = writeJsonKeepingEarlier(join(folder, 'simulation.json'), simulation);
    if (kept) caller.note(`The earlier counts are kept as ${kept}.`);
    await publish(simulationReport(simulation, command), folder, caller);
    return simulation;
  });
}
