/** Ratios of rates, with their uncertainty. All is done on logarithms, where a ratio is a difference. */
import jStat from 'jstat';
import { mean, sampleVariance } from 'simple-statistics';

export interface Estimate {
  /** The logarithm of the ratio of geometric means. */
  readonly log: number;
  /** Its standard error. Infinite when there are too few samples to tell. */
  readonly error: number;
  readonly degreesOfFreedom: number;
}

export interface RatioInterval {
  readonly ratio: number;
  readonly low: number;
  readonly high: number;
}

/** The chance left in each tail of a 95% interval. */
export const TAIL = 0.025;

function varianceOfMean(logs: number[]): number {
  return logs.length > 1 ? sampleVariance(logs) / logs.length : Number.POSITIVE_INFINITY;
}

/** Welch's estimate of a product of powers, from independent samples. */
export function unpairedProduct(factors: readonly (readonly [values: readonly number[], power: number])[]): Estimate {
  let [log, variance, weight] = [0, 0, 0];
  for (const [values, power] of factors) {
    const logs = values.map((value) => power * Math.log(value));
    log += mean(logs);
    variance += varianceOfMean(logs);
    weight += varianceOfMean(logs) ** 2 / (logs.length - 1);
  }
  return { log, error: Math.sqrt(variance), degreesOfFreedom: variance ** 2 / weight || 1 };
}

export function unpairedRatio(numerator: readonly number[], denominator: readonly number[]): Estimate {
  return unpairedProduct([
    [numerator, 1],
    [denominator, -1],
  ]);
}

/** From the ratios within pairs. */
export function pairedRatio(ratios: readonly number[]): Estimate {
  const logs = ratios.map(Math.log);
  return { log: mean(logs), error: Math.sqrt(varianceOfMean(logs)), degreesOfFreedom: Math.max(1, logs.length - 1) };
}

/** Half the width of an interval. `tail` is the chance of the truth lying beyond each end. */
export function marginOf({ error, degreesOfFreedom }: Omit<Estimate, 'log'>, tail = TAIL): number {
  return error * jStat.studentt.inv(1 - tail, degreesOfFreedom);
}

export function intervalOf(estimate: Estimate, tail = TAIL): RatioInterval {
  const { log } = estimate;
  const margin = marginOf(estimate, tail);
  // JSON has no infinity, so an unbounded interval ends at the greatest number.
  return {
    ratio: Math.exp(log),
    low: Math.exp(log - margin),
    high: Math.min(Math.exp(log + margin), Number.MAX_VALUE),
  };
}

export function formatInterval({ low, high }: RatioInterval): string {
  return high < 1000 ? `${low.toFixed(2)}–${high.toFixed(2)}` : 'unbounded';
}
