/** Adds what a stage measured to a run's results. */
import { partition } from '../../core/collections.ts';
import { withRatios } from '../../results/ratios.ts';
import { summarised } from '../../results/samples.ts';
import type { Cell, Results } from '../../results/schema.ts';
import { cellId, safeName, settingSlug } from '../../workloads/labels.ts';
import type { CellSpec } from '../../workloads/spec.ts';
import { usableCores } from '../machine/environment.ts';
import { processorsFor } from '../machine/processors.ts';
import type { Outcome, Stage, StageResult } from '../measure/stage.ts';

export function profileName(spec: CellSpec): string {
  return `profile-${settingSlug(spec)}-${safeName(spec.structure)}-t${spec.threads}.cpuprofile`;
}

/** A cell that fails has an `error` and no figures, since a structure that went wrong once has earned none. */
export function cellAfter(spec: CellSpec, outcome: Outcome, earlier?: Cell, round?: number): Cell {
  const { kept, error, profile, ...extras } = outcome;
  const { threads, protocol } = spec;
  const cpus = protocol.pin && processorsFor(protocol.pin, threads);
  const cell = { engine: 'js' as const, ...spec, oversubscribed: threads > usableCores(), cpus };
  if (error !== undefined) return { ...cell, error, samples: [] };
  if (kept.length === 0) return { ...(earlier as Cell), ...extras };
  const { size, nodes, liveBytes } = kept[kept.length - 1].audit;
  return summarised({
    ...cell,
    size,
    nodes,
    liveBytes,
    peakBytes: Math.max(earlier?.peakBytes ?? 0, ...kept.map(({ audit }) => audit.peakBytes)),
    memoryWaits: kept.reduce((sum, { memoryWaits }) => sum + memoryWaits, earlier?.memoryWaits ?? 0),
    samples: [
      ...(earlier?.samples ?? []),
      ...kept.map(({ sample, audit }) => ({ ...sample, nodes: audit.nodes, round })),
    ],
    profile: profile && profileName(spec),
    ...extras,
  });
}

/** Cells stay in the order of the plan. Returns the stage's own. */
export function record(results: Results, stage: Stage, { outcomes, probes }: StageResult): Cell[] {
  const { round } = stage;
  const cells = new Map(results.cells.map((cell) => [cellId(cell), cell]));
  const own = stage.cells.flat().map((spec, i) => cellAfter(spec, outcomes[i], cells.get(cellId(spec)), round));
  for (const cell of own) cells.set(cellId(cell), cell);
  const places = new Map(results.plan?.map((spec, place) => [cellId(spec), place]));
  const inOrder = (all: Cell[]): Cell[] =>
    all
      .map((cell) => ({ cell, place: places.get(cellId(cell)) ?? places.size }))
      .sort((a, b) => a.place - b.place)
      .map(({ cell }) => cell);
  results.cells = inOrder(
    partition(inOrder([...cells.values()]), settingSlug).flatMap((setting) => withRatios(setting, results.relativeTo)),
  );
  if (probes.length > 0) results.probes = [...(results.probes ?? []), ...probes.map((probe) => ({ round, ...probe }))];
  return own;
}
