import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { readResults } from '../results/files.ts';
import { browserTest } from '../testing/browser.ts';
import { folderWith, quadboost, root } from '../testing/cli.ts';
import { cellOf, resultsOf } from '../testing/results.ts';

const NAME = '=<b>&"a"|\\x_%$,</b>';
const report = (files) => quadboost(['report', ...Object.keys(files), '--out', 'out'], { cwd: folderWith(files) });
const named = () =>
  report({
    'r.json': resultsOf(
      [1, 4].flatMap((threads) => [cellOf('qb-o', threads, 2e6), cellOf(NAME, threads, 1e6)]),
      { command: `bench ${NAME}` },
    ),
  });

test("a plug-in's name stays text in CSV, Markdown and LaTeX", async () => {
  const run = await named();
  expect(parse(run.text('out/cells.csv'))[2][0]).toBe(`'${NAME}`);
  expect(run.text('out/tables.md')).toContain('=&lt;b&gt;&amp;"a"\\|\\\\x\\_%\\$,&lt;/b&gt;');
  expect(run.text('out/tables.tex')).toContain(
    '=\\textless{}b\\textgreater{}\\&"a"\\textbar{}\\textbackslash{}x\\_\\%\\$,',
  );
  expect(
    run
      .text('out/benchstat.txt')
      .trim()
      .split('\n')
      .map((line) => line.split(' ').length),
  ).toEqual(Array(20).fill(6));
});

test('a figure is a PNG, and an SVG and a PDF without bitmaps', async () => {
  const run = await named();
  const stem = 'out/throughput-1000000-i50r50';
  expect(readFileSync(join(run.cwd, `${stem}.png`)).readUInt32BE(16)).toBe(1260);
  expect(run.text(`${stem}.svg`)).toContain('oversubscribed');
  expect(run.text(`${stem}.svg`)).not.toContain('<image');
  expect(run.text(`${stem}.pdf`)).toMatch(/^%PDF.*\/FontFile2/s);
  expect(run.text(`${stem}.pdf`)).not.toContain('/Subtype /Image');
});

browserTest('report.html shows its figures and names without loading anything', async (page, serve) => {
  const { cwd } = await named();
  const requests = [];
  page.on('request', (request) => requests.push(request.url()));
  const url = `${await serve(cwd)}/out/report.html`;
  await page.goto(url);
  expect(requests.filter((each) => !each.startsWith('data:'))).toEqual([url]);
  expect(await page.$$eval('img', (images) => images.map((image) => image.naturalWidth))).toEqual([420]);
  expect(await page.locator('th').allTextContents()).toContain(NAME);
  expect(await page.locator('dd').allTextContents()).toContain(`bench ${NAME}`);
  expect(await page.locator('b, script').count()).toBe(0);
  await page.goto(new URL('throughput-1000000-i50r50.svg', url).href);
  expect((await page.locator('text').allTextContents()).map((text) => text.trim())).toContain(NAME);
});

test('one machine merges into one chart, and two machines never do', async () => {
  const charts = (run) => readdirSync(join(run.cwd, 'out')).filter((name) => name.endsWith('.png'));
  const [first, second] = [1, 2].map((threads) => resultsOf([cellOf('qc', threads, 1e6)]));
  expect(charts(await report({ 'a.json': first, 'b.json': second }))).toHaveLength(1);
  const apart = await report({
    'a.json': first,
    'b.json': { ...second, environment: { ...second.environment, cpu: 'Other' } },
  });
  expect(charts(apart)).toHaveLength(2);
  expect(apart.stderr).toContain('2 different machines');
});

test('results stored in format 1 open whole', async () => {
  const file = join(root, 'src/testing/released/bench.json');
  expect(JSON.parse(JSON.stringify(readResults(file)))).toEqual(JSON.parse(readFileSync(file, 'utf8')));
  const run = await quadboost(['report', file]);
  expect(run.stdout).toMatch(/Latency.*stall/s);
});
