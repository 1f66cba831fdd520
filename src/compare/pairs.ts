/** Judges one cell from pairs of runs of two builds, again after every pair. */
import { median } from 'simple-statistics';
import type { Finding } from '../results/comparison.ts';
import { type Measured, ratesOf } from '../results/dataset.ts';
import { intervalOf, pairedRatio, TAIL } from '../results/statistics.ts';
import { type CellName, plural } from '../workloads/labels.ts';
import { FALSE_ALARMS, judgeCell, memoryGrowth } from './verdicts.ts';

export type Pair = readonly [base: Measured, next: Measured];

export const MIN_PAIRS = 3;

/** The two runs took turns, so each case is set against its neighbour in time. */
function ratioOf([base, next]: Pair): number {
  const before = ratesOf(base);
  return median(ratesOf(next).map((rate, i) => rate / before[i]));
}

/** The share of the wrong verdicts that the look after so many pairs may use. The shares of all looks add up to 1. */
const shareOfLook = (pairs: number): number => (MIN_PAIRS + 3) / ((pairs + 3) * (pairs + 4));

export function judgePairs(cell: CellName, pairs: readonly Pair[], cells: number, threshold: number): Finding {
  const note = plural(pairs.length, 'pair');
  if (pairs.length === 0) return { cell, verdict: 'inconclusive', note };
  const estimate = pairedRatio(pairs.map(ratioOf));
  const own = intervalOf(estimate, TAIL * shareOfLook(pairs.length));
  const strict = intervalOf(estimate, (FALSE_ALARMS / cells) * shareOfLook(pairs.length));
  const growths = pairs.map(([base, next]) => memoryGrowth(base, next, threshold));
  const ratios = growths.flatMap(({ ratio }) => ratio ?? []);
  const figures = {
    cell,
    base: median(pairs.map(([base]) => base.throughput)),
    next: median(pairs.map(([, next]) => next.throughput)),
    memory: ratios.length > 0 ? median(ratios) : undefined,
    note,
  };
  if (pairs.length < MIN_PAIRS)
    return { ...figures, verdict: 'inconclusive', speed: { ratio: own.ratio, low: 0, high: Number.MAX_VALUE } };
  const grew = growths.filter((growth) => growth.grew).length > pairs.length / 2;
  return { ...figures, ...judgeCell(own, strict, grew, threshold) };
}
