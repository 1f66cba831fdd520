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

slowTest(
  '--timed gives the same throughput for a cell in any company, and says everywhere that it is modelled',
  async () => {
    const flags = '--timed --structures qb-o --operations 2000 --seeds 2 --out out';
    const [run, alone] = await Promise.all([
      simulate(`${flags} --keys 1,1e4 --threads 1,16`),
      simulate(`${flags} --keys 1e4 --threads 16`),
    ]);
    const { cells } = run.json('out/simulation.json');
    expect(alone.json('out/simulation.json').cells).toEqual([cells[3]]);
    // Threads that all want one key queue for its line, and those with room scale.
    const [crowded, roomy] = [0, 2].map((i) => cells[i + 1].throughput / cells[i].throughput);
    expect(crowded).toBeLessThan(1.5);
    expect(roomy).toBeGreaterThan(3);
    for (const file of readdirSync(join(run.cwd, 'out')).filter((name) => /\.(svg|md|tex|html|csv)$/.test(name)))
      expect(run.text(`out/${file}`), file).toMatch(/modelled/i);
    expect((await simulate('--check out/simulation.json', { cwd: run.cwd })).stdout).toContain('equal the baseline');
  },
);

slowTest('with 128 threads, no word of the allocator takes a tenth of the modelled time', async () => {
  const run = await simulate('--timed --structures ctrie --keys 1e4 --threads 128 --operations 20000 --seeds 1 --json');
  const { epoch, bags } = JSON.parse(run.stdout).cells[0].overheads;
  // Each is about a fiftieth.
  expect(Math.min(epoch, bags)).toBeGreaterThan(0.005);
  expect(Math.max(epoch, bags)).toBeLessThan(0.1);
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
  // What holds on any machine, however loaded: the order of the latencies, and that the model's time includes its input.
  expect(machine.sharedNs).toBeGreaterThan(0.5);
  expect(Math.min(machine.nearNs, machine.memoryNs)).toBeGreaterThan(Math.max(machine.casNs / 2, 2));
  for (const { threads, throughput, accessNs } of cells) {
    const nanoseconds = (1e9 * threads) / throughput;
    // An operation of qc makes over 5 accesses, and under 50.
    expect(nanoseconds).toBeGreaterThan(5 * accessNs);
    expect(nanoseconds).toBeLessThan(50 * (accessNs + machine.casNs + 2 * Math.max(machine.nearNs, machine.memoryNs)));
  }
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
