/** The gate without noise: simulated counts against a committed baseline. They are exact, so any increase counts. */
import { type CountChange, countsOf, METRICS, type Metric, type SimulatedCell, specOf } from '../results/simulation.ts';

/** `current` has the same cells as `baseline`, in the same order. */
export function compareCounts(baseline: readonly SimulatedCell[], current: readonly SimulatedCell[]): CountChange[] {
  return baseline
    .flatMap((before, index) => {
      const cell = specOf(before);
      return countsOf(before).flatMap(([operation, totals]) =>
        (Object.keys(METRICS) as Metric[]).map((metric) => {
          const after = current[index].counts[operation];
          const [was, now] = [totals[metric] / totals.operations, after ? after[metric] / after.operations : null];
          return { cell, operation, metric, was, now, rose: now === null || now > was };
        }),
      );
    })
    .filter(({ was, now }) => was !== now);
}
