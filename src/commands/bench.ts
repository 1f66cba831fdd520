/** `bench`: measure structures over thread counts, and draw the charts. */
import { resolve } from 'node:path';
import { UsageError } from '../core/errors.ts';
import type { Results } from '../results/schema.ts';
import type { Caller } from '../runner/caller.ts';
import { usableCores } from '../runner/machine/environment.ts';
import { engineOfTurns } from '../runner/measure/turns.ts';
import { packageFile } from '../runner/package-files.ts';
import type { OperationSources } from '../runner/plan/operation-sources.ts';
import type { Plan } from '../runner/plan/plan.ts';
import { engineFor, fitStructures, resolveStructures } from '../runner/plan/structures.ts';
import { distinctMixes, mixOf } from '../workloads/mix.ts';
import { DISTRIBUTIONS, MOVES, PAPER_WORKLOAD, PREFILLS, type Workload } from '../workloads/spec.ts';
import { CELL_OPTIONS, type CellOptions, type Numbers } from './cell-options.ts';
import { AXIS_OPTIONS, type AxisOptions } from './look-options.ts';
import { measure, protocolOf, RUN_OPTIONS, type RunOptions } from './measure.ts';
import {
  names,
  oneOf,
  parsed,
  readOptions,
  refuseTogether,
  type TableOf,
  text,
  toggle,
  type Values,
} from './options.ts';
import { parseColumns, parseMemory, parseUpdates, threadRange } from './values.ts';

export interface BenchOptions
  extends RunOptions,
    CellOptions,
    AxisOptions,
    Partial<Pick<Workload, 'distribution' | 'moves' | 'prefill'>> {
  /** Mixes by their percentage of updates, half inserts and half removes. The rest are lookups. */
  readonly updates?: Numbers;
  /** A cap on the arena: bytes, or text such as '512MB'. */
  readonly memory?: number | string;
  /** A file to take the keys from, its x and y columns, and its decimal mark. */
  readonly points?: string;
  readonly columns?: readonly (string | number)[] | string;
  readonly decimal?: 'point' | 'comma';
  readonly floats?: boolean;
  readonly latency?: boolean;
  readonly stall?: boolean;
  /** Either `charts: false` or `noCharts: true` writes results.json only. */
  readonly charts?: boolean;
  readonly noCharts?: boolean;
}

const OPTIONS = {
  ...CELL_OPTIONS,
  ...RUN_OPTIONS,
  ...AXIS_OPTIONS,
  updates: parsed(parseUpdates),
  memory: parsed(parseMemory, 'B'),
  points: text,
  columns: { ...names, read: (given) => parseColumns(names.read(given)) },
  decimal: oneOf(['point', 'comma']),
  floats: toggle,
  distribution: oneOf(DISTRIBUTIONS),
  moves: oneOf(MOVES),
  prefill: oneOf(PREFILLS),
  latency: toggle,
  stall: toggle,
  charts: toggle,
  noCharts: toggle,
} satisfies TableOf<BenchOptions>;

type BenchValues = Values<typeof OPTIONS>;

async function keySets(
  values: BenchValues,
  sources: OperationSources,
  caller: Caller,
): Promise<{ sizes: number[]; source: Partial<Workload> }> {
  const { columns, decimal } = values;
  if (values.points === undefined) {
    if (columns || decimal)
      throw new UsageError('--columns and --decimal describe the file of --points, which is missing');
    return { sizes: values.keys ?? [100, 1_000_000], source: { keySet: values.floats ? 'floats' : 'grid' } };
  }
  const { keys, digest, notes } = await sources.readPoints(values.points, { columns, decimal });
  caller.note(`${values.points}: ${notes.join('; ')}.`);
  return {
    sizes: [keys.count],
    source: { keySet: 'points', points: { file: resolve(values.points), columns, decimal, digest } },
  };
}

async function planOf(values: BenchValues, sources: OperationSources, caller: Caller): Promise<Plan> {
  const { updates = [], mix = updates.length > 0 ? [] : [mixOf(50, 50)], latency, stall } = values;
  const {
    distribution = PAPER_WORKLOAD.distribution,
    moves = PAPER_WORKLOAD.moves,
    prefill = PAPER_WORKLOAD.prefill,
  } = values;
  const threadCounts = values.threads ?? (stall ? [Math.max(2, usableCores())] : threadRange(1, usableCores()));
  if (stall && threadCounts.at(-1) === 1)
    throw new UsageError('--stall needs --threads of 2 or more: one to suspend, and one to go on');
  const { sizes, source } = await keySets(values, sources, caller);
  const workload = { ...PAPER_WORKLOAD, distribution, moves, prefill, ...source };
  const chosen = await resolveStructures(values.structures, caller);
  // The locked example is a plug-in, and would rule that engine out.
  if (stall && values.engine !== 'wasm') {
    const [locked] = await resolveStructures([packageFile('examples/locked-quadtree.mjs')], caller);
    if (!chosen.some(({ name }) => name === locked.name)) chosen.push(locked);
  }
  const fits = distinctMixes([...mix, ...updates]).map((each) => ({
    mix: each,
    fit: fitStructures(chosen, values.structures !== undefined, each, workload.keySet === 'grid', caller),
  }));
  const engine = engineFor(
    values.engine ?? engineOfTurns(),
    fits.flatMap(({ fit }) => fit),
    caller,
  );
  const protocol = { ...protocolOf(values), memoryBytes: values.memory, latency, stall };
  // Structures vary fastest, so that sequential cells which are compared run close together in time.
  const plan = sizes.flatMap((keys) =>
    fits.flatMap(({ mix, fit }) =>
      threadCounts.flatMap((threads) =>
        fit.map(({ name, module }) => ({ structure: name, module, engine, threads, keys, mix, workload, protocol })),
      ),
    ),
  );
  return { plan, x: values.updates && 'updates' };
}

/** Resolves to the contents of results.json. A cell that fails is saved, and then rejects. */
export async function bench(options: BenchOptions = {}): Promise<Results> {
  const call = readOptions('bench', OPTIONS, options);
  refuseTogether(call.values, 'points', ['keys', 'floats']);
  return measure('bench', call, (sources) => planOf(call.values, sources, call.caller));
}
