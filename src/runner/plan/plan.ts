/** What a run sets out to measure, and how that is announced. */

import { partition } from '../../core/collections.ts';
import { OptionError, UsageError } from '../../core/errors.ts';
import { plural } from '../../core/plural.ts';
import { engineLabel, formatDuration, protocolLabel } from '../../results/labels.ts';
import type { XAxis } from '../../results/schema.ts';
import { amountOf } from '../../workloads/dimensions.ts';
import { settingLabel, settingSlug } from '../../workloads/labels.ts';
import { type CellSpec, extraCasesMs, type Protocol } from '../../workloads/spec.ts';
import type { Stage } from '../measure/stage.ts';

export interface Plan {
  readonly plan: CellSpec[];
  readonly figures?: number[];
  /** The axis that suits it, if that is not threads. */
  readonly x?: XAxis;
}

/** With the usual cases, these take two days and twelve days to measure. */
const MAX_CELLS = 20_000;
const MAX_CASES = 1_000_000;

/** Call it before the plan is made. */
export function checkPlanSize(cells: number, { warmup, runs }: Protocol): void {
  const cases = warmup + runs;
  if (cells <= MAX_CELLS && cells * cases <= MAX_CASES) return;
  const size = `${plural(cells, 'cell')} and ${plural(cells * cases, 'case')}`;
  const limit = `${plural(MAX_CELLS, 'cell')} and ${plural(MAX_CASES, 'case')}`;
  throw new UsageError(`the plan has ${size}, and the limits are ${limit}. Give fewer --threads, --keys or --runs.`);
}

/** Refuses a cell that would leave a role without a thread, or a thread without a place to move its objects to. */
export function checkThreads({ threads, keys, workload }: Pick<CellSpec, 'threads' | 'keys' | 'workload'>): void {
  const updaters = threads - amountOf(workload, 'queryThreads');
  if (updaters < 1)
    throw new OptionError(
      'queryThreads',
      `it leaves no thread for the updates in a cell of ${plural(threads, 'thread')}. Give --threads above ${workload.queryThreads}.`,
    );
  if (workload.moves === 'walk' && keys < 2 * updaters)
    throw new OptionError(
      'moves',
      `a walk needs two keys for each thread that updates, and ${plural(keys, 'key')} cannot serve ${updaters}. Give more --keys.`,
    );
}

const sumOf = <Item>(items: readonly Item[], amount: (item: Item) => number): number =>
  items.reduce((sum, item) => sum + amount(item), 0);

/** The summed length of the stages' cases, without those that follow a cell's last. */
export function caseTimeMs(stages: readonly Stage[]): number {
  return sumOf(stages, ({ cells, cases }) => cells.flat().length * sumOf(cases, ({ milliseconds }) => milliseconds));
}

function ownCasesMs({ cells, afterwards }: Stage): number {
  if (afterwards === undefined) return 0;
  return sumOf(cells.flat(), afterwards === 'counts' ? ({ protocol }) => protocol.durationMs : extraCasesMs);
}

/**
 * A rough time for a stage beyond its cases: starting and warming the workers, prefilling, changing slices and
 * checking.
 */
function overheadMs(stage: Stage, cores: number): number {
  const { cells, cases, afterwards } = stage;
  const [[{ keys, workload, engine }]] = cells;
  const filling = (keys * (900 + 500 * cases.length + 200 * amountOf(workload, 'settle'))) / 1e6;
  const workerMs = engine === 'wasm' && afterwards !== 'counts' ? 90 : 300;
  const starting = (specs: readonly CellSpec[]): number => {
    const threads = Math.max(...specs.map((spec) => spec.threads));
    return 50 + (workerMs * threads) / Math.min(threads, cores) + filling;
  };
  const slicing = cases[0]?.sliced ? caseTimeMs([stage]) / 6 : 0;
  return 400 + sumOf(cells, starting) + slicing;
}

export function describeStages(stages: readonly Stage[], plan: readonly CellSpec[], cores: number): string {
  const due = new Set(stages.flatMap((stage) => stage.cells.flat()));
  const cells = plan.filter((spec) => due.has(spec));
  const list = (values: unknown[]): string => [...new Set(values)].join(', ');
  const lines = partition(cells, settingSlug).map(
    (own) =>
      `  ${settingLabel(own[0])}: ${list(own.map((spec) => spec.structure))} on ${list(own.map((spec) => spec.threads))} threads`,
  );
  const caseTime = caseTimeMs(stages) + sumOf(stages, ownCasesMs);
  const wallTime = caseTime + sumOf(stages, (stage) => overheadMs(stage, cores));
  const crowded = cells.filter((spec) => spec.threads > cores).length;
  return [
    `Plan: ${plural(cells.length, 'cell')}, ${formatDuration(caseTime)} of cases, about ${formatDuration(wallTime)} in all.`,
    ...lines,
    ...new Set(cells.map((spec) => `  ${protocolLabel(spec.protocol)}; ${engineLabel(spec, {})}`)),
    ...(crowded > 0
      ? [
          `  ${plural(crowded, 'cell')} with more threads than the ${plural(cores, 'core')} here will be marked oversubscribed.`,
        ]
      : []),
  ].join('\n');
}
