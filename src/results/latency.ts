/** The percentiles of `--latency`, and how many timed operations each needs. */

const PERCENTS = { p50: 50, p99: 99, p999: 99.9 } as const;
export type Percentile = keyof typeof PERCENTS;

export const PERCENTILES = Object.entries(PERCENTS).map(([field, percent]) => ({
  field: field as Percentile,
  percent,
  label: `p${percent}`,
}));

/** With fewer operations than this beyond it, a percentile is little more than the slowest one seen. */
export const LEAST_BEYOND = 10;

/** Whether `count` timed operations are enough for a percentile. */
export function carries(count: number, percent: number): boolean {
  return count >= Math.round((100 * LEAST_BEYOND) / (100 - percent));
}
