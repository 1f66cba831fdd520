/** What a run sets out to measure, and how that is announced. */
import { formatDuration, protocolLabel } from '../../results/labels.ts';
import type { XAxis } from '../../results/schema.ts';
import { cellId, plural, settingLabel } from '../../workloads/labels.ts';
import { type CellSpec, extraCasesMs } from '../../workloads/spec.ts';
import type { Stage } from '../measure/stage.ts';

export interface Plan {
  readonly plan: CellSpec[];
  readonly figures?: number[];
  /** The axis that suits it, if that is not threads. */
  readonly x?: XAxis;
}

const sumOf = <Item>(items: readonly Item[], amount: (item: Item) => number): number =>
  items.reduce((sum, item) => sum + amount(item), 0);

/** The summed length of the stages' cases, without those for latency and stalls. */
export function caseTimeMs(stages: readonly Stage[]): number {
  return sumOf(stages, ({ specs, cases }) => specs.length * sumOf(cases, ({ milliseconds }) => milliseconds));
}

/** A rough time for a stage beyond its cases: starting and warming the workers, prefilling, restoring and checking. */
function overheadMs({ specs, cases }: Stage, cores: number): number {
  const [{ threads, keys, workload, engine }] = specs;
  const filling = (keys * (200 + 50 * cases.length + 200 * workload.settle)) / 1e6;
  return 150 + specs.length * (50 + ((engine === 'wasm' ? 90 : 300) * threads) / Math.min(threads, cores) + filling);
}

export function describeStages(stages: readonly Stage[], plan: readonly CellSpec[], cores: number): string {
  const due = new Set(stages.flatMap(({ specs }) => specs.map(cellId)));
  const cells = plan.filter((spec) => due.has(cellId(spec)));
  const list = (values: unknown[]): string => [...new Set(values)].join(', ');
  const lines = [...new Set(cells.map(settingLabel))].map((label) => {
    const own = cells.filter((spec) => settingLabel(spec) === label);
    return `  ${label}: ${list(own.map((spec) => spec.structure))} on ${list(own.map((spec) => spec.threads))} threads`;
  });
  const caseTime = caseTimeMs(stages) + sumOf(cells, extraCasesMs);
  const wallTime = caseTime + sumOf(stages, (stage) => overheadMs(stage, cores));
  const crowded = cells.filter((spec) => spec.threads > cores).length;
  return [
    `Plan: ${plural(cells.length, 'cell')}, ${formatDuration(caseTime)} of cases, about ${formatDuration(wallTime)} in all.`,
    ...lines,
    ...new Set(cells.map((spec) => `  ${protocolLabel(spec.protocol)}; ${spec.engine ?? 'js'} engine`)),
    ...(crowded > 0
      ? [
          `  ${plural(crowded, 'cell')} with more threads than the ${plural(cores, 'core')} here will be marked oversubscribed.`,
        ]
      : []),
  ].join('\n');
}
