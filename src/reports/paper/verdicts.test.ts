import { expect, test } from 'vitest';
import { gather } from '../../results/dataset.ts';
import { resultsSchema } from '../../results/schema.ts';
import { cellOf, inRounds, resultsOf } from '../../testing/results.ts';
import { mixOf } from '../../workloads/mix.ts';
import { cellsOf, PANELS } from '../../workloads/paper.ts';
import { PAPER_PROTOCOL } from '../../workloads/spec.ts';
import { judgeClaims, readingOf, verdictTable } from './verdicts.ts';
import { panelViews } from './views.ts';

test.each([
  [1.79, 1.52, 1.59, 'above 1', false, 'same direction'],
  [0.88, 0.87, 0.96, 'below 1', true, 'same direction'],
  [1.5, 2.5, 3, 'above 1', false, 'same direction'],
  [1.5, 0.7, 0.9, 'below 1', false, 'opposite direction'],
  [0.88, 1.1, 1.2, 'above 1', false, 'opposite direction'],
  [1.5, 0.98, 1.02, 'neither', false, 'inconclusive'],
  [1.5, 0, Number.POSITIVE_INFINITY, 'neither', true, 'inconclusive'],
  ['above', 1.01, 1.2, 'above 1', undefined, 'same direction'],
  ['above', 0.8, 0.9, 'below 1', undefined, 'opposite direction'],
  ['above', 0.9, 1.2, 'neither', undefined, 'inconclusive'],
  ['near', 0.95, 0.98, 'below 1', undefined, 'near'],
  ['near', 1.2, 1.3, 'above 1', undefined, 'not near'],
  ['near', 1, 1.3, 'neither', undefined, 'inconclusive'],
])('the claim %s, measured as %f to %f, lies %s and holds its figure: %s', (ratio, low, high, ...expected) => {
  const { direction, holdsFigure, verdict } = readingOf({ ratio }, { low, high });
  expect([direction, holdsFigure, verdict]).toEqual(expected);
});

test.each([
  [32, ['1.31', '32 threads', 'above 1', 'yes', 'same direction', '']],
  [2, ['2.00', '2 threads', 'above 1', 'no', 'not testable here', 'too few cores']],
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
  expect(second.slice(8)).toEqual(['inconclusive', 'not measured']);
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
  expect(row.slice(5)).toEqual(['2–16 threads*', 'neither', 'yes', 'not testable here', 'too few cores']);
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
    verdict: 'same direction',
    ours: { ratio: expect.closeTo(1.25) },
  });
  expect(verdicts['ctrie falls behind qb-o as threads are added'].verdict).toBe('opposite direction');
  expect(judged(2, rateOf)['qb-s is near qc'].verdict).toBe('near');
});

test.each([
  [1.1, 'near'],
  [1.4, 'not near'],
  [0.9, 'not near'],
])('qb-o at %f, with qb-s at 1 and qc at 1.2, lies between them: %s', (rate, verdict) => {
  const verdicts = judged(
    8,
    ({ structure, mix }) => ({ 'qb-o': mix.insert === 3 ? rate : 1.1, qc: 1.2, 'qb-s': 1 })[structure],
  );
  expect(verdicts['qb-o lies between qb-s and qc'].verdict).toBe(verdict);
  expect(verdicts['qb-s is near qc at high insert shares'].verdict).toBe('not near');
});

test('a claim about contention is judged where threads contend', () => {
  const rateOf = ({ structure, threads }) => (structure === 'qb-o' ? (threads === 1 ? 2 : 1.35) : 1);
  const claim = 'qb-o beats qb-f by up to 35%';
  expect(judged(6, rateOf, { threads: [1, 2, 8], cores: 2 })[claim]).toMatchObject({
    ours: { threads: [2] },
    verdict: 'not testable here',
  });
  const alone = judged(6, rateOf, { threads: [1] })[claim];
  expect([alone.verdict, alone.obstacle]).toEqual(['inconclusive', 'too few threads']);
});

test('cases that barely change the prefill cannot test what the updates leave', () => {
  for (const number of [7, 8])
    for (const verdict of Object.values(judged(number, () => 0.05)))
      expect(verdict).toMatchObject({ verdict: 'inconclusive', obstacle: 'too few updates' });
});

test('two cores test only the claims about nodes', () => {
  for (const { number, metric } of PANELS) {
    const verdicts = Object.values(judged(number, () => 1, { threads: [1, 2, 32], cores: 2 }));
    const untestable = verdicts.filter(({ verdict }) => verdict === 'not testable here');
    expect(untestable).toEqual(metric === 'nodes' ? [] : verdicts);
  }
});

test('each claim is judged once', () => {
  const texts = PANELS.flatMap(({ claims }) => claims.map(({ text }) => text));
  expect(texts).toEqual([...new Set(texts)]);
});
