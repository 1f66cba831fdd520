/** What the charts and tables say, and what they refuse to say. */
import { expect, test } from 'vitest';
import { gather } from '../results/dataset.ts';
import { resultsSchema } from '../results/schema.ts';
import { BUILT_IN } from '../structures/list.ts';
import { cellOf, inRounds, resultsOf } from '../testing/results.ts';
import { mixOf } from '../workloads/mix.ts';
import { PAPER_WORKLOAD } from '../workloads/spec.ts';
import { draw } from './charts/render.ts';
import { shaped } from './charts/shape.ts';
import { colourDistance, shapeName, styleOf } from './charts/styles.ts';
import { reportOf } from './report.ts';

const made = (cells, rest = {}, look = {}) => reportOf(gather([resultsSchema.parse(resultsOf(cells, rest))]), look);
const LEVELS = [1, 2, 1.1, 1.9, 1.5];
/** Two structures on a machine whose contending threads drift twofold. `own` is a factor for each round of qc. */
const drifting = (own = [1, 1.01, 0.99, 1.02, 0.98]) =>
  [1, 2, 4].flatMap((threads) => {
    const rates = LEVELS.map((level) => 1e7 * (threads > 1 ? level : 1));
    return [
      inRounds('qb-o', threads, rates),
      inRounds(
        'qc',
        threads,
        rates.map((rate, i) => 1.3 * rate * own[i]),
      ),
    ];
  });
const smallPrint = (figure) =>
  [...draw(figure).svg.matchAll(/font-size="10\.5"[^>]*>\s*([^<]*?)\s*</g)].map(([, text]) => text);

test('error bars leave the drift out, and one line of small print states it', () => {
  const [figure] = made(drifting()).figures;
  for (const { y, low, high } of figure.series.flatMap(({ marks }) => marks)) {
    expect([low < y, y < high]).toEqual([true, true]);
    expect(high / low).toBeLessThan(1.1);
  }
  expect(smallPrint(figure)).toEqual(['Bars: 95% of reruns, less the drift (±1% on 1 thread, ±42% on more).']);
  expect(figure.caption).toMatch(/Median of 5 cases|Protocol not recorded.*95% of reruns.*Test CPU/);
});

test.each([
  ['other processes took the cores', drifting(), { probes: Array(4).fill({ loopNs: 2, cpuShare: 0.6 }) }],
  ['its ratios scatter', drifting([1, 2.2, 0.5, 1.6, 0.7]), { probes: Array(4).fill({ loopNs: 2 }) }],
])('a run in which %s says so on every figure, and gives no advice', (_, cells, rest) => {
  const { figures, findings, tables, warnings, facts } = made(cells, rest, { bare: true, relativeTo: 'qb-o' });
  expect(figures.map(smallPrint)).toEqual(Array(2).fill([expect.stringContaining('cannot be trusted')]));
  expect(warnings).toEqual([expect.stringMatching(/too disturbed.*cannot be trusted/)]);
  expect(JSON.stringify([findings, tables, warnings, facts])).not.toMatch(/leads with|faster|slower|Rely on|steady/);
  expect(JSON.stringify(made(drifting()))).toMatch(/qc leads with.*faster/);
});

test("a plug-in's style does not depend on its company", () => {
  const styleAmong = (names) => styleOf('mine', made(names.map((name) => cellOf(name, 1, 1e6))).figures[0]);
  for (const company of [['qc'], ['a-list'], ['a-list', 'locked', 'zed']])
    expect(styleAmong(['mine', ...company])).toEqual(styleAmong(['mine']));
});

test('small counts are not spelled in millions', () => {
  const { tables, findings, figures } = made([cellOf('slow', 1, 3900)]);
  expect([tables[0].title, tables[0].rows[0]]).toEqual([expect.stringMatching(/^Operations a second/), ['1', '3,900']]);
  expect(findings[0].text).toContain('does 3,900 operations');
  expect(draw(figures[0]).svg).toMatch(/>\s*3,000\s*</);
  const steady = {
    threads: 1,
    mix: mixOf(1, 9, 0, 90),
    nodes: 3900,
    workload: { ...PAPER_WORKLOAD, prefill: 'steady', settle: 50 },
  };
  const [panel] = made([cellOf('qb-s', 1, 1e6, steady)], { figures: [7] }).tables;
  expect([panel.title, panel.rows[0]]).toEqual([expect.stringMatching(/\. Nodes$/), ['1:9', '3,900']]);
});

test("a stall's chart and table agree, and give the cell no second rate", () => {
  const timeline = [8, 8, 2, 2, 6, 6].map((rate, i) => ({
    seconds: (i + 1) / 4,
    throughput: rate * 1e6,
    garbageBytes: 0,
  }));
  const { figures, tables } = made([cellOf('qb-o', 2, 5e6, { stall: { suspended: { from: 0.5, to: 1 }, timeline } })]);
  expect(figures[1].series[0].marks.map(({ y }) => y)).toEqual([100, 100, 25, 25, 75, 75]);
  expect(tables.at(-1).rows).toEqual([['qb-o', 2, '25%', '75%', '0 B', '–']]);
});

test.each([
  ['zipf', [0.5, 0.99, 1.2], (zipf) => ({ workload: { ...PAPER_WORKLOAD, distribution: 'zipf', zipf } })],
  [
    'range-size',
    [4, 25, 1000],
    (rangeSize) => ({ mix: mixOf(5, 5, 0, 0, 90), workload: { ...PAPER_WORKLOAD, rangeSize } }),
  ],
])('--x %s draws one curve along %j, and other cells along the threads', (x, values, fields) => {
  const { figures } = made(
    [...values.map((value) => cellOf('qb-o', 2, 1e6, fields(value))), cellOf('qb-o', 2, 1e6)],
    {},
    { x },
  );
  expect(figures.map(({ series }) => series[0].marks.map((mark) => mark.x))).toEqual([values, [2]]);
  expect(figures[0].title).not.toMatch(/exponent|ranges of/);
});

test('a percentile that its count cannot carry is neither printed nor drawn, and the count is shown', () => {
  const timed = (count) => ({ count, p50: 100, p99: 200, p999: 300 });
  const latency = { insert: timed(97), remove: timed(10_000) };
  const { tables, figures } = made([cellOf('qb-o', 1, 1e6, { latency })]);
  expect(tables.find(({ name }) => name.startsWith('latency')).rows.map((row) => row.slice(2))).toEqual([
    ['insert', 100, '–', '–', 97],
    ['remove', 100, 200, 300, 10_000],
  ]);
  const [{ marks }] = figures.find(({ name }) => name.startsWith('latency')).series;
  expect(marks.map(({ y }) => y)).toEqual([100, 100, 200, 300]);
});

test('samples of the old measuring loop and the new are drawn apart, from two runs or from one that was resumed', () => {
  const old = inRounds('qb-o', 1, [10e6, 10e6]);
  const samples = [3, 4, 5].map((round) => ({ operations: 12e6 + round, seconds: 1, round, loop: 2 }));
  const runs = [
    [[old], [{ ...old, samples, throughput: 12e6 + 4 }]],
    [[{ ...old, samples: [...old.samples, ...samples] }]],
  ];
  for (const cells of runs) {
    const { figures, warnings } = reportOf(gather(cells.map((own) => resultsSchema.parse(resultsOf(own)))));
    expect(figures.map(({ series }) => series[0].marks[0].y)).toEqual([10e6, 12e6 + 4]);
    expect(figures.map(({ title }) => title.includes('old loop'))).toEqual([true, false]);
    expect(warnings).toEqual([expect.stringContaining('drawn and judged apart')]);
  }
});

test.each([0, 3, 10])('twelve series, of which %i are built in, differ in marker and in colour', (builtIns) => {
  const copied = { style: BUILT_IN[0].style };
  const cells = Array.from({ length: 12 }, (_, i) =>
    i < builtIns ? cellOf(BUILT_IN[i].name, 1, 1e6) : cellOf(`mine-${i}`, 1, 1e6, i > 9 ? copied : {}),
  );
  const [figure] = made(cells).figures;
  const styles = cells.map(({ structure }) => styleOf(structure, figure));
  expect(new Set(styles.map(shapeName)).size).toBe(12);
  const distances = styles.flatMap((a, i) => styles.slice(0, i).map((b) => colourDistance(a.colour, b.colour)));
  expect(Math.min(...distances)).toBeGreaterThan(55);
  expect(styles.slice(0, builtIns)).toMatchObject(BUILT_IN.slice(0, builtIns).map(({ style }) => style));
});

test('one x value gets bars, and a wide sweep a logarithmic axis', () => {
  const shapeOf = (cells) => shaped(made(cells).figures[0]);
  expect(shapeOf([cellOf('qc', 2, 1e6), cellOf('qb-o', 2, 2e6)])).toMatchObject({ bars: true, x: { labels: [['2']] } });
  expect(shapeOf([cellOf('qc', 1, 1e6), cellOf('qc', 2, 2e6)])).toMatchObject({ logarithmic: false });
  expect(shapeOf([cellOf('qc', 1, 1e4), cellOf('qc', 2, 2e6)])).toMatchObject({ logarithmic: true });
});

test('a title spells its mix, and names the js engine even if the user has chosen it', () => {
  const titleOf = (engine, look) =>
    made([cellOf('qc', 1, 1e6, { engine, mix: mixOf(5, 5, 0, 0, 0, 90) })], {}, look).figures[0].title;
  expect(titleOf('wasm')).toBe('Throughput: 5% inserts, 5% removes, 90% nearest queries, 1,000,000 keys');
  expect([titleOf('js'), titleOf('js', { title: 'Ours' })]).toEqual([
    `${titleOf('wasm')} (js engine)`,
    'Ours (js engine)',
  ]);
});

test('memory is drawn against the keys, once for all thread counts', () => {
  const cells = [100, 1e4].flatMap((keys) =>
    [1, 2].map((threads) => cellOf('qc', threads, 1e6, { keys, size: keys / 2, liveBytes: 1000 + 20 * keys })),
  );
  const figures = made(cells).figures.filter(({ name }) => name.startsWith('memory'));
  expect(figures.map(({ series }) => series[0].marks)).toEqual([
    [
      { x: 100, y: 60 },
      { x: 1e4, y: 40.2 },
    ],
  ]);
});
