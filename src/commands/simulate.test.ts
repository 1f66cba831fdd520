import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { usableCores } from '../runner/machine/environment.ts';
import { folderWith, quadboost, root, slowTest } from '../testing/cli.ts';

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

test('each cell runs under several seeds, whose spread is shown, and cold caches get a warning', async () => {
  const run = await simulate('--structures qb-o --threads 8 --keys 100,1e4 --operations 1000 --seed 7 --out out');
  const [{ counts, repeats }] = run.json('out/simulation.json').cells;
  const later = await simulate('--structures qb-o --threads 8 --operations 1000 --seed 11 --seeds 1 --json');
  expect(repeats).toHaveLength(4);
  expect(repeats[3]).toEqual(JSON.parse(later.stdout).cells[0].counts);
  expect(repeats[3]).not.toEqual(counts);
  expect(run.stdout).toMatch(/least to greatest of 5 seeds.*\d–\d/s);
  expect(run.stderr.match(/warning: .*/g)).toEqual([expect.stringContaining('10,000 keys the caches are still cold')]);
});

slowTest('a long run on a large ctrie gives counts', async () => {
  const run = await simulate('--structures ctrie --keys 2e5 --threads 32 --operations 60000 --seeds 1 --json');
  expect(JSON.parse(run.stdout).cells[0].counts.insert.operations).toBeGreaterThan(25_000);
});

slowTest('--timed starts from the measured speed of each cell, and says everywhere that it is modelled', async () => {
  const run = await simulate(
    '--timed --structures qb-o --operations 2000 --seeds 2 --out out --keys 1,1e4 --threads 1,16',
  );
  const { cells } = run.json('out/simulation.json');
  expect([cells[0].throughput, cells[2].throughput]).toEqual([cells[1].measuredAlone, cells[3].measuredAlone]);
  expect(cells[0].measuredAlone).not.toBe(cells[2].measuredAlone);
  // Threads that all want one key queue for its line, and those with room scale.
  const [crowded, roomy] = [0, 2].map((i) => cells[i + 1].throughput / cells[i].throughput);
  expect(crowded).toBeLessThan(1.5);
  expect(roomy).toBeGreaterThan(3);
  for (const file of readdirSync(join(run.cwd, 'out')).filter((name) => /\.(svg|md|tex|html|csv)$/.test(name)))
    expect(run.text(`out/${file}`), file).toMatch(/modelled/i);
  expect((await simulate('--check out/simulation.json', { cwd: run.cwd })).stdout).toContain('equal the baseline');
});

test.skipIf(usableCores() < 2)('--machine here records what it measured', async () => {
  const run = await simulate('--timed --machine here --structures qc --threads 1,2 --operations 500 --seeds 1 --json');
  expect(run.status, run.stderr).toBe(0);
  const { machine, cells } = JSON.parse(run.stdout);
  expect(machine).toMatchObject({
    name: 'here',
    sockets: 1,
    description: expect.stringContaining(process.versions.node),
  });
  // What holds on any machine, however loaded: the order of the latencies, and that the model's time includes its
  // input.
  expect(machine.sharedNs).toBeGreaterThan(0.5);
  expect(Math.min(machine.nearNs, machine.memoryNs)).toBeGreaterThan(Math.max(machine.casNs / 2, 2));
  expect(cells[0].throughput).toBe(cells[0].measuredAlone);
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

test.each([
  '--threads 129',
  '--machine here',
  '--timed --machine moon',
  '--structures ./mine.mjs',
  '--check absent.json',
])('%s exits 2', async (flags) => {
  expect((await simulate(flags)).status).toBe(2);
});
