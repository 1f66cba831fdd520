import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BRIEF, folderWith, quadboost } from '../testing/cli.ts';
import { BROKEN_PLUGINS, gridPlugin } from '../testing/plugins.ts';

const bench = (flags, options = {}) => quadboost(['bench', ...BRIEF, '--out', 'out', ...flags.split(' ')], options);
const cellsOf = (run) => run.json('out/results.json').cells;

test('it measures, saves the public fields, draws a chart for each key set, and ends with a table', async () => {
  const run = await bench('--structures QB-O,kary --threads 1,3 --keys 100,10^3');
  expect(run.status).toBe(0);
  const { format, environment, cells } = run.json('out/results.json');
  expect([format, cells.length]).toEqual([1, 8]);
  for (const cell of cells) {
    const rates = cell.samples.map(({ operations, seconds }) => operations / seconds);
    expect(cell.throughput).toBe(Math.round((rates[0] + rates[1]) / 2));
    expect(cell.oversubscribed).toBe(cell.threads > environment.cores);
    expect(cell.mix).toEqual({ insert: 50, remove: 50, move: 0, contain: 0 });
    expect(cell.samples[0].attempts.insert + cell.samples[0].attempts.remove).toBe(cell.samples[0].operations);
    expect(Math.min(cell.nodes, cell.liveBytes, cell.peakBytes)).toBeGreaterThan(0);
  }
  const charts = readdirSync(join(run.cwd, 'out')).filter((name) => name.endsWith('.png'));
  expect(charts).toEqual(['throughput-100-i50r50.png', 'throughput-1000-i50r50.png']);
  expect(run.stdout).toMatch(/threads +qb-o +kary/);
  expect(run.stdout).toContain('quick run');
  expect(cells[1]).toMatchObject({ samples: [{ round: 1 }, { round: 2 }], relative: { to: 'qb-o', rounds: 2 } });
  expect(run.text('out/ratios-100-i50r50.csv')).toContain(`1,kary,${cells[1].relative.ratio.toFixed(2)},`);
  expect(run.stdout).toMatch(/machine was (not )?steady: over 8 probes/);
});

test.each([
  ['--mix 60/60', /--mix.*add up to 100/],
  ['--threads 0', /--threads.*It takes/],
  ['--threads 8..2', /--threads.*smaller end first/],
  ['--keys 0', /--keys.*It takes/],
  ['--structures btree', /--structures: "btree" is unknown. It takes qc/],
  ['--structures ./absent.mjs', /no file .\/absent.mjs/],
  ['--structures qc --mix 10/10/80', /qc has no move/],
  ['--structures kary --floats', /integer keys only/],
  ['--points absent.csv', /absent.csv.*no such file/],
  ['--resume', /there is no out.results.json/],
])('%s exits 2 before any work', async (flags, message) => {
  const run = await bench(flags);
  expect([run.status, run.stdout, readdirSync(run.cwd)]).toEqual([2, '', []]);
  expect(run.stderr).toMatch(message);
  expect(run.stderr.trim().split('\n').length).toBeLessThanOrEqual(2);
});

test('a dry run prints the plan, says what the mix leaves out, and writes nothing', async () => {
  const run = await quadboost(['bench', '--threads', '1..32', '--mix', '10/10/80', '--dry-run']);
  expect(run.stdout).toContain('60 cells, 8 min of cases');
  expect(run.stderr).toContain('Skipping qc, kary, ctrie (no move)');
  expect(readdirSync(run.cwd)).toEqual([]);
});

test('too little --memory fails the cell by that name, with no throughput', async () => {
  const run = await bench('--structures qb-o --threads 1 --keys 1e5 --memory 1MB');
  expect(run.status).toBe(1);
  expect(run.stderr).toMatch(/qb-o, 1 thread.*--memory/);
  expect(cellsOf(run)[0].throughput).toBeUndefined();
});

test.concurrent.each(BROKEN_PLUGINS)(
  'a plug-in that %s fails by name, and finished cells stay',
  async (_, options, message) => {
    const run = await bench('--structures qc,./p.mjs --threads 2 --keys 100', {
      cwd: folderWith({ 'p.mjs': gridPlugin(options) }),
    });
    expect(run.status).toBe(1);
    expect(run.stderr).toMatch(/error: grid, 2 threads/);
    expect(run.stderr).toMatch(message);
    expect(cellsOf(run).map(({ throughput }) => throughput > 0)).toEqual([true, false]);
  },
);

test('every structure gets fresh workers, so that order cannot matter', async () => {
  const jealous = (name) =>
    gridPlugin({ name, onAttach: `if ((globalThis.tenant ??= '${name}') !== '${name}') throw new Error('shared');` });
  const cwd = folderWith({ 'a.mjs': jealous('a'), 'b.mjs': jealous('b') });
  expect((await bench('--structures ./a.mjs,./b.mjs --threads 2 --keys 100 --no-charts', { cwd })).status).toBe(0);
});

/** Three plug-ins that each write their name to a file whenever they take over from another. */
async function turnsOf(flags) {
  const top = "import { appendFileSync } from 'node:fs';";
  const logging = (name) =>
    gridPlugin({ name, top, before: `if (calls % 128 === 0) appendFileSync('turns', '${name}')` });
  const cwd = folderWith(Object.fromEntries(['a', 'b', 'c'].map((name) => [`${name}.mjs`, logging(name)])));
  const run = await bench(
    `--structures ./a.mjs,./b.mjs,./c.mjs --threads 1 --keys 100 --duration 400ms --no-charts${flags}`,
    { cwd },
  );
  return { turns: run.text('turns').replace(/(.)\1+/g, '$1'), cells: cellsOf(run) };
}

test('by default the structures take turns, and each case still gets its time', async () => {
  const { turns, cells } = await turnsOf('');
  expect(turns).toMatch(/(a.*b.*c.*){4}/);
  for (const { seconds } of cells.flatMap(({ samples }) => samples)) expect(seconds).toBeGreaterThan(0.2);
});

test('--order sequential runs one cell after another, and claims no ratio', async () => {
  const { turns, cells } = await turnsOf(' --order sequential');
  expect([turns, cells.some(({ relative }) => relative)]).toEqual(['abc', false]);
});

test.each([
  ['SIGINT', 130],
  ['SIGKILL', null],
])('after %s the samples can be reported, and --resume measures only the rest', async (signal, status) => {
  const watch = (stderr, child) => stderr.includes('[1/3]') && !child.killed && child.kill(signal);
  const first = await bench('--structures qc,qb-o --threads 1 --keys 100 --duration 300ms --runs 3', { watch });
  expect(first.status).toBe(status);
  const { cwd } = first;
  const [{ samples }] = cellsOf(first);
  const report = await quadboost(['report', 'out'], { cwd });
  expect(report.stdout).toContain(`median of ${samples.length} case`);
  expect(report.stderr).toContain('lacks some cases of 2 cells');
  expect((await bench('--structures qc --resume', { cwd })).stderr).toContain('another run');
  const [resumed] = cellsOf(await quadboost(['bench', '--out', 'out', '--resume'], { cwd }));
  expect(resumed.samples.map(({ round }) => round)).toEqual([1, 2, 3]);
  expect(resumed.samples[0]).toEqual(samples[0]);
});

test('a second run into the same --out is refused', async () => {
  const cwd = folderWith();
  let second = null;
  const watch = (stderr, child) => {
    if (stderr.includes('Plan:')) second ??= bench('--structures qb-o', { cwd }).finally(() => child.kill('SIGINT'));
  };
  const first = await bench('--structures qc --threads 1 --keys 100 --duration 1h', { cwd, watch });
  expect(await second).toMatchObject({ status: 2, stderr: expect.stringContaining('another run') });
  expect(first.json('out/results.json').plan).toMatchObject([{ structure: 'qc' }]);
  expect(readdirSync(join(cwd, 'out'))).toEqual(['results.json']);
});

test('earlier results in --out are kept', async () => {
  const run = await bench('--structures qc --threads 1 --keys 100 --no-charts', {
    cwd: folderWith({ 'out/results.json': 'earlier' }),
  });
  expect(run.text(/kept as (.*)\./.exec(run.stderr)[1])).toBe('earlier');
});

test('--points runs the quadtrees on the distinct positions, and skips integer keys', async () => {
  const cwd = folderWith({ 'p.csv': 'lat;lon\n52,5;13,4\n48,9;2,3\n48,9;2,3\n48,90000001;2,3\n-33,9;151,2\n' });
  const run = await bench(
    '--points p.csv --threads 2 --mix 30/30/30/5/5 --moves short --distribution clusters --no-charts',
    { cwd },
  );
  expect(run.stderr).toContain('1 duplicate merged');
  expect(cellsOf(run).map(({ structure, keys }) => `${structure} ${keys}`)).toEqual([
    'qb-s 4',
    'qb-o 4',
    'qb-f 4',
    'qb-d 4',
  ]);
  expect((await bench('--points p.csv --dry-run', { cwd })).stderr).toContain(
    'kary, ctrie, patricia (integer keys only)',
  );
});

test('all eight stay valid on the js engine, and no chart mixes it with wasm', async () => {
  const js = await bench('--threads 3 --keys 100 --no-charts --engine js');
  expect([js.status, cellsOf(js).map(({ engine }) => engine)]).toEqual([0, Array(8).fill('js')]);
  const { cwd } = js;
  await bench('--structures qc --threads 1 --keys 100 --no-charts --out fast', { cwd });
  const merged = await quadboost(['report', 'out', 'fast', '--out', 'all', '--json'], { cwd });
  const engines = JSON.parse(merged.stdout).figures.map((name) => merged.text(`all/${name}.svg`).match(/\w+ engine/g));
  expect(engines).toEqual([['js engine'], ['wasm engine']]);
});

test('beside a plug-in every structure runs as JavaScript', async () => {
  const flags = '--structures qc,./p.mjs --dry-run';
  const cwd = folderWith({ 'p.mjs': gridPlugin() });
  expect((await bench(flags, { cwd })).stdout).toContain('js engine');
  expect(await bench(`${flags} --engine wasm`, { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/--engine.*grid is a plug-in/),
  });
});

test('without WebAssembly it measures on the js engine, and says so', async () => {
  const run = await bench('--structures qc --threads 1 --keys 100 --no-charts', { env: { NODE_OPTIONS: '--jitless' } });
  expect([run.status, cellsOf(run)[0].engine]).toEqual([0, 'js']);
  expect(run.stderr).toContain('Using the js engine');
});
