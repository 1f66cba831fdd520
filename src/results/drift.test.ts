import { geometricMean, median, probit } from 'simple-statistics';
import { describe, expect, test } from 'vitest';
import { cellOf, inRounds } from '../testing/results.ts';
import { Random } from '../workloads/random.ts';
import { uncertaintyOf } from './drift.ts';

/**
 * Contending threads meet a level that moves by up to `drift` times, and one thread does not. In each round a
 * structure's workers are off by 2.5%, and each cell by 1.5% more.
 */
function runOf(random, drift, shares = Array.from({ length: 5 }, () => random.fraction())) {
  const off = (deviation) => Math.exp(deviation * probit(random.fraction()));
  const levels = shares.map((share) => drift ** share);
  return ['a', 'b', 'c', 'd'].flatMap((structure, i) => {
    const workers = levels.map(() => off(0.025));
    return [1, 2, 4, 8].map((threads) => {
      const rates = levels.map(
        (level, round) => 1e6 * (i + 1) * workers[round] * off(0.015) * (threads > 1 ? level : 1),
      );
      return inRounds(structure, threads, rates);
    });
  });
}

function lessItsLevel(cells, cell) {
  const alike = cells.filter(({ threads }) => threads > 1 === cell.threads > 1);
  return cell.throughput / geometricMean(alike.map(({ throughput }) => throughput));
}

describe.each([1, 1.1, 2])('on a machine that drifts %d times', (drift) => {
  test('about 95% of the bars cover a rerun, once its level is taken out', () => {
    const random = new Random(1);
    const covered = Array.from({ length: 60 }, () => {
      const [run, rerun] = [runOf(random, drift), runOf(random, drift)];
      const { factors } = uncertaintyOf(run);
      return run.map(
        (cell, i) =>
          Math.abs(Math.log(lessItsLevel(rerun, rerun[i]) / lessItsLevel(run, cell))) < Math.log(factors.get(cell)),
      );
    }).flat();
    // A real rerun also meets another machine, and this one does not. So here the bars may be a little wide.
    const share = covered.filter(Boolean).length / covered.length;
    expect(share).toBeGreaterThan(0.94);
    expect(share).toBeLessThan(0.99);
  });

  test('the drift is stated, and is in no bar', () => {
    const { factors, drift: found } = uncertaintyOf(runOf(new Random(2), drift, [0.5, 0, 1, 0.25, 0.75]));
    expect(median([...factors.values()])).toBeLessThan(1.15);
    expect(found.alone).toBeLessThan(0.04);
    expect(Math.abs(found.together - (Math.sqrt(drift) - 1))).toBeLessThan(0.03);
  });
});

test('where no level can be known, the bar keeps the drift', () => {
  const rates = [1e6, 2e6, 1e6, 2e6, 1.5e6];
  const apart = ['a', 'b'].map((name) => cellOf(name, 2, 1, {}, rates));
  for (const cells of [[inRounds('a', 2, rates)], apart]) {
    const { factors, drift } = uncertaintyOf(cells);
    expect(drift).toEqual({});
    expect(factors.get(cells[0])).toBeGreaterThan(1.5);
  }
  expect(uncertaintyOf([inRounds('a', 2, [1e6])]).factors.size).toBe(0);
});
