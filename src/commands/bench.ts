/** `bench`: measure structures over thread counts, and draw the charts. */
import { resolve } from 'node:path';
import { ANSWERING } from '../core/define.ts';
import { OptionError, UsageError } from '../core/errors.ts';
import { isPlugin } from '../core/structure.ts';
import type { Results } from '../results/schema.ts';
import { usableCores } from '../runner/machine/environment.ts';
import type { OperationSources } from '../runner/plan/operation-sources.ts';
import { checkPlanSize, checkThreads, type Plan } from '../runner/plan/plan.ts';
import { engineFor, fitStructures, resolveStructures } from '../runner/plan/structures.ts';
import { namingOf } from '../runner/plugins/plugin.ts';
import { distinctMixes } from '../workloads/mix.ts';
import type { Workload } from '../workloads/spec.ts';
import { checkDimensions, DIMENSION_OPTIONS, sweptAxis, workloadsFor } from './dimensions.ts';
import { measure, protocolOf, RUN_OPTIONS, resultsText } from './measure.ts';
import { type Command, flag, type Invocation, type OptionsOf, readOptions, refuseTogether, toggle } from './options.ts';
import { AXIS_OPTIONS } from './report.ts';
import { COLUMNS, KEYS, MEMORY, MIXES, NAMES, oneOf, TEXT, THREADS, threadRange, UPDATES } from './values.ts';

const OPTIONS = {
  threads: flag('<counts>', THREADS, '4, 1,2,4, 1..32 (doubling) or 1..32:1 (in steps) (default: 1 to the core count)'),
  /** '50/50', or { insert: 5, remove: 5, contain: 90 }. An array gives several mixes. */
  mix: flag(
    '<percentages>',
    MIXES,
    'insert/remove[/move[/contain[/range]]], or by name, as nearest must be; repeat it for several',
    {
      default: '50/50',
    },
  ),
  updates: flag('<percentages>', UPDATES, 'mixes by their share of updates, half inserts and half removes: 0,20,100'),
  keys: flag('<sizes>', KEYS, 'key-set sizes: 100, 1e6, 10^6 or a list', { default: '100,1e6' }),
  structures: flag('<list>', NAMES, "names, or paths of plug-in modules (default: the paper's eight)"),
  ...RUN_OPTIONS,
  ...AXIS_OPTIONS,
  /** A number is in bytes. */
  memory: flag('<size>', MEMORY, 'cap on the arena: 512MB (default: sized from the workload)'),
  points: flag('<file>', TEXT, 'take the key set from CSV, TSV, JSON, GeoJSON, GPX or KML, also in gzip'),
  columns: flag('<x,y>', COLUMNS, 'the columns of --points, by name or by number from 1'),
  decimal: flag('<mark>', oneOf(['point', 'comma']), 'the decimal mark of --points, if it is ambiguous: point, comma'),
  floats: toggle('random float keys in a range of 2^32 - 1, not the grid'),
  ...DIMENSION_OPTIONS,
  counts: toggle('add a case that counts CASes, failed CASes, restarts, helps and nodes visited'),
  profile: toggle("add a case that writes a .cpuprofile, which Chrome's developer tools open"),
  latency: toggle('add a case that times every operation: p50, p99, p99.9'),
  stall: toggle('add a case that suspends one thread in mid-operation, beside the structure locked'),
  charts: toggle('write results.json only', { default: true, outsidePlan: true }),
};

export interface BenchOptions extends OptionsOf<typeof OPTIONS> {}

async function keySets(
  { values, caller }: Invocation<typeof OPTIONS>,
  sources: OperationSources,
): Promise<{ sizes: number[]; source: Partial<Workload> }> {
  const { columns, decimal } = values;
  if (values.points === undefined) {
    if (columns || decimal)
      throw new UsageError('--columns and --decimal describe the file of --points, which is missing');
    return { sizes: values.keys, source: { keySet: values.floats ? 'floats' : 'grid' } };
  }
  const { keys, digest, notes } = await sources.readPoints(values.points, { columns, decimal });
  caller.note(`${values.points}: ${notes.join('; ')}.`);
  return {
    sizes: [keys.count],
    source: { keySet: 'points', points: { file: resolve(values.points), columns, decimal, digest } },
  };
}

async function planOf(call: Invocation<typeof OPTIONS>, sources: OperationSources): Promise<Plan> {
  const { values, given, caller } = call;
  const { updates = [], latency, stall, counts, profile } = values;
  const mixes = given.has('updates') && !given.has('mix') ? updates : [...values.mix, ...updates];
  checkDimensions(call, mixes);
  const fewest = 1 + Math.max(stall ? 1 : 0, ...(values.queryThreads ?? []));
  const most = Math.max(fewest, usableCores());
  const threadCounts = values.threads ?? (stall ? [most] : threadRange(fewest, most));
  if (stall && threadCounts.at(-1) === 1)
    throw new UsageError('--stall needs --threads of 2 or more: one to suspend, and one to go on');
  const { sizes, source } = await keySets(call, sources);
  const chosen = await resolveStructures(values.structures, caller);
  if (stall && !chosen.some(({ name }) => name === 'locked'))
    chosen.push(...(await resolveStructures(['locked'], caller)));
  const fits = distinctMixes(mixes).map((each) => ({
    mix: each,
    workloads: workloadsFor(call, each).map((workload) => ({ ...workload, ...source })),
    fit: fitStructures(chosen, values.structures !== undefined, each, source.keySet === 'grid', caller),
  }));
  const engine = await engineFor(
    values.engine,
    fits.flatMap(({ fit }) => fit),
    caller,
  );
  const protocol = { ...protocolOf(values), memoryBytes: values.memory, latency, stall, counts, profile };
  const homes = values.homes ? undefined : false;
  const settings = fits.reduce((sum, { workloads, fit }) => sum + workloads.length * fit.length, 0);
  checkPlanSize(sizes.length * settings * threadCounts.length, protocol);
  const plugins = chosen.filter(isPlugin).map(({ name }) => name);
  if (counts && plugins.length === chosen.length)
    throw new OptionError('counts', 'the work of a plug-in cannot be counted');
  if (counts && plugins.length > 0)
    caller.note(`The work of a plug-in cannot be counted, so ${plugins.join(', ')} gets no counts.`);
  for (const { name, queriesInJs = [] } of chosen) {
    const query = queriesInJs.find((each) => mixes.some((mix) => mix[each])) as keyof typeof ANSWERING | undefined;
    if (query)
      caller.note(
        `The time of ${name} includes an object for each point of a ${query} query. To leave that out, as the built-in structures do, export ${ANSWERING[query]}: see "Queries" in docs/plugins.md.`,
      );
  }
  // Structures vary fastest, so that sequential cells which are compared run close together in time.
  const plan = sizes.flatMap((keys) =>
    fits.flatMap(({ mix, workloads, fit }) =>
      workloads.flatMap((workload) =>
        threadCounts.flatMap((threads) =>
          fit.map((traits) => ({
            ...namingOf(traits),
            engine,
            homes,
            threads,
            keys,
            mix,
            workload,
            protocol,
          })),
        ),
      ),
    ),
  );
  for (const spec of plan) checkThreads(spec);
  return { plan, x: values.updates ? 'updates' : sweptAxis(call) };
}

/** Resolves to the contents of results.json. A cell that fails is saved, and then rejects. */
export async function bench(options: BenchOptions = {}): Promise<Results> {
  const call = readOptions(BENCH, options);
  refuseTogether(call, 'points', ['keys', 'floats']);
  return measure('bench', call, (sources) => planOf(call, sources));
}

export const BENCH: Command<typeof OPTIONS, Results> = {
  name: 'bench',
  description: 'measure structures over thread counts, and draw the charts',
  options: OPTIONS,
  run: bench,
  textOf: resultsText,
};
