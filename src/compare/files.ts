/** Judges two results files, cell by cell. */
import { median, quantile, sampleStandardDeviation } from 'simple-statistics';
import { distinct, partition } from '../core/collections.ts';
import { UsageError } from '../core/errors.ts';
import { plural } from '../core/plural.ts';
import { type Comparison, type Finding, unsettledOf } from '../results/comparison.ts';
import { isMeasured, type Measured, ratesOf } from '../results/dataset.ts';
import { engineLabel, machineId, machineLabel, protocolLabel } from '../results/labels.ts';
import type { Cell, Results } from '../results/schema.ts';
import { type Estimate, intervalOf, type RatioInterval, TAIL, unpairedRatio } from '../results/statistics.ts';
import { cellId, cellLabel } from '../workloads/labels.ts';
import { FALSE_ALARMS, judgeCell, memoryGrowth } from './verdicts.ts';

/** With fewer cells, the noise between two runs cannot be told from a change. */
const MIN_CELLS_FOR_DRIFT = 8;
/**
 * For normal data, these turn the lower quartile of pairwise distances, and a quartile of the values, into a deviation.
 */
const PER_DISTANCE_QUARTILE = 2.22;
const PER_QUARTILE = 1.48;

const usable = (cell: Cell): cell is Measured => isMeasured(cell) && ratesOf(cell).every((rate) => rate > 0);

/**
 * How far a cell's ratio strays when nothing has changed. The cases of one cell share their workers and their minute,
 * so their spread understates it. It is estimated from how the ratios scatter among the cells of one structure
 * (Rousseeuw and Croux's Qn), which ignores any change of a whole structure. Real changes of many sizes scatter too, so
 * the estimate is capped: noise shows as spread within cells, or as speed-ups and slowdowns alike.
 */
function driftOf(pairs: readonly (readonly Measured[])[], estimates: readonly Estimate[]): number {
  if (estimates.length < MIN_CELLS_FOR_DRIFT) return 0;
  const logs = estimates.map(({ log }) => log);
  const distancesIn = (group: number[]): number[] =>
    group.flatMap((log, i) => group.slice(0, i).map((other) => Math.abs(log - other)));
  const spreads = pairs
    .flat()
    .map((cell) => ratesOf(cell).map(Math.log))
    .map((rates) => (rates.length > 1 ? sampleStandardDeviation(rates) : 0));
  const bySpread = 3 * median(spreads);
  const distances = partition(logs, (_, i) => pairs[i][0].structure).flatMap(distancesIn);
  // With one cell for each structure, a change cannot be told from noise at all.
  if (distances.length === 0) return Math.min(PER_DISTANCE_QUARTILE * quantile(distancesIn(logs), 0.25), bySpread);
  const bothWays = PER_QUARTILE * Math.min(quantile(logs, 0.75), -quantile(logs, 0.25));
  return Math.min(PER_DISTANCE_QUARTILE * quantile(distances, 0.25), Math.max(bothWays, bySpread));
}

/** A verdict rests on the cases, so a cell's throughput must be among theirs. */
function checkWhole({ cells }: Results, name: string): void {
  for (const cell of cells.filter(isMeasured)) {
    const rates = ratesOf(cell);
    const fits = cell.throughput > 0.99 * Math.min(...rates) && cell.throughput < 1.01 * Math.max(...rates);
    const fault =
      cell.samples.length === 0 ? 'has lost its samples' : 'has a throughput that its samples do not bear out';
    if (cell.samples.length === 0 || !fits)
      throw new UsageError(`${name} is damaged: ${cellLabel(cell)} ${fault}. Measure it again.`);
  }
}

function differences(base: Results, next: Results, pairs: readonly (readonly Measured[])[]): string[] {
  const machines = [base, next].map(({ environment }) => machineLabel(environment));
  const changes = (what: string, labelOf: (cell: Measured, run: Results) => string): string[] =>
    pairs
      .map(([before, after]) => [labelOf(before, base), labelOf(after, next)])
      .filter(([before, after]) => before !== after)
      .map(([before, after]) => `the ${what} differ. Base: ${before}. New: ${after}.`);
  const warnings = distinct([
    ...changes('protocols', ({ protocol }) => protocolLabel(protocol)),
    ...changes('engines', (cell, { environment }) => engineLabel(cell, environment)),
  ]);
  if (machineId(base.environment) !== machineId(next.environment)) {
    const detail =
      machines[0] === machines[1]
        ? `Both are ${machines[0]}, on two hosts.`
        : `Base: ${machines[0]}. New: ${machines[1]}.`;
    warnings.unshift(`the machines differ, so a change may not be the code's. ${detail}`);
  }
  return warnings;
}

export function compareFiles(base: Results, next: Results, threshold: number): Comparison {
  if (base.cells.length === 0) throw new UsageError('the baseline has no cells');
  const broken = base.cells.find((cell) => !usable(cell));
  if (broken) {
    const cause = broken.error
      ? `failed (${broken.error})`
      : `has a throughput of ${broken.throughput ? '0 in one case' : (broken.throughput ?? null)}`;
    throw new UsageError(`the baseline is unusable: ${cellLabel(broken)} ${cause}. Measure it again.`);
  }
  checkWhole(base, 'the baseline');
  checkWhole(next, 'the new file');
  const before = new Map(base.cells.filter(usable).map((cell) => [cellId(cell), cell]));
  const after = new Map(next.cells.map((cell) => [cellId(cell), cell]));
  const pairs = [...before].flatMap(([id, cell]) => {
    const other = after.get(id);
    return other && usable(other) ? [[cell, other]] : [];
  });
  const estimates = pairs.map(([cell, other]) => unpairedRatio(ratesOf(other), ratesOf(cell)));
  const drift = driftOf(pairs, estimates);
  const widest = (estimate: Estimate, tail: number): RatioInterval =>
    [estimate, { log: estimate.log, error: drift, degreesOfFreedom: Math.max(1, pairs.length - 1) }]
      .map((each) => intervalOf(each, tail))
      .reduce((a, b) => (b.high > a.high ? b : a));

  const findings = [...before].map(([id, cell]): Finding => {
    const other = after.get(id);
    if (!other) return { cell, verdict: 'missing', base: cell.throughput };
    if (!usable(other))
      return { cell, verdict: 'failed', base: cell.throughput, note: other.error ?? 'it has no throughput' };
    const estimate = estimates[pairs.findIndex(([first]) => first === cell)];
    const { ratio: memory, grew } = memoryGrowth(cell, other, threshold);
    const { verdict, speed } = judgeCell(
      widest(estimate, TAIL),
      widest(estimate, Math.min(TAIL, FALSE_ALARMS / pairs.length)),
      grew,
      threshold,
    );
    const note = Number.isFinite(estimate.error) ? undefined : 'one case is too few to judge';
    return {
      cell,
      verdict,
      base: cell.throughput,
      next: other.throughput,
      speed,
      memory,
      note,
    };
  });
  for (const [id, cell] of after) {
    if (before.has(id)) continue;
    findings.push(
      usable(cell)
        ? { cell, verdict: 'new', next: cell.throughput }
        : { cell, verdict: 'failed', note: cell.error ?? 'it has no throughput' },
    );
  }
  const noise =
    pairs.length >= MIN_CELLS_FOR_DRIFT
      ? `The noise between the two runs is about ${(100 * drift).toFixed(1)}% a cell, and is allowed for.`
      : `With under ${MIN_CELLS_FOR_DRIFT} cells, the noise between two runs cannot be estimated. On a shared machine, compare two builds.`;
  return {
    findings,
    threshold,
    warnings: differences(base, next, pairs),
    remedy:
      unsettledOf({ findings, threshold }).length > 0
        ? 'Measure both again with more --runs, on a quiet machine, or compare two builds.'
        : undefined,
    notes: [`Welch's t-test on each cell's cases, allowing for ${plural(pairs.length, 'cell')}.`, noise],
  };
}
