/** A cell's figures, from its samples. */
import { median, sum } from 'simple-statistics';
import { Bench } from 'tinybench';
import { type Role, totalOf } from '../workloads/mix.ts';
import { latestSamples } from './loops.ts';
import type { Cell, Sample } from './schema.ts';

/** The cases have been run and timed already, so tinybench is handed each one's time for an operation. */
export function summarised<Given extends Cell>(cell: Given): Given & { throughput: number } {
  const samples = latestSamples(cell);
  const times = samples.map(({ operations, seconds }) => (1000 * seconds) / operations).values();
  const bench = new Bench({ time: 0, iterations: samples.length, warmup: false, throws: true });
  const [{ result }] = bench
    .add('cases', () => ({ overriddenDuration: times.next().value }), { async: false })
    .runSync();
  if (result.state !== 'completed') throw new Error('a cell has no samples');
  const { p50, mean, sd, moe, mad, min, max } = result.throughput;
  const { round } = Math;
  const statistics = {
    mean: round(mean),
    sd: round(sd),
    moe: round(moe),
    mad: round(mad),
    min: round(min),
    max: round(max),
  };
  return {
    ...cell,
    throughput: round(p50),
    statistics,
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
