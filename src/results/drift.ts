/**
 * Tells the machine's drift from what is uncertain about a comparison. The cells of a chart take turns, so in each
 * round they share a level: the machine's speed at that time. What is left of a cell once the level is taken out is its
 * own error. This is how Cousineau and Morey draw repeated measures. All is done on logarithms.
 */
import { mean, median, probit, sampleStandardDeviation, sum } from 'simple-statistics';
import { partition } from '../core/collections.ts';
import { Random } from '../workloads/random.ts';
import { rateOf } from './ratios.ts';
import type { Cell, Sample } from './schema.ts';
import { intervalOf } from './statistics.ts';

export interface Uncertainty {
  /** For each cell with two cases or more: the factor, up or down, within which 95% of reruns put it. */
  readonly factors: ReadonlyMap<Cell, number>;
  /** What was taken out: how far the levels of the rounds lay from their middle, as a share. */
  readonly drift: { readonly alone?: number; readonly together?: number };
}

const DRAWS = 400;

/**
 * How much a median of rounds with these levels varies. Where they lie far apart, it has the whole error of one round.
 */
function errorOfMedian(levels: readonly number[], deviation: number): number {
  const random = new Random(0);
  const draw = (): number => median(levels.map((level) => level + deviation * probit(random.fraction())));
  return sampleStandardDeviation(Array.from({ length: DRAWS }, draw));
}

/**
 * `errors` has a list for each cell. Those cells share their workers in a round, and so much of their error: only the
 * rounds count as degrees of freedom. A rerun has an error of its own, which doubles the variance.
 */
function factorOf(levels: readonly number[], errors: readonly number[][], correction: number): number {
  const degreesOfFreedom = levels.length - 1;
  const variance = (correction * sum(errors.flat().map((error) => error ** 2))) / (errors.length * degreesOfFreedom);
  const error = Math.SQRT2 * errorOfMedian(levels, Math.sqrt(variance));
  return intervalOf({ log: 0, error, degreesOfFreedom }).high;
}

function centred(values: readonly number[]): number[] {
  const centre = mean(values as number[]);
  return values.map((value) => value - centre);
}

/**
 * Cells on one thread have levels of their own, since they do not feel how far apart the cores are. Cells that share no
 * rounds have none, and their uncertainty includes the drift.
 */
export function uncertaintyOf(cells: readonly Cell[], figureOf: (sample: Sample) => number = rateOf): Uncertainty {
  const factors = new Map<Cell, number>();
  const drift: { alone?: number; together?: number } = {};
  const logsOf = (samples: readonly Sample[]): number[] => samples.map((sample) => Math.log(figureOf(sample)));
  const usable = cells.filter(({ samples }) => samples.length > 1 && logsOf(samples).every(Number.isFinite));
  for (const kind of partition(usable, ({ threads }) => threads === 1)) {
    const byRound = kind.map(({ samples }) => new Map(samples.map((sample) => [sample.round, sample])));
    const rounds = [...byRound[0].keys()].filter((round) => round && byRound.every((own) => own.has(round)));
    if (kind.length < 2 || rounds.length < 2) {
      for (const cell of kind) {
        const errors = centred(logsOf(cell.samples));
        const noLevels = errors.map(() => 0);
        factors.set(cell, factorOf(noLevels, [errors], 1));
      }
      continue;
    }
    const logs = byRound.map((own) => centred(logsOf(rounds.map((round) => own.get(round) as Sample))));
    const levels = rounds.map((_, round) => mean(logs.map((own) => own[round])));
    const errors = new Map(kind.map((cell, i) => [cell, logs[i].map((log, round) => log - levels[round])]));
    drift[kind[0].threads === 1 ? 'alone' : 'together'] = Math.expm1((Math.max(...levels) - Math.min(...levels)) / 2);
    // A few rounds say little about one cell, so a structure's cells are taken to vary alike.
    for (const own of partition(kind, ({ structure }) => structure)) {
      const ownErrors = own.map((cell) => errors.get(cell) as number[]);
      const factor = factorOf(levels, ownErrors, kind.length / (kind.length - 1));
      for (const cell of own) factors.set(cell, factor);
    }
  }
  return { factors, drift };
}
