import { expect, test } from 'vitest';
import { intervalOf, pairedRatio, unpairedRatio } from './statistics.ts';

test("Welch's interval", () => {
  // Logs 1, 2, 3 against 0, 1, 2: a difference of 1, an error of sqrt(2 / 3), and 4 degrees of freedom, where t is
  // 2.776.
  const { ratio, low, high } = intervalOf(unpairedRatio([1, 2, 3].map(Math.exp), [0, 1, 2].map(Math.exp)));
  expect(Math.log(ratio)).toBeCloseTo(1);
  expect(Math.log(high / low) / 2).toBeCloseTo(2.776 * Math.sqrt(2 / 3));
});

test('equal samples give a point, and one sample no bound', () => {
  const exact = intervalOf(unpairedRatio([4, 4], [2, 2]));
  expect([exact.low, exact.high]).toEqual([exact.ratio, exact.ratio]);
  expect(intervalOf(unpairedRatio([4], [2, 3]))).toMatchObject({ low: 0, high: Number.MAX_VALUE });
  expect(intervalOf(pairedRatio([0.5]))).toMatchObject({ low: 0, high: Number.MAX_VALUE });
});
