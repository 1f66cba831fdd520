/** `simulate`: count contention among more threads than the machine has cores, and gate on those counts. */
import { join } from 'node:path';
import { OptionError, UsageError } from '../core/errors.ts';
import { plural } from '../core/plural.ts';
import type { Traits } from '../core/structure.ts';
import { changesTable, simulationReport } from '../reports/simulated.ts';
import { tableText } from '../reports/table.ts';
import { outputFolder, writeJsonKeepingEarlier } from '../results/files.ts';
import { commandLine } from '../results/labels.ts';
import { MACHINES } from '../results/model.ts';
import {
  type CountChange,
  MAX_OPERATIONS,
  MAX_SIMULATED_THREADS,
  type Simulation,
  type SimulationSpec,
} from '../results/simulation.ts';
import { inOwnFolder } from '../runner/own-folder.ts';
import { fitStructures } from '../runner/plan/structures.ts';
import { checkBaseline, namesIn, updateBaseline } from '../simulate/gate.ts';
import { simulateSeeds, simulateTimed } from '../simulate/run.ts';
import { simulatedAs, steppedStructures } from '../simulate/structures.ts';
import { PAPER_PROTOCOL } from '../workloads/spec.ts';
import {
  asJson,
  type Command,
  flag,
  type Invocation,
  type OptionsOf,
  readOptions,
  refuseTogether,
  toggle,
} from './options.ts';
import { publish, tablesText } from './report.ts';
import { KEYS, MIXES, NAMES, oneOf, SEED, TEXT, THREADS, wholeNumber } from './values.ts';

const MAX_SIMULATED_KEYS = 1e6;

/** A baseline has its own cells, so `--check` takes none of these, and `--update` only the structures. */
const WORKLOAD_OPTIONS = {
  structures: flag('<list>', NAMES, "names, or paths of structures written with the kit (default: the paper's eight)"),
  threads: flag('<counts>', THREADS, `logical threads, as for bench, up to ${MAX_SIMULATED_THREADS}`, {
    default: '1..64',
  }),
  mix: flag('<percentages>', MIXES, 'as for bench', { default: '50/50' }),
  keys: flag('<sizes>', KEYS, 'key-set sizes, up to 1e6', { default: 100 }),
  floats: toggle('random float keys, not the grid'),
  operations: flag('<count>', wholeNumber(1, MAX_OPERATIONS), 'operations in each cell, for all threads together', {
    default: 6400,
  }),
  seed: flag('<number>', SEED, 'fixes the operations and their interleaving', { default: PAPER_PROTOCOL.seed }),
  seeds: flag('<count>', wholeNumber(1, 100), 'how many seeds each cell runs under, from --seed on', { default: 5 }),
  timed: toggle('also model throughput, under a cost model of cores and caches'),
  machine: flag('<name>', oneOf(MACHINES), 'for --timed: paper, or here, which is measured first', {
    default: 'paper',
  }),
  out: flag('<folder>', TEXT, 'folder for simulation.json and the charts (default: a new one under results/)'),
};

const OPTIONS = {
  ...WORKLOAD_OPTIONS,
  check: flag('<baseline>', TEXT, "run a baseline's cells, and fail if any count rose"),
  update: flag('<baseline>', TEXT, 'write a baseline for --check, of --structures or of all that are built in'),
};

export interface SimulateOptions extends OptionsOf<typeof OPTIONS> {}

export interface SimulateResult extends Simulation {
  /** With `check`: whether no count rose, and the counts that differ. */
  readonly passed?: boolean;
  readonly changes?: readonly CountChange[];
}

function specsOf({ values, caller }: Invocation<typeof OPTIONS>, chosen: readonly Traits[]): SimulationSpec[] {
  const { mix: mixes, keys: sizes, threads: counts, floats = false, operations, seed } = values;
  if (Math.max(...counts) > MAX_SIMULATED_THREADS)
    throw new UsageError(`--threads takes counts from 1 to ${MAX_SIMULATED_THREADS} in simulate`);
  if (Math.max(...sizes) > MAX_SIMULATED_KEYS) throw new UsageError('--keys takes sizes up to 1e6 in simulate');
  return mixes.flatMap((mix) => {
    const fit = fitStructures(chosen, values.structures !== undefined, mix, !floats, caller);
    return sizes.flatMap((keys) =>
      counts.flatMap((threads) =>
        fit.map((traits) => ({ ...simulatedAs(traits), threads, keys, floats, mix, operations, seed })),
      ),
    );
  });
}

/** Resolves to the contents of simulation.json, or of the baseline. */
export async function simulate(options: SimulateOptions = {}): Promise<SimulateResult> {
  const call = readOptions(SIMULATE, options);
  const { values, given, caller, command } = call;
  const workload = Object.keys(WORKLOAD_OPTIONS) as (keyof typeof WORKLOAD_OPTIONS)[];
  refuseTogether(call, 'check', [...workload, 'update']);
  refuseTogether(
    call,
    'update',
    workload.filter((name) => name !== 'structures'),
  );
  if (values.check !== undefined) return asJson(await checkBaseline(values.check, caller));
  if (values.update !== undefined) return asJson(await updateBaseline(values.update, values.structures, caller));
  const { timed, machine, seeds } = values;
  if (given.has('machine') && !timed) throw new OptionError('machine', 'it is for --timed, which is missing');
  const structures = await steppedStructures(values.structures, caller);
  const specs = specsOf(call, structures);
  const folder = outputFolder(values.out, 'simulate');
  return inOwnFolder(folder, caller.signal, async () => {
    const simulation = await (timed
      ? simulateTimed(specs, structures, machine, seeds, caller)
      : simulateSeeds(specs, seeds, caller));
    const kept = writeJsonKeepingEarlier(join(folder, 'simulation.json'), simulation);
    if (kept) caller.note(`The earlier counts are kept as ${kept}.`);
    await publish(simulationReport(simulation, command), folder, caller);
    return asJson(simulation);
  });
}

export const SIMULATE: Command<typeof OPTIONS, SimulateResult> = {
  name: 'simulate',
  description: 'count contention, or model throughput, among more threads than the machine has cores',
  options: OPTIONS,
  run: simulate,
  textOf(result, { update }) {
    const { cells, changes } = result;
    if (update) return '';
    if (!changes) return tablesText(simulationReport(result));
    if (changes.length > 0) return tableText(changesTable(changes));
    const shifted = cells.filter(({ repeats }) => repeats).length;
    const apart = shifted > 0 ? `, apart from chance in ${plural(shifted, 'cell')} whose schedule has shifted` : '';
    return `The simulated counts of ${plural(cells.length, 'cell')} equal the baseline${apart}.`;
  },
  conclude({ cells, changes = [] }, { check = '' }, warn) {
    const own = cells.some(({ module }) => module) ? ['--structures', namesIn(cells).join()] : [];
    const update = commandLine(['simulate', '--update', check, ...own]);
    const increases = changes.filter(({ rose }) => rose).length;
    if (increases > 0)
      throw new Error(`${plural(increases, 'simulated count')} rose. If that is meant, run: ${update}`);
    if (changes.length > 0) warn(`${plural(changes.length, 'simulated count')} fell. To keep the gain, run: ${update}`);
  },
};
