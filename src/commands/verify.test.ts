import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, quadboost, root, slowTest } from '../testing/cli.ts';
import { BROKEN_PLUGINS, gridPlugin } from '../testing/plugins.ts';

const verify = (source) =>
  quadboost(['verify', '--duration', '1s', '--structures', './p.mjs'], { cwd: folderWith({ 'p.mjs': source }) });

slowTest('the example plug-in passes all three checks', async () => {
  const example = join(root, 'examples/locked-quadtree.mjs');
  const run = await quadboost(['verify', '--schedules', '100', '--strict', '--json', '--structures', example]);
  const [found] = JSON.parse(run.stdout).structures;
  expect([run.status, found]).toMatchObject([
    0,
    { structure: 'locked', verdict: 'passed', writes: { missed: [] }, controlled: { steps: 'all accesses' } },
  ]);
  expect(found.sequential.keys).toBeGreaterThan(32_768);
  expect(found.controlled.races).toBeGreaterThan(found.controlled.fixedScenarios);
  expect(found.controlled.longFreezes).toBeGreaterThan(80);
});

test("a read from a record's earlier life is not held against the thread that abandons it", async () => {
  const schedule = 'large-3329167545@1-2,8,13,15,20:2x5,0x31,3x43,1x1';
  const run = await quadboost(['verify', '--structures', 'qc-freeze', '--replay', schedule]);
  expect([run.status, run.stdout]).toEqual([0, expect.stringContaining('that schedule passes')]);
});

test.concurrent.each(BROKEN_PLUGINS)(
  'a plug-in that %s fails by name, with a way to replay it',
  async (_, options, message) => {
    const run = await verify(gridPlugin(options));
    expect(run.status).toBe(1);
    expect(run.stderr).toContain('grid failed');
    expect(run.stdout).toMatch(message);
    expect(run.stdout).toMatch(/replay: .* --(seed \d+|replay (race|alone)-)/);
  },
);

test('a lock that claims to be lock-free is found out by freezing its holder', async () => {
  const example = JSON.stringify(join(root, 'examples/locked-quadtree.mjs'));
  const run = await verify(`import locked from ${example}; export default { ...locked, lockFree: true };`);
  expect(run.status).toBe(1);
  expect(run.stdout).toContain('while the others stand still');
});

test('too little time gives unknown, not passed', async () => {
  const run = await quadboost(['verify', '--structures', 'qb-o', '--duration', '1ms']);
  expect(run.stdout).toMatch(/qb-o +unknown/);
  expect(run.stderr).toContain('time ran out');
});

test('--strict fails on unknown', async () => {
  const run = await quadboost(['verify', '--structures', 'qb-o', '--duration', '1ms', '--strict', '--json']);
  expect(run.status).toBe(1);
  expect(JSON.parse(run.stdout)).toMatchObject({ passed: false, structures: [{ verdict: 'unknown' }] });
});

test.each([
  'same-key',
  'same-key:1',
  'nowhere:0x1',
  'race-1:0x1',
  'alone-spread-7-1@0',
  'rare-spread-24-1-999999-0:0x1',
  'same-key+probe99999:0x1',
])('--replay %s exits 2', async (token) => {
  const run = await quadboost(['verify', '--structures', 'qc', '--replay', token]);
  expect([run.status, run.stderr]).toEqual([2, expect.stringContaining('is not that')]);
});
