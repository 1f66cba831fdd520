import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BRIEF, folderWith, quadboost, slowTest } from '../testing/cli.ts';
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
  expect(charts).toEqual([
    expect.stringMatching(/^memory-/),
    'throughput-100-i50r50.png',
    'throughput-1000-i50r50.png',
  ]);
  expect(run.stdout).toMatch(/threads +qb-o +kary/);
  expect(run.stdout).toContain('quick run');
  expect(cells[1]).toMatchObject({ samples: [{ round: 1 }, { round: 2 }], relative: { to: 'qb-o', rounds: 2 } });
  expect(run.text('out/ratios-100-i50r50.csv')).toContain(`1,kary,${cells[1].relative.ratio.toFixed(2)},`);
  expect(run.stdout).toMatch(/machine was ((not )?steady: over \d+ probes|too disturbed)/);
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
  ['--pin sideways', /--pin.*compact, scatter/],
  ['--zipf -1', /--zipf.*from 0 to 5/],
  ['--zipf 0,99', /--zipf.*decimal point/],
  ['--zipf 0.5 --distribution clusters', /--zipf.*--distribution clusters/],
  ['--range-size 0', /--range-size.*from 1 to/],
  ['--range-size 100', /--range-size: no mix has range queries/],
  ['--runs 1000 --threads 1..1024:1 --keys 100,200,300', /24,576 cells.*limits are 20,000 cells/],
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
    const run = await bench('--structures qc,./p.mjs --threads 2 --keys 100 --runs 1', {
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
  expect(
    (await bench('--structures ./a.mjs,./b.mjs --threads 2 --keys 100 --runs 1 --no-charts', { cwd })).status,
  ).toBe(0);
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

test('thread counts take turns too', async () => {
  const top = "import { appendFileSync } from 'node:fs';";
  // Each cell has a buffer of its own, whose last word is told the number of its threads.
  const source = gridPlugin({
    top,
    before: "if (calls % 128 === 0) appendFileSync('turns', '' + words.at(-1))",
  }).replace(
    /create: .*/,
    'create: ({ range, threads }) => new Int32Array(new SharedArrayBuffer(4 * (range + 1) ** 2)).fill(threads, -1).buffer,',
  );
  const run = await bench('--structures ./p.mjs --threads 1..3:1 --keys 9 --runs 1 --duration 400ms --no-charts', {
    cwd: folderWith({ 'p.mjs': source }),
  });
  expect(run.text('turns').replace(/(.)\1+/g, '$1')).toMatch(/(1.*2.*3.*){4}/);
});

test('--counts gives each cell its work, as a table and charts, and --profile a profile with names', async () => {
  const run = await bench('--structures qc,qb-o --threads 1,2 --keys 100 --duration 0.3s --runs 1 --counts --profile');
  const [qc, qbO, , contended] = cellsOf(run);
  // Half of all updates succeed. Alone, qc takes one CAS for each, and qb-o three and a few to compress.
  expect(qc.counts).toMatchObject({ cas: expect.closeTo(0.5, 1), failedCas: 0, restarts: 0, helps: 0 });
  expect(Math.abs(qbO.counts.cas - 1.55)).toBeLessThan(0.1);
  expect(Math.abs(contended.counts.nodesVisited - 3.6)).toBeLessThan(0.4);
  expect(run.stdout).toMatch(/CASes +failed CASes +restarts +helps +nodes visited\n +1 +qc +0\.[45]/);
  expect(readdirSync(join(run.cwd, 'out')).filter((name) => /^counts-work.*png/.test(name))).toHaveLength(1);
  const { nodes, samples } = run.json(`out/${qbO.profile}`);
  expect(samples.length).toBeGreaterThan(0);
  expect(nodes.map(({ callFrame }) => callFrame.functionName).join()).toMatch(/qb-o\/(insert|remove)/);
});

test.runIf(process.platform === 'linux')('--pin puts each thread on the processor that its cell records', async () => {
  const top = "import { appendFileSync, readFileSync } from 'node:fs';";
  const allowed = "/Cpus_allowed_list:\\s*(.*)/.exec(readFileSync('/proc/thread-self/status', 'utf8'))[1]";
  const before = `if (calls === 1) appendFileSync('thread-' + thread, ${allowed} + ' ')`;
  const flags = '--structures ./p.mjs --threads 3 --keys 9 --runs 1 --no-charts --pin scatter';
  const run = await bench(flags, { cwd: folderWith({ 'p.mjs': gridPlugin({ top, before }) }) });
  const [{ cpus, protocol }] = cellsOf(run);
  expect([cpus.length, protocol.pin]).toEqual([3, 'scatter']);
  for (const thread of [1, 2]) expect(run.text(`thread-${thread}`).trim().split(' ').at(-1)).toBe(`${cpus[thread]}`);
  const refused = await bench('--pin compact', { env: { PATH: '' } });
  expect([refused.status, refused.stderr]).toEqual([2, expect.stringMatching(/--pin: .*taskset/)]);
});

test('--no-homes is recorded, takes the homes away, and is drawn apart', async () => {
  const flags = '--structures qb-o --threads 1 --keys 5e4 --runs 1 --no-charts';
  const run = await bench(`${flags} --no-homes`);
  const { cwd } = run;
  const usual = (await bench(`${flags} --out usual`, { cwd })).json('usual/results.json').cells[0];
  expect([cellsOf(run)[0].homes, usual.homes]).toEqual([false, undefined]);
  // Vacant homes count towards the peak.
  expect(cellsOf(run)[0].peakBytes).toBeLessThan(0.8 * usual.peakBytes);
  const { tables } = JSON.parse((await quadboost(['report', 'out', 'usual', '--json'], { cwd })).stdout);
  expect(tables.map(({ title }) => title.includes('without homes'))).toEqual([true, false]);
});

test('--zipf and --range-size sweep, and each value reaches the operations', async () => {
  const flags = '--structures qb-o --threads 1 --keys 1e4 --runs 1';
  const ranges = await bench(`${flags} --mix range=100 --range-size 1,100`);
  // A box of one key holds a point half of the time, and one of a hundred always.
  const hits = cellsOf(ranges).map(({ samples: [{ successes, attempts }] }) => successes.range / attempts.range);
  expect(hits).toEqual([expect.closeTo(0.5, 0.5), 1]);
  expect(ranges.text('out/throughput-by-range-size-10000-q100-t1.csv')).toMatch(
    /^keys in a range,qb-o,answer size\n1,.*\n100,/,
  );
  const { plan, x } = JSON.parse((await bench(`${flags} --zipf 0.99,0.5 --dry-run --json`)).stdout);
  expect([x, plan.map(({ workload }) => `${workload.distribution} ${workload.zipf}`)]).toEqual([
    'zipf',
    ['zipf 0.5', 'zipf 0.99'],
  ]);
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
  const run = await bench('--structures qc --threads 1 --keys 100 --runs 1 --no-charts', {
    cwd: folderWith({ 'out/results.json': 'earlier' }),
  });
  expect(run.text(/kept as (.*)\./.exec(run.stderr)[1])).toBe('earlier');
});

test('--points runs the quadtrees on the distinct positions, and skips integer keys', async () => {
  const cwd = folderWith({ 'p.csv': 'lat;lon\n52,5;13,4\n48,9;2,3\n48,9;2,3\n48,90000001;2,3\n-33,9;151,2\n' });
  const run = await bench(
    '--points p.csv --threads 2 --mix 30/30/30/5/5 --moves short --distribution clusters --runs 1 --no-charts',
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

slowTest('all eight stay valid on the js engine, and no chart mixes it with wasm', async () => {
  const js = await bench('--threads 3 --keys 100 --runs 1 --no-charts --engine js');
  expect([js.status, cellsOf(js).map(({ engine }) => engine)]).toEqual([0, Array(8).fill('js')]);
  const { cwd } = js;
  await bench('--structures qc --threads 1 --keys 100 --runs 1 --no-charts --out fast', { cwd });
  const merged = await quadboost(['report', 'out', 'fast', '--out', 'all', '--json'], { cwd });
  // A title may be broken between its last two words.
  const wordsOf = (name) => merged.text(`all/${name}.svg`).replace(/(\s|<[^>]*>)+/g, ' ');
  const engines = JSON.parse(merged.stdout).figures.map((name) => wordsOf(name).match(/\w+ engine/g));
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
  const run = await bench('--structures qc --threads 1 --keys 100 --runs 1 --no-charts', {
    env: { NODE_OPTIONS: '--jitless' },
  });
  expect([run.status, cellsOf(run)[0].engine]).toEqual([0, 'js']);
  expect(run.stderr).toContain('Using the js engine');
});
