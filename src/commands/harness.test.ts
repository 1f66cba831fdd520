/** The commands as functions, called from a script as a user would. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { BRIEF, execute, folderWith, quadboost, root } from '../testing/cli.ts';
import { gridPlugin } from '../testing/plugins.ts';
import { fullRun, scaled } from '../testing/results.ts';

const url = pathToFileURL(join(root, 'dist/harness.js')).href;
const harness = await import(url);
const brief = { duration: 10, warmup: 0, runs: 2, quick: true };
const FILES = {
  'a.json': fullRun((i, cell) => (i < 2 ? cell : undefined)),
  'b.json': fullRun((i, cell) => (i < 2 ? scaled(cell, 0.5) : undefined)),
};

/** The script prints the result itself, so any other output is the function's. */
function call(name, options, cwd) {
  const source = `import { ${name} } from '${url}'; console.log(JSON.stringify(await ${name}(${JSON.stringify(options)})));`;
  return execute(process.execPath, ['--input-type=module', '--eval', source], { cwd });
}

test.each([
  ['bench', { structures: ['qb-o', 'kary'], threads: [1, 2], keys: [100], mix: '50/50', ...brief }],
  ['paper', { figure: 5, threads: 1, noModel: true, ...brief }],
])('%s prints nothing, and returns results.json', async (name, options) => {
  const run = await call(name, { ...options, out: 'run' }, folderWith());
  expect([run.status, run.stderr]).toEqual([0, '']);
  expect(JSON.parse(run.stdout)).toEqual(run.json('run/results.json'));
  expect(run.json('run/results.json').verdicts?.[0].claim).toBe(
    name === 'paper' ? 'qb-o beats qb-d by 15%' : undefined,
  );
});

test.each([
  ['report a.json --out out', { results: ['a.json'], out: 'out' }, 0, { figures: ['throughput-100-i50r50'] }],
  [
    'compare a.json b.json --threshold 20',
    { base: 'a.json', new: 'b.json', threshold: 20 },
    1,
    { passed: false, threshold: 0.2 },
  ],
  ['verify --structures qc --replay same-key:0x2', { structures: ['qc'], replay: 'same-key:0x2' }, 0, { passed: true }],
  [
    'simulate --structures qc --threads 2 --operations 20 --mix 40/60',
    { structures: 'qc', threads: 2, operations: 20, mix: { insert: 40, remove: 60 } },
    0,
    { simulated: true, cells: [{ mix: { remove: 60 } }] },
  ],
])('%s --json prints what the function returns', async (line, options, status, expected) => {
  const args = line.split(' ');
  const [printed, returned] = await Promise.all([
    quadboost([...args, '--json'], { cwd: folderWith(FILES) }),
    call(args[0], options, folderWith(FILES)),
  ]);
  expect([printed.status, returned.status, returned.stderr]).toEqual([status, 0, '']);
  expect(JSON.parse(printed.stdout)).toEqual(JSON.parse(returned.stdout));
  expect(JSON.parse(printed.stdout)).toMatchObject(expected);
});

test("neither a plug-in's output nor a dry run's plan spoils --json", async () => {
  const cwd = folderWith({ 'p.mjs': gridPlugin({ top: "console.log('hello');" }) });
  const flags = [
    'bench',
    ...BRIEF,
    '--structures',
    './p.mjs',
    '--threads',
    '1',
    '--keys',
    '100',
    '--no-charts',
    '--json',
  ];
  expect(JSON.parse((await quadboost(flags, { cwd })).stdout).cells).toHaveLength(1);
  expect(JSON.parse((await quadboost([...flags, '--dry-run'], { cwd })).stdout)).toMatchObject({
    plan: [{}],
    cells: [],
  });
});

test.each([
  ['bench', { threads: [0] }, /^threads: .*It takes/],
  ['bench', { thread: 1 }, /^thread: bench has no such option/],
  ['bench', { dryRun: 'yes' }, /^dryRun: .*true or false/],
  ['bench', { mix: { insert: 60, remove: 60 } }, /^mix: .*add up to 100/],
  ['bench', { structures: [] }, /^structures: /],
  ['bench', { points: 'p.csv', keys: 100 }, /^points: .*--keys/],
  ['paper', { figure: 9 }, /^figure: /],
  ['paper', { signal: 1 }, /^signal: /],
  ['report', {}, /^results: /],
  ['compare', { base: 'a', threshold: null }, /^threshold: /],
  ['verify', { duration: -1 }, /^duration: /],
  ['simulate', { check: 'a', update: 'b' }, /^check: .*--update/],
])('%s rejects %o by name', async (name, options, message) => {
  await expect(harness[name](options)).rejects.toThrow(message);
});

test.each([
  ['bench', { structures: 'qc', threads: 1, keys: 100, duration: '1h' }],
  ['verify', { structures: 'qc', duration: '1h' }],
  ['simulate', { threads: '1..64:1' }],
  ['compare', { base: root, new: root, duration: '1h' }],
])('%s reports progress, and stops on its signal', async (name, options) => {
  const stop = new AbortController();
  const reason = new Error('enough');
  const out = name === 'verify' ? undefined : folderWith();
  const onProgress = ({ type }) => type !== 'plan' && setTimeout(() => stop.abort(reason), 200);
  await expect(harness[name]({ ...options, out, signal: stop.signal, onProgress })).rejects.toBe(reason);
  if (name === 'bench') expect(readdirSync(out)).toEqual(['results.json']);
});

test('the built types take each form of an option, and refuse a wrong, unknown or missing one', async () => {
  const refused = [
    'bench({ thread: 1 })',
    'bench({ noFloats: true })',
    'bench({ charts: false })',
    "bench({ engine: 'c' })",
    'bench({ mix: { jump: 100 } })',
    'paper({ keys: 100 })',
    'report({})',
    "compare({ new: 'b' })",
    'verify({ duration: [1] })',
    "simulate({ seeds: '5' })",
  ];
  const source = `
    import { bench, compare, paper, report, simulate, verify } from ${JSON.stringify(join(root, 'dist/types/commands/index.js'))};
    bench({ threads: [1, 2] as const, keys: 100, mix: ['50/50', { contain: 100 }], columns: ['x', 2], memory: '1GB' });
    bench({ noCharts: true, engine: 'js', duration: 10, onProgress: ({ message }) => message.length });
    paper({ figure: '5..8', threads: 1, dryRun: true });
    report({ results: ['a'], label: { qc: 'Ours' }, width: 4 });
    compare({ base: 'HEAD', threshold: '5%' });
    verify({ structures: ['qc'], strict: true });
    simulate({ timed: true, machine: 'here' });
    ${refused.map((line) => `// @ts-expect-error\n${line};`).join('\n')}`;
  const flags = ['--strict', '--noEmit', '--module', 'nodenext', 'use.mts'];
  const typed = await execute(join(root, 'node_modules/.bin/tsc'), flags, { cwd: folderWith({ 'use.mts': source }) });
  expect(typed.status, typed.stdout).toBe(0);
});
