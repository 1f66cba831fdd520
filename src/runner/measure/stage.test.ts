/** The structures under real threads, and the harness's own promises. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, slowTest } from '../../testing/cli.ts';
import { gridPlugin } from '../../testing/plugins.ts';
import { mixOf } from '../../workloads/mix.ts';
import { PAPER_WORKLOAD, QUICK_PROTOCOL } from '../../workloads/spec.ts';
import { OperationSources } from '../plan/operation-sources.ts';
import { cellAfter } from '../plan/record.ts';
import { sequentialStage } from '../plan/schedule.ts';
import { NAMED } from '../plugins/plugin.ts';
import { measureStage } from './stage.ts';

async function measure(structure, { workload = {}, protocol = {}, ...rest } = {}) {
  const spec = {
    structure,
    engine: rest.module ? 'js' : 'wasm',
    threads: 4,
    keys: 100,
    mix: mixOf(50, 50),
    ...rest,
    workload: { ...PAPER_WORKLOAD, ...workload },
    protocol: { ...QUICK_PROTOCOL, durationMs: 40, warmup: 0, ...protocol },
  };
  const {
    outcomes: [outcome],
  } = await measureStage(sequentialStage(spec), await new OperationSources().of(spec), new AbortController().signal);
  return cellAfter(spec, outcome);
}

const plugin = (options) => ({ module: join(folderWith({ 'p.mjs': gridPlugin(options) }), 'p.mjs') });
const sum = (cell, counts, name) => cell.samples.reduce((total, sample) => total + sample[counts][name], 0);

// 40,000 keys is the size from which records have homes.
test.each(NAMED.flatMap((structure) => [9, 40_000].map((keys) => ({ ...structure, keys }))))(
  '$name stays valid under four threads on $keys keys',
  async ({ name, operations, keys }) => {
    const mix = operations.includes('range')
      ? { ...mixOf(30, 30, 30, 4, 3), nearest: 3 }
      : operations.includes('move')
        ? mixOf(30, 30, 30, 10)
        : mixOf(45, 45, 0, 10);
    const cell = await measure(name, { keys, mix, workload: { distribution: 'zipf' } });
    expect(cell.error).toBeUndefined();
    for (const operation of operations.filter((each) => each !== 'queries'))
      expect(sum(cell, 'successes', operation)).toBeGreaterThan(0);
    expect(cell.peakBytes).toBeGreaterThan(cell.liveBytes);
  },
);

test.each(['qb-s', 'qb-o', 'qb-f', 'qb-d', 'patricia'])('about a quarter of the moves of %s succeed', async (name) => {
  const cell = await measure(name, { threads: 1, mix: mixOf(10, 10, 80) });
  expect(Math.abs(sum(cell, 'successes', 'move') / sum(cell, 'attempts', 'move') - 0.25)).toBeLessThan(0.03);
});

test('every case starts from the same half of the keys', async () => {
  const cell = await measure('qb-o', { threads: 2, mix: mixOf(100, 0) });
  expect(cell.samples.map(({ successes }) => successes.insert)).toEqual([50, 50, 50]);
});

test('a steady prefill holds the share of the keys that the mix leaves', async () => {
  const cell = await measure('qb-o', {
    threads: 1,
    keys: 1e5,
    mix: mixOf(1, 9, 0, 90),
    workload: { prefill: 'steady' },
  });
  expect(Math.abs(cell.size - 10_000)).toBeLessThan(500);
});

test('no worker starts before the one that loads late', async () => {
  // Thread 3 is slow to attach, and then raises a flag. Any earlier operation of a case finds the flag down.
  const cell = await measure('late', {
    ...plugin({
      onAttach:
        'if (thread === 3) { Atomics.wait(words, 0, words[0], 300); Atomics.store(words, words.length - 1, 7); }',
      before: "if (thread > 0 && Atomics.load(words, words.length - 1) !== 7) throw new Error('started early')",
    }),
    keys: 99,
  });
  expect(cell.error).toBeUndefined();
  expect(cell.samples).toHaveLength(3);
});

slowTest('128 threads run together', async () => {
  const cell = await measure('qb-o', { threads: 128, protocol: { runs: 1 } });
  expect(cell.error).toBeUndefined();
  expect(cell.samples[0].operations).toBeGreaterThanOrEqual(128 * 128);
});

test('a stalled thread stops a lock, and makes garbage pile up in qb-o unless it is ejected', async () => {
  const options = { threads: 2, protocol: { stall: true, runs: 1, durationMs: 300 } };
  const during = ({ stall: { suspended, timeline } }) =>
    timeline.filter(({ seconds }, i) => i > 1 && timeline[i - 2].seconds > suspended.from && seconds < suspended.to);
  const cell = await measure('qb-o', options);
  const free = during(cell);
  // Garbage that waits for a pinned thread only grows.
  const ejected = during({ stall: cell.ejectedStall });
  expect(ejected.some((now, i) => now.throughput > 0 && now.garbageBytes <= ejected[i - 1]?.garbageBytes)).toBe(true);
  expect(free.some(({ throughput }) => throughput > 0)).toBe(true);
  expect(free.at(-1).garbageBytes).toBeGreaterThan(free[0].garbageBytes);
  const locked = during(await measure('locked', options));
  expect(locked.at(-1).throughput).toBe(0);
});

test('latency gives ordered percentiles for the operations of the mix, and only when asked', async () => {
  const { latency } = await measure('qb-o', { threads: 1, mix: mixOf(10, 10, 80), protocol: { latency: true } });
  expect(Object.keys(latency)).toEqual(['insert', 'remove', 'move']);
  for (const { count, ...times } of Object.values(latency)) {
    expect(Object.keys(times)).toEqual(['p50', 'p99', 'p999'].filter((_, i) => count >= [20, 1000, 10_000][i]));
    expect(Object.values(times).every((time, i, all) => time >= (all[i - 1] ?? 1))).toBe(true);
  }
  expect((await measure('qb-o', { threads: 1 })).latency).toBeUndefined();
});

test('cells that share a structure each get their own time and operations, and it is checked against all of them', async () => {
  const setting = { keys: 100, mix: mixOf(50, 50), workload: PAPER_WORKLOAD, protocol: QUICK_PROTOCOL };
  const outcomesOf = async (options) => {
    const specs = [1, 3].map((threads) => ({ structure: 'grid', ...plugin(options), ...setting, threads }));
    const cases = [{ milliseconds: 200, sliced: true, kept: true }];
    return (await new OperationSources().measure({ cells: [specs], cases, seed: 1 })).outcomes;
  };
  const samples = (await outcomesOf({})).map(({ kept }) => kept[0].sample);
  for (const { seconds, operations } of samples) expect([seconds > 0.15, operations > 0]).toEqual([true, true]);
  expect(samples[0].operations).not.toBe(samples[1].operations);
  const wrong = await outcomesOf({ removed: '=== 1 || thread === 2' });
  expect(wrong.map(({ error }) => error)).toEqual(Array(2).fill(expect.stringContaining('successful operations')));
});

test.each(['qc', 'qb-s', 'qb-o'])('a settled %s has the nodes that it would have much later', async (name) => {
  const nodesAfter = async (settle) => {
    const workload = { prefill: 'steady', settle };
    const protocol = { runs: 1, durationMs: 1 };
    return (await measure(name, { threads: 1, keys: 1e4, mix: mixOf(1, 9, 0, 90), workload, protocol })).nodes;
  };
  expect(Math.abs(Math.log((await nodesAfter(50)) / (await nodesAfter(600))))).toBeLessThan(
    name === 'qc' ? 1e-9 : 0.07,
  );
});

test('each round and each case has operations of its own, which are the same for all structures', async () => {
  const folder = folderWith();
  // It writes down its first calls after each attaching.
  const logging = (name) => ({
    structure: name,
    ...plugin({
      name,
      top: "import { appendFileSync } from 'node:fs';",
      onAttach: 'const seen = [];',
      before: `if (calls <= 40 && seen.push(x, y) === 80) appendFileSync(${JSON.stringify(join(folder, name))}, seen + '\\n')`,
    }),
  });
  const setting = { threads: 1, keys: 100, mix: mixOf(50, 50), workload: PAPER_WORKLOAD, protocol: QUICK_PROTOCOL };
  const cells = ['a', 'b'].map((name) => [{ ...logging(name), ...setting }]);
  const cases = Array(2).fill({ milliseconds: 5, sliced: true, kept: true });
  const streams = [];
  for (const round of [1, 2]) {
    await new OperationSources().measure({ cells, cases, seed: 1, round });
    streams.push(['a', 'b'].map((name) => new Set(readFileSync(join(folder, name), 'utf8').trim().split('\n'))));
  }
  const [[first], [a, b]] = streams;
  expect(a).toEqual(b);
  // A round has its prefill and its two cases. All rounds share the audit, which goes through the keys in order.
  expect(first.size).toBeGreaterThanOrEqual(4);
  expect(a.size).toBe(2 * first.size - 1);
});
