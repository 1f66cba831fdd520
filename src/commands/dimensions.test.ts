import { expect, test } from 'vitest';
import { BRIEF, folderWith, quadboost } from '../testing/cli.ts';
import { bench, compare } from './index.ts';

test.each([
  [{ neighbours: 3 }, /neighbours: no mix has nearest queries/],
  [{ neighbours: 0, mix: 'nearest=100' }, /neighbours: 0 is invalid/],
  [{ mix: '0/0/0/0/0/100' }, /nearest is given by name only/],
  [{ mix: 'nearest=100', structures: 'kary' }, /kary has no nearest/],
  [{ queryThreads: 1 }, /queryThreads: no mix has range queries or nearest queries/],
  [{ queryThreads: 1, mix: 'range=100' }, /leaves the update threads with no work/],
  [{ queryThreads: 1, mix: ['move=50,range=50', '50/50'] }, /leaves the query threads with no work/],
  [{ queryThreads: 2, threads: '2,4', mix: 'move=50,range=50' }, /leaves no thread for the updates/],
  [{ moves: 'walk' }, /moves: no mix has moves/],
  [{ moves: 'walk', mix: 'move=100', threads: 64, keys: 100 }, /two keys for each thread/],
])('bench refuses %j', async (options, message) => {
  await expect(bench({ ...options, dryRun: true })).rejects.toThrow(message);
});

test('compare refuses a walk without moves', async () => {
  await expect(compare({ base: 'HEAD', moves: 'walk', mix: '50/50' })).rejects.toThrow(/moves: no mix has moves/);
});

test('a list of neighbours is a sweep, for the mixes that search', async () => {
  const mix = ['nearest=100', '50/50'];
  const { plan, x } = await bench({
    mix,
    neighbours: [1, 10],
    structures: 'qb-o',
    threads: 1,
    keys: 100,
    dryRun: true,
  });
  expect([x, plan.map(({ workload }) => workload.neighbours)]).toEqual(['neighbours', [1, 10, undefined]]);
});

test('query threads, walking objects and uneven points are measured and reported', async () => {
  const points = Array.from({ length: 2000 }, (_, i) => `${((i * 0.618) % 1) ** 3},${((i * 0.4142) % 1) ** 3}`);
  const cwd = folderWith({ 'p.csv': points.join('\n') });
  const flags = '--structures qb-o --threads 3 --query-threads 1 --mix move=50,range=50 --moves walk --range-size 40';
  const run = await quadboost(
    ['bench', ...BRIEF, ...flags.split(' '), '--points', 'p.csv', '--no-charts', '--out', 'out'],
    { cwd },
  );
  expect(run.status, run.stderr).toBe(0);
  const [{ roles, answerSize, samples, throughput }] = run.json('out/results.json').cells;
  expect(roles).toMatchObject({ query: { threads: 1 }, update: { threads: 2 } });
  expect((roles.query.throughput + roles.update.throughput) / throughput).toBeCloseTo(1, 2);
  expect(Math.abs(answerSize - 20)).toBeLessThan(4);
  for (const { attempts, successes } of samples) expect(successes.move).toBe(attempts.move);
  expect(run.stdout).toMatch(/answer size.*the query threads.*the update threads/s);
});
