import { expect, test } from 'vitest';
import { gather } from '../../results/dataset.ts';
import { resultsSchema } from '../../results/schema.ts';
import { cellOf, inRounds, resultsOf } from '../../testing/results.ts';
import { mixOf } from '../../workloads/mix.ts';
import { cellsOf, PANELS } from '../../workloads/paper.ts';
import { PAPER_PROTOCOL } from '../../workloads/spec.ts';
import { verdictOf } from './rule.ts';
import { judgeClaims, verdictTable } from './verdicts.ts';
import { panelViews } from './views.ts';

test.each([
  [1.5, 1.4, 1.55, 'reproduced'],
  [1.5, 1.1, 1.2, 'same direction'],
  [1.5, 2.5, 3, 'same direction'],
  [1.47, 1.41, 6.33, 'same direction'],
  [1.5, 1.05, 2.1, 'same direction'],
  [1.5, 0.7, 0.9, 'not reproduced'],
  [1.5, 0.98, 1.02, 'not reproduced'],
  [1.5, 0.8, 2, 'inconclusive'],
  [1.5, 0, Number.POSITIVE_INFINITY, 'inconclusive'],
  [0.88, 0.85, 0.9, 'reproduced'],
  [0.88, 1.1, 1.2, 'not reproduced'],
  ['above', 1.01, 1.2, 'reproduced'],
  ['above', 0.9, 1.2, 'inconclusive'],
  ['near', 0.95, 1.05, 'reproduced'],
  ['near', 1.2, 1.3, 'not reproduced'],
  ['near', 1, 1.3, 'inconclusive'],
])('the claim %s, measured as %f to %f, is %s', (claimed, low, high, verdict) => {
  expect(verdictOf(claimed, { ratio: Math.sqrt(low * high) || 1, low, high })).toBe(verdict);
});

test.each([
  [32, ['1.31', '32 threads', 'reproduced', '']],
  [2, ['2.00', '2 threads', 'inconclusive', 'too few cores; here: same direction']],
])('with %i cores', (cores, expected) => {
  const rates = [
    ['qb-o', 2, 2e6],
    ['patricia', 2, 1e6],
    ['qb-o', 32, 13.1e6],
    ['patricia', 32, 10e6],
  ];
  const cells = rates.map(([name, threads, rate]) =>
    cellOf(name, threads, rate, { mix: mixOf(10, 10, 80), oversubscribed: threads > cores }),
  );
  const results = resultsSchema.parse(
    resultsOf(cells, { figures: [4], environment: { cpu: 'Test CPU', cores, node: '20' } }),
  );
  const [first, second] = verdictTable(panelViews(gather([results]))).rows;
  expect([first[3], ...first.slice(5)]).toEqual(expected);
  expect(second.slice(6)).toEqual(['inconclusive', 'its cells were not measured']);
});

test('with too few cores, one freak cell does not decide a claim', () => {
  const rates = [
    [2, 2.3e6],
    [4, 0.9e6],
    [8, 1.1e6],
    [16, 1e6],
  ];
  const cells = rates.flatMap(([threads, rate]) => [cellOf('qb-o', threads, rate), cellOf('patricia', threads, 1e6)]);
  const results = resultsOf(
    cells.map((cell) => ({ ...cell, mix: mixOf(10, 10, 80) })),
    { figures: [4] },
  );
  const [row] = verdictTable(panelViews(gather([resultsSchema.parse(results)]))).rows;
  expect(row.slice(5)).toEqual(['2–16 threads*', 'inconclusive', 'too few cores; here: inconclusive']);
});

test('more noise about one ratio never earns "reproduced"', () => {
  for (const ratio of [1.1, 1.4, 1.47, 1.76, 2.99]) {
    const earned = [1.01, 1.05, 1.2, 1.5, 2, 4].map(
      (noise) => verdictOf(1.47, { ratio, low: ratio / noise, high: ratio * noise }) === 'reproduced',
    );
    expect(earned).toEqual(earned.toSorted().reverse());
  }
});

/** A panel's verdicts by claim, on a machine that drifts threefold between rounds. */
function judged(number, rateOf, { threads = [1, 32], cores = 32 } = {}) {
  const panel = PANELS.find((each) => each.number === number);
  const cells = cellsOf(panel, threads, { ...PAPER_PROTOCOL, order: 'interleaved' }).map((spec) =>
    inRounds(
      spec.structure,
      spec.threads,
      [1, 3, 2, 1, 3].map((drift) => 1e7 * drift * rateOf(spec)),
      {
        ...spec,
        oversubscribed: spec.threads > cores,
      },
    ),
  );
  const results = resultsOf(cells, { figures: [number], environment: { cpu: 'Test CPU', cores, node: '20' } });
  const verdicts = judgeClaims(panelViews(gather([resultsSchema.parse(results)])));
  return Object.fromEntries(verdicts.map((verdict) => [verdict.claim, verdict]));
}

test('a baseline falls behind only if its gap grows with the threads', () => {
  const rateOf = ({ structure, threads }) =>
    ({ kary: threads > 1 ? 0.8 : 1, ctrie: threads > 1 ? 0.5 : 0.4, qc: 1.12 })[structure] ?? 1;
  const verdicts = judged(1, rateOf);
  expect(verdicts['kary falls behind qb-o as threads are added']).toMatchObject({
    verdict: 'reproduced',
    ours: { ratio: expect.closeTo(1.25) },
  });
  expect(verdicts['ctrie falls behind qb-o as threads are added'].verdict).toBe('not reproduced');
  expect(judged(2, rateOf)['qb-s is near qc'].verdict).toBe('reproduced');
});

test.each([
  [1.1, 'reproduced'],
  [1.4, 'not reproduced'],
  [0.9, 'not reproduced'],
])('qb-o at %f, with qb-s at 1 and qc at 1.2, lies between them: %s', (rate, verdict) => {
  const verdicts = judged(
    8,
    ({ structure, mix }) => ({ 'qb-o': mix.insert === 3 ? rate : 1.1, qc: 1.2, 'qb-s': 1 })[structure],
  );
  expect(verdicts['qb-o lies between qb-s and qc'].verdict).toBe(verdict);
  expect(verdicts['qb-s is near qc at high insert shares'].verdict).toBe('not reproduced');
});

test('a claim about contention is judged where threads contend', () => {
  const rateOf = ({ structure, threads }) => (structure === 'qb-o' ? (threads === 1 ? 2 : 1.35) : 1);
  const claim = 'qb-o beats qb-f by up to 35%';
  expect(judged(6, rateOf, { threads: [1, 2, 8], cores: 2 })[claim]).toMatchObject({
    ours: { threads: [2] },
    here: 'reproduced',
  });
  const alone = judged(6, rateOf, { threads: [1] })[claim];
  expect([alone.verdict, alone.obstacle, alone.here]).toEqual(['inconclusive', 'too few threads', undefined]);
});

test('cases that barely change the prefill cannot test what the updates leave', () => {
  for (const number of [7, 8])
    for (const verdict of Object.values(judged(number, () => 0.05)))
      expect(verdict).toMatchObject({ verdict: 'inconclusive', obstacle: 'too few updates' });
});

test('each claim is judged once', () => {
  const texts = PANELS.flatMap(({ claims }) => claims.map(({ text }) => text));
  expect(texts).toEqual([...new Set(texts)]);
});
