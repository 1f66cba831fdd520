import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, quadboost, root } from '../../testing/cli.ts';

const simulate = (flags, options = {}) => quadboost(['simulate', ...flags.split(' ')], options);

test('it is deterministic, labelled, and shows contention only among several threads', async () => {
  const flags = '--structures qc,qb-o,qb-f --threads 1,64 --operations 1280 --out out';
  const [run, again] = await Promise.all([simulate(flags), simulate(flags)]);
  expect(again.stdout).toBe(run.stdout);
  const files = readdirSync(join(run.cwd, 'out')).filter((name) => /\.(svg|md|tex|html|json)$/.test(name));
  for (const file of files) expect(run.text(`out/${file}`), file).toMatch(/simulated/i);

  const [qc, qbO, , , crowdedQbO, crowdedQbF] = run.json('out/simulation.json').cells.map(({ counts }) => counts);
  expect(qc.insert.cases).toBe(qc.insert.successes);
  expect(qbO.insert).toMatchObject({
    cases: 3 * qbO.insert.successes,
    failedCases: 0,
    helps: 0,
    restarts: 0,
    lineTransfers: 0,
  });
  expect(crowdedQbO.remove.restarts).toBeGreaterThan(0);
  expect(crowdedQbF.remove.restarts).toBeGreaterThan(crowdedQbO.remove.restarts);
});

test.each([
  [-1, 1, /qc, 1 thread.*insert +CASes/],
  [1, 0, /that fell/],
])('a baseline whose CASes are off by %i exits %i', async (change, status, message) => {
  const baseline = JSON.parse(readFileSync(join(root, 'simulation-baseline.json'), 'utf8'));
  baseline.cells = baseline.cells.slice(0, 1);
  baseline.cells[0].counts.insert.cases += change;
  const run = await simulate('--check base.json', { cwd: folderWith({ 'base.json': baseline }) });
  expect(run.status).toBe(status);
  expect(run.stdout).toMatch(message);
  expect(run.stderr).toContain('--update base.json');
});

test.each(['--threads 65', '--structures ./mine.mjs', '--check absent.json'])('%s exits 2', async (flags) => {
  expect((await simulate(flags)).status).toBe(2);
});
