/** What a run sets out to measure, and how that is announced. */
import { formatDuration, protocolLabel } from '../../results/labels.ts';
import type { XAxis } from '../../results/schema.ts';
import { cellId, plural, settingLabel } from '../../workloads/labels.ts';
import { type CellSpec, extraCasesMs } from '../../workloads/spec.ts';
import type { Step } from '../measure/step.ts';

export interface Plan {
  readonly plan: CellSpec[];
  readonly figures?: number[];
  /** The axis that suits it, if that is not threads. */
  readonly x?: XAxis;
}

const sumOf = <Item>(items: readonly Item[], amount: (item: Item) => number): number =>
  items.reduce((sum, item) => sum + amount(item), 0);

/** The summed length of the steps' cases, without those for latency and stalls. */
export function caseTimeMs(steps: readonly Step[]): number {
  return sumOf(steps, ({ specs, cases }) => specs.length * sumOf(cases, ({ milliseconds }) => milliseconds));
}

/** A rough time for a step beyond its cases: starting and warming the workers, prefilling, restoring and checking. */
function overheadMs({ specs, cases }: Step, cores: number): number {
  const [{ threads, keys, workload, engine }] = specs;
  const filling = (keys * (200 + 50 * cases.length + 200 * workload.settle)) / 1e6;
  return 150 + specs.length * (50 + ((engine === 'wasm' ? 90 : 300) * threads) / Math.min(threads, cores) + filling);
}

export function describeSteps(steps: readonly Step[], plan: readonly CellSpec[], cores: number): string {
  const due = new Set(steps.flatMap(({ specs }) => specs.map(cellId)));
  const cells = plan.filter((spec) => due.has(cellId(spec)));
  const list = (values: unknown[]): string => [...new Set(values)].join(', ');
  const lines = [...new Set(cells.map(settingLabel))].map((label) => {
    const own = cells.filter((spec) => settingLabel(spec) === label);
    return `  ${label}: ${list(own.map((spec) => spec.structure))} on ${list(own.map((spec) => spec.threads))} threads`;
  });
  const caseTime = caseTimeMs(steps) + sumOf(cells, extraCasesMs);
  const wallTime = caseTime + sumOf(steps, (step) => overheadMs(step, cores));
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
