/** Adds what a stage measured to a run's results. */
import { partition } from '../../results/dataset.ts';
import { withRatios } from '../../results/ratios.ts';
import { summarised } from '../../results/samples.ts';
import type { Cell, Results } from '../../results/schema.ts';
import { cellId, settingSlug } from '../../workloads/labels.ts';
import type { CellSpec } from '../../workloads/spec.ts';
import { usableCores } from '../machine/environment.ts';
import type { Outcome } from '../measure/stage.ts';
import type { ScheduledStage } from './schedule.ts';

/** A cell that fails has an `error` and no figures, since a structure that went wrong once has earned none. */
export function cellAfter(spec: CellSpec, { kept, error, ...extras }: Outcome, earlier?: Cell, round?: number): Cell {
  const cell = { engine: 'js' as const, ...spec, oversubscribed: spec.threads > usableCores() };
  if (error !== undefined) return { ...cell, error, samples: [] };
  const { size, nodes, liveBytes } = kept[kept.length - 1].audit;
  const waits = kept.flatMap(({ threads }) => threads).map(({ memoryWaits }) => memoryWaits);
  return summarised({
    ...cell,
    size,
    nodes,
    liveBytes,
    peakBytes: Math.max(earlier?.peakBytes ?? 0, ...kept.map(({ audit }) => audit.peakBytes)),
    memoryWaits: waits.reduce((sum, count) => sum + count, earlier?.memoryWaits ?? 0),
    samples: [
      ...(earlier?.samples ?? []),
      ...kept.map(({ sample, audit }) => ({ ...sample, nodes: audit.nodes, round })),
    ],
    ...extras,
  });
}

/** Cells stay in the order of the plan. Returns the stage's own. */
export function record(results: Results, { specs, round }: ScheduledStage, outcomes: readonly Outcome[]): Cell[] {
  const cells = new Map(results.cells.map((cell) => [cellId(cell), cell]));
  const own = specs.map((spec, i) => cellAfter(spec, outcomes[i], cells.get(cellId(spec)), round));
  for (const cell of own) cells.set(cellId(cell), cell);
  const places = new Map(results.plan?.map((spec, place) => [cellId(spec), place]));
  const placeOf = (cell: Cell): number => places.get(cellId(cell)) ?? places.size;
  const inOrder = (all: Cell[]): Cell[] => all.sort((a, b) => placeOf(a) - placeOf(b));
  results.cells = inOrder(
    partition(inOrder([...cells.values()]), settingSlug).flatMap((setting) => withRatios(setting, results.relativeTo)),
  );
  return own;
}
