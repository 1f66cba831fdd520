import { expect, test } from 'vitest';
import { isUnsettled } from '../results/comparison.ts';
import { cellOf } from '../testing/results.ts';
import { Random } from '../workloads/random.ts';
import { judgePairs, pairsToSettle } from './pairs.ts';

/** How often a cell, one of eight, ends with a verdict when it is judged after each of up to 30 noisy pairs. */
function rateOf(wanted, trueRatio) {
  const random = new Random(1);
  const noisy = (rate) => cellOf('qb-o', 1, rate * Math.exp(0.2 * (random.fraction() - random.fraction())));
  const verdicts = Array.from({ length: 400 }, () => {
    const pairs = [];
    let verdict = 'inconclusive';
    while (verdict === 'inconclusive' && pairs.push([noisy(1e6), noisy(1e6 * trueRatio)]) <= 30)
      verdict = judgePairs(pairs[0][0], pairs, 8, 0.1).verdict;
    return verdict;
  });
  return verdicts.filter((verdict) => verdict === wanted).length / verdicts.length;
}

test('looking after every pair neither raises false alarms nor misses a 20% slowdown', () => {
  expect(rateOf('regression', 1)).toBeLessThanOrEqual(0.05 / 8);
  expect(rateOf('regression', 0.8)).toBeGreaterThan(0.95);
});

test('looking after every pair seldom clears a slowdown of just the threshold', () => {
  expect(rateOf('ok', 0.9)).toBeLessThanOrEqual(0.025);
  expect(rateOf('ok', 1)).toBeGreaterThan(0.8);
});

test('two pairs decide nothing', () => {
  const pair = [cellOf('qb-o', 1, 1e6), cellOf('qb-o', 1, 1e5)];
  const early = judgePairs(pair[0], [pair, pair], 1, 0.1);
  expect([early.verdict, isUnsettled(early, 0.1), pairsToSettle([pair, pair], 1, 0.1)]).toEqual([
    'inconclusive',
    true,
    3,
  ]);
  expect(judgePairs(pair[0], [pair, pair, pair], 1, 0.1).verdict).toBe('regression');
});

test('the interval that is shown agrees with the verdict, however early the test stops', () => {
  const random = new Random(3);
  const seen = new Set();
  for (let run = 0; run < 600; run++) {
    const truth = random.pick([0.8, 0.88, 1, 1.2]);
    const pairs = Array.from({ length: 1 + random.below(6) }, () => [
      cellOf('qc', 1, 1e6),
      cellOf('qc', 1, 1e6 * truth * (0.95 + 0.1 * random.fraction())),
    ]);
    const { verdict, speed } = judgePairs(pairs[0][0], pairs, 25, 0.1);
    const slower = speed.high < 1 && speed.ratio < 0.9;
    expect([verdict === 'regression', verdict === 'inconclusive']).toEqual([slower, !slower && speed.low < 0.9]);
    seen.add(verdict);
  }
  expect([...seen].sort()).toEqual(['faster', 'inconclusive', 'ok', 'regression']);
});

test('one long turn among many quick ones counts for all of its time', () => {
  const turns = (long) =>
    Array.from({ length: 100 }, (_, i) => ({ operations: 1e4, seconds: i === 50 ? long : 0.002 }));
  const pair = [0.002, 0.802].map((long) => cellOf('qb-o', 1, 5e6, { samples: turns(long) }));
  expect(judgePairs(pair[0], [pair, pair, pair], 1, 0.1)).toMatchObject({
    verdict: 'regression',
    speed: { ratio: expect.closeTo(0.2) },
  });
});

test('the pairs that are asked for do settle a cell, if they scatter as the first ones did', () => {
  const pairsOf = (count) =>
    Array.from({ length: count }, (_, i) => [cellOf('qc', 1, 1e6), cellOf('qc', 1, i % 2 ? 1.2e6 : 1e6 / 1.2)]);
  const settles = (count) => !isUnsettled(judgePairs(cellOf('qc', 1, 1e6), pairsOf(count), 4, 0.1), 0.1);
  const asked = pairsToSettle(pairsOf(4), 4, 0.1);
  expect([settles(4), settles(Math.floor(asked / 2)), settles(asked + 1)]).toEqual([false, false, true]);
});
