/** The rules that comparisons of two files and of two builds share. */

import type { Finding } from '../results/comparison.ts';
import type { Measured } from '../results/dataset.ts';
import type { RatioInterval } from '../results/statistics.ts';

/** The chance of a false alarm in a whole comparison, before the threshold lowers it further. */
export const FALSE_ALARMS = 0.05;

/**
 * Judges a cell by two intervals of its ratio. `own` allows for all the looks at this cell, and `strict` for all the
 * looks at all cells. The result's `speed` is the interval that the verdict rests on.
 */
export function judgeCell(
  own: RatioInterval,
  strict: RatioInterval,
  memoryGrew: boolean,
  threshold: number,
): Pick<Finding, 'verdict' | 'speed'> {
  if (strict.high < 1 && own.ratio < 1 - threshold) return { verdict: 'regression', speed: strict };
  if (memoryGrew) return { verdict: 'memory regression', speed: strict };
  if (strict.low > 1 && own.ratio > 1 + threshold) return { verdict: 'faster', speed: strict };
  // Each end is the one that would have had to move for another verdict.
  if (own.low < 1 - threshold) return { verdict: 'inconclusive', speed: { ...strict, low: own.low } };
  return { verdict: 'ok', speed: strict.low >= 1 - threshold ? strict : own };
}

/**
 * Growth in memory: of live bytes for each stored key, or of the peak on one thread. With more threads the peak depends
 * on when they were preempted. A structure of n random keys varies by about 1 / sqrt(n), and twice that is not yet
 * growth.
 */
export function memoryGrowth(base: Measured, next: Measured, threshold: number): { ratio?: number; grew: boolean } {
  const keysRatio = base.size && next.size && base.nodes && next.nodes ? next.size / base.size : 1;
  const ratios = [
    base.liveBytes && next.liveBytes ? [next.liveBytes / base.liveBytes / keysRatio] : [],
    base.threads === 1 && base.peakBytes && next.peakBytes
      ? [next.peakBytes / base.peakBytes / Math.max(1, keysRatio)]
      : [],
  ].flat();
  if (ratios.length === 0) return { grew: false };
  const ratio = Math.max(...ratios);
  const chance = 2 / Math.sqrt(Math.min(base.size ?? base.keys / 2, next.size ?? next.keys / 2));
  return { ratio, grew: ratio > 1 + threshold && Math.log(ratio) > chance };
}
