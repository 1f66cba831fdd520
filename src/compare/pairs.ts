/** Judges one cell from pairs of runs of two builds, again after every pair. */
import { median, sum } from 'simple-statistics';
import { plural } from '../core/plural.ts';
import { type Finding, isUnsettled } from '../results/comparison.ts';
import type { Measured } from '../results/dataset.ts';
import { type Estimate, intervalOf, pairedRatio, type RatioInterval, TAIL } from '../results/statistics.ts';
import type { CellName } from '../workloads/labels.ts';
import { FALSE_ALARMS, judgeCell, memoryGrowth } from './verdicts.ts';

export type Pair = readonly [base: Measured, next: Measured];

export const MIN_PAIRS = 3;

/** Over all of a run's time. A median of its turns would leave out upkeep that is rare and long. */
export function overallRate({ samples }: Measured): number {
  return sum(samples.map(({ operations }) => operations)) / sum(samples.map(({ seconds }) => seconds));
}

const ratioOf = ([base, next]: Pair): number => overallRate(next) / overallRate(base);

/**
 * The share of the allowed wrong verdicts that the look after `pairs` pairs may use. The shares of all looks add up to
 * 1.
 */
const shareOfLook = (pairs: number): number => (MIN_PAIRS + 3) / ((pairs + 3) * (pairs + 4));

/** As `judgeCell` takes them. */
function intervalsOf(estimate: Estimate, cells: number): [own: RatioInterval, strict: RatioInterval] {
  const share = shareOfLook(estimate.degreesOfFreedom + 1);
  return [intervalOf(estimate, TAIL * share), intervalOf(estimate, (FALSE_ALARMS / cells) * share)];
}

export function judgePairs(cell: CellName, pairs: readonly Pair[], cells: number, threshold: number): Finding {
  const note = plural(pairs.length, 'pair');
  if (pairs.length === 0) return { cell, verdict: 'inconclusive', note };
  const [own, strict] = intervalsOf(pairedRatio(pairs.map(ratioOf)), cells);
  const growths = pairs.map(([base, next]) => memoryGrowth(base, next, threshold));
  const ratios = growths.flatMap(({ ratio }) => ratio ?? []);
  const figures = {
    cell,
    base: median(pairs.map(([base]) => overallRate(base))),
    next: median(pairs.map(([, next]) => overallRate(next))),
    memory: ratios.length > 0 ? median(ratios) : undefined,
    note,
  };
  if (pairs.length < MIN_PAIRS)
    return { ...figures, verdict: 'inconclusive', speed: { ratio: own.ratio, low: 0, high: Number.MAX_VALUE } };
  const grew = growths.filter((growth) => growth.grew).length > pairs.length / 2;
  return { ...figures, ...judgeCell(own, strict, grew, threshold) };
}

/** A plan for more pairs than this would be a guess. */
const MOST_PAIRS = 1000;

/** How many pairs in all would rule a large slowdown in or out, if the next ones scattered as these have. */
export function pairsToSettle(pairs: readonly Pair[], cells: number, threshold: number): number {
  if (pairs.length < 2) return MIN_PAIRS;
  const { log, error } = pairedRatio(pairs.map(ratioOf));
  let count = Math.max(MIN_PAIRS, pairs.length + 1);
  for (; count < MOST_PAIRS; count++) {
    const estimate = { log, error: error * Math.sqrt(pairs.length / count), degreesOfFreedom: count - 1 };
    if (!isUnsettled(judgeCell(...intervalsOf(estimate, cells), false, threshold), threshold)) break;
  }
  return count;
}
