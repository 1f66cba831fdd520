import { spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gather } from '../results/dataset.ts';
import { resultsSchema } from '../results/schema.ts';
import { browserTest } from '../testing/browser.ts';
import { BRIEF, execute, folderWith, quadboost, root } from '../testing/cli.ts';
import { cellOf, inRounds, resultsOf } from '../testing/results.ts';
import { mixOf } from '../workloads/mix.ts';
import { shapeName, styleOf } from './charts/styles.ts';
import { reportOf } from './report.ts';

const made = (cells, look) => reportOf(gather([resultsSchema.parse(resultsOf(cells))]), look);
const curves = ({ series }) =>
  series.map(({ label, marks }) => [label, ...marks.map(({ x, y }) => [x, +y.toFixed(6)])]);
const cli = (line, cells) => quadboost(line.split(' '), { cwd: folderWith({ 'r.json': resultsOf(cells) }) });
const BY_KEYS = [100, 1e4].flatMap((keys) => [
  inRounds('qb-o', 2, [4e6, 2e6, 4e6], { keys }),
  inRounds('mine', 2, [4 * keys, 2 * keys, 4 * keys], { keys }),
  inRounds('kary', 2, [2e6, 1e6, 2e6], { keys }),
]);
const PAPER = join(root, 'src/testing/released/paper.json');

test('series are chosen, ordered and renamed, along the keys and as ratios', () => {
  const labels = new Map([['MINE', 'Ours']]);
  const { figures, tables, exports } = made(BY_KEYS, {
    x: 'keys',
    relativeTo: 'kary',
    structures: ['mine', 'qb-o'],
    labels,
  });
  expect(figures.map(({ name }) => name)).toEqual(['throughput-by-keys-i50r50-t2', 'relative-by-keys-i50r50-t2']);
  expect(curves(figures[0])).toEqual([
    ['Ours', [100, 400], [1e4, 4e4]],
    ['qb-o', [100, 4e6], [1e4, 4e6]],
  ]);
  expect(curves(figures[1])).toEqual([
    ['Ours', [100, 0.0002], [1e4, 0.02]],
    ['qb-o', [100, 2], [1e4, 2]],
  ]);
  expect(tables[0].head).toEqual(['keys', 'Ours', 'qb-o']);
  expect(tables[1].rows).toContainEqual(['10000', 'qb-o', '2.00', '2.00–2.00', 'faster']);
  expect(exports[0][1]).toMatch(/^mine,.*^kary,/ms);
});

test('mixes share a curve along the updates only if they divide them alike', () => {
  const mixes = [mixOf(0, 0, 0, 100), mixOf(10, 10, 0, 80), mixOf(50, 50), mixOf(10, 10, 80)];
  const { figures } = made(
    mixes.map((mix, i) => cellOf('qb-o', 1, i + 1, { mix })),
    { x: 'updates' },
  );
  expect(figures.map(curves)).toEqual([[['qb-o', [0, 1], [20, 2], [100, 3]]], [['qb-o', [0, 1], [100, 4]]]]);
  expect(figures[0].name).not.toBe(figures[1].name);
});

test('cells that did not take turns get ratios, but no finding', () => {
  const { tables } = made([cellOf('qb-o', 1, 2e6), cellOf('qc', 1, 3e6)], { relativeTo: 'qb-o' });
  expect(tables[1].rows).toEqual([['1', 'qc', '1.50', 'unbounded', 'no clear difference']]);
});

test('no two series of a chart look alike', () => {
  const names = ['qc', 'qb-o', 'hs_a', 'hs_b', ...Array.from({ length: 18 }, (_, i) => `p${i}`)];
  const [figure] = made(names.map((name) => cellOf(name, 1, 1e6))).figures;
  const looks = names.map((name) => styleOf(name, figure)).map((style) => `${style.colour} ${shapeName(style)}`);
  expect(new Set(looks).size).toBe(names.length);
});

test('a narrow, bare chart keeps the size of its text, and its units suit its values', async () => {
  const run = await cli('report r.json --x keys --structures mine --width 4.2cm --bare --log-y --out out', BY_KEYS);
  const [svg, pdf] = ['svg', 'pdf'].map((kind) => run.text(`out/throughput-by-keys-i50r50-t2.${kind}`));
  expect(pdf).toMatch(/MediaBox \[0 0 119(\.\d+)? /);
  expect(svg).toMatch(/>k<.*>ops\/s</);
  expect(svg).not.toMatch(/Throughput|Test CPU/);
  const points = [...svg.matchAll(/font-size="([\d.]+)"/g)].map(([, size]) => (size * 119) / 208);
  expect(Math.min(...points)).toBeGreaterThan(6);
});

test.each([
  ['--relative-to nobody', /--relative-to: there is no "nobody" among qb-o, mine, kary/],
  ['--label mine=kary', /two structures would be named kary/],
  ['--label mine', /qb-o=Ours/],
  ['--width 4', /with its unit/],
  ['--structures qc', /no "qc"/],
])('report %s exits 2 and writes nothing', async (flags, message) => {
  const run = await cli(`report r.json ${flags}`, BY_KEYS);
  expect([run.status, run.stderr, readdirSync(run.cwd)]).toEqual([2, expect.stringMatching(message), ['r.json']]);
});

test('it says when another axis would suit the run', async () => {
  expect((await cli('report r.json', BY_KEYS)).stderr).toContain('--x keys would suit this run');
});

test('bench runs every repeated flag or warns, and report draws it as bench did', async () => {
  const flags = '--structures qc --structures kary --threads 1 --keys 100 --mix 50/50 --mix 20/20/0/60 --updates 0,100';
  const run = await cli(`bench ${BRIEF.join(' ')} ${flags} --seed 1 --seed 2 --relative-to kary --out out`, []);
  expect(run.stderr).toContain('--seed is given more than once');
  const { cells } = run.json('out/results.json');
  expect(cells.map(({ mix, relative }) => [mix.insert, relative?.to])).toEqual(
    [50, 20, 0].flatMap((share) => [
      [share, 'kary'],
      [share, undefined],
    ]),
  );
  const again = await quadboost(['report', 'out', '--json'], { cwd: run.cwd });
  expect(JSON.parse(again.stdout).figures).toEqual(['throughput-by-updates-100-t1', 'relative-by-updates-100-t1']);
});

const hasLatex = spawnSync('pdflatex', ['--version']).status === 0;

test.skipIf(!hasLatex && !process.env.CI)('the tables and a figure fit the page of an article', async () => {
  const names = ['a_very_long_name_without_any_space_in_it_at_all_WWW', '[#1] & 50%', ...'ABCDEFGHIJKLMNOP'];
  const cells = [1, 2, 4, 8].flatMap((threads) => names.map((name) => inRounds(name, threads, [1e6, 2e6])));
  const { cwd } = await cli(`report r.json ${PAPER} --out out`, cells);
  const body = '\\noindent\\includegraphics{out/panel-3.pdf} Table~\\ref{tab:verdicts} \\input{out/tables.tex}';
  writeFileSync(
    join(cwd, 'a.tex'),
    `\\documentclass{article}\\usepackage{booktabs,graphicx}\\begin{document}${body}\\end{document}`,
  );
  const compile = () => execute('pdflatex', ['-interaction=nonstopmode', 'a.tex'], { cwd });
  await compile();
  const { status, stdout } = await compile();
  expect(status, stdout).toBe(0);
  expect(stdout).not.toMatch(/Overfull|too large|undefined|multiply/);
});

browserTest(
  'on a phone, report.html opens with its findings, and every verdict is on the screen',
  async (page, serve) => {
    const { cwd } = await cli(`report r.json ${PAPER} --out out`, BY_KEYS);
    await page.setViewportSize({ width: 390, height: 800 });
    await page.goto(`${await serve(cwd)}/out/report.html`);
    expect(await page.locator('h2').first().textContent()).toBe('What was found');
    expect(await page.locator('body > ul').textContent()).toMatch(
      /claims.*qb-o leads.*2\.00 times kary.*lead is clear/s,
    );
    const ends = await page.$$eval('#verdict-1 mark', (marks) =>
      marks.map((mark) => mark.getBoundingClientRect().right),
    );
    expect(ends.length).toBeGreaterThan(1);
    expect(Math.max(...ends, await page.evaluate(() => document.documentElement.scrollWidth))).toBeLessThanOrEqual(390);
    expect(
      await page.$$eval('nav a', (links) => links.filter((link) => !document.querySelector(link.hash)).length),
    ).toBe(0);
  },
);
