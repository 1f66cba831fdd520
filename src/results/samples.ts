/** A cell's figures, from its samples. */
import { max, mean, median, medianAbsoluteDeviation, min, sampleStandardDeviation, sum } from 'simple-statistics';
import { type Role, totalOf } from '../workloads/mix.ts';
import { latestSamples } from './loops.ts';
import type { Cell, Sample } from './schema.ts';
import { marginOf } from './statistics.ts';

/** `moe` is half the 95% interval of the mean, and `mad` the median absolute deviation. */
function statisticsOf(rates: number[]): NonNullable<Cell['statistics']> {
  const { round } = Math;
  const sd = rates.length > 1 ? sampleStandardDeviation(rates) : 0;
  const error = sd / Math.sqrt(rates.length);
  return {
    mean: round(mean(rates)),
    sd: round(sd),
    moe: round(marginOf({ error, degreesOfFreedom: Math.max(1, rates.length - 1) })),
    mad: round(medianAbsoluteDeviation(rates)),
    min: round(min(rates)),
    max: round(max(rates)),
  };
}

/** The cell with its throughput, which is the median rate of its cases, and with its other figures. */
export function summarised<Given extends Cell>(cell: Given): Given & { throughput: number } {
  const samples = latestSamples(cell);
  const rates = samples.map(({ operations, seconds }) => operations / seconds);
  return {
    ...cell,
    throughput: Math.round(median(rates)),
    statistics: statisticsOf(rates),
    answerSize: answerSizeOf(samples),
    roles: rolesOf(cell, samples),
  };
}

/** The operations of a sample that a role made. */
export function operationsOfRole({ attempts }: Sample, role: Role): number {
  return attempts ? totalOf(attempts, role) : 0;
}

function answerSizeOf(samples: readonly Sample[]): number | undefined {
  const counted = samples.filter(({ answers }) => answers !== undefined);
  const queries = sum(counted.map((sample) => operationsOfRole(sample, 'query')));
  return queries > 0 ? Number((sum(counted.map(({ answers = 0 }) => answers)) / queries).toPrecision(4)) : undefined;
}

function rolesOf({ threads, workload: { queryThreads } }: Cell, samples: readonly Sample[]): Cell['roles'] {
  if (!queryThreads) return undefined;
  const rateOf = (role: Role): number =>
    Math.round(median(samples.map((sample) => operationsOfRole(sample, role) / sample.seconds)));
  return {
    query: { threads: queryThreads, throughput: rateOf('query') },
    update: { threads: threads - queryThreads, throughput: rateOf('update') },
  };
}

const identity = ({ operations, seconds }: Sample): string => `${operations} in ${seconds}`;

/** One cell as two runs measured it. A copy of a run, or an earlier state of it, adds nothing. */
export function pooled<Given extends Cell>(first: Given, second: Given): Given {
  if (second.samples.length === 0) return first.samples.length > 0 ? first : second;
  const known = new Set(first.samples.map(identity));
  const samples = [...first.samples, ...second.samples.filter((sample) => !known.has(identity(sample)))];
  if (samples.length === first.samples.length) return first;
  if (samples.length === second.samples.length) return second;
  const both = (field: 'peakBytes' | 'memoryWaits'): number[] => [first[field] ?? 0, second[field] ?? 0];
  return summarised({
    ...first,
    ...second,
    samples,
    peakBytes: Math.max(...both('peakBytes')) || undefined,
    memoryWaits: both('memoryWaits').reduce((a, b) => a + b),
  });
}
