import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Caller } from '../runner/caller.ts';
import { runEach } from '../runner/threads/worker-group.ts';
import { folderWith, slowTest } from '../testing/cli.ts';
import { kitFile } from '../testing/kit.ts';
import { mixOf } from '../workloads/mix.ts';
import { SIMULATING } from './modelling.ts';
import { PAPER_MACHINE } from './paper-model.ts';

const FREE = { ...PAPER_MACHINE, casNs: 0, sharedNs: 0, memoryNs: 0, nearNs: 0, farNs: 0 };

/** For each number of threads: the nanoseconds that a thread takes for an operation, given those measured on one. */
async function model(measuredNs, counts, machine, cell = {}) {
  const runs = counts.map((threads) => ({ threads, operations: cell.operations ?? 4000 }));
  const setting = { structure: 'qc', keys: 100, floats: false, mix: mixOf(50, 50), seed: 1, ...cell };
  const task = { ...setting, machine, measuredAlone: 1e9 / measuredNs, runs };
  const [found] = await runEach(SIMULATING, 'modelTimes', [task], new Caller().signal);
  return found.map((run, i) => ({ ...run, nanoseconds: (1e9 * counts[i]) / run.throughput }));
}

// In the first two, the model's waits alone take longer than was measured.
test.each([
  [5, { structure: 'qb-f', floats: true, mix: mixOf(10, 90) }],
  [20, { structure: 'kary', keys: 1e5 }],
  [500, { structure: 'qb-o', mix: mixOf(10, 10, 80) }],
])('on one thread the model takes the %i ns that were measured', async (measuredNs, cell) => {
  const [{ nanoseconds }] = await model(measuredNs, [1], PAPER_MACHINE, cell);
  expect(nanoseconds / measuredNs).toBeCloseTo(1, 6);
});

test('each cost is charged as often as it should be', async () => {
  const [free, own, shared] = await model(300, [1, 16, 32], FREE);
  for (const { nanoseconds, accessesAnOperation, stepNs } of [free, own])
    expect(nanoseconds / accessesAnOperation / stepNs).toBeCloseTo(1, 6);
  // Two threads on each core take 1.6 times as long. A long operation runs ahead by several accesses, which others may
  // wait out.
  expect(shared.nanoseconds / shared.accessesAnOperation / shared.stepNs).toBeCloseTo(1.6, 2);
  // Half of the operations succeed, with one CAS each. Pins and bags add a few. One thread makes no transfers.
  const [cas] = await model(300, [1], { ...FREE, casNs: 100, nearNs: 100, farNs: 100 });
  const casesAnOperation = (300 - cas.stepNs * cas.accessesAnOperation) / 100;
  expect(casesAnOperation).toBeGreaterThan(0.48);
  expect(casesAnOperation).toBeLessThan(0.6);
});

test('time is proportional to the costs, and two threads are in different sockets', async () => {
  const onTwo = async (measuredNs, costs) => (await model(measuredNs, [2], { ...FREE, ...costs }))[0].nanoseconds;
  const [once, twice] = [await onTwo(1, { farNs: 64 }), await onTwo(2, { farNs: 128 })];
  expect(twice / once).toBeCloseTo(2, 6);
  // About one line moves for an operation, as the counts have it.
  expect(once / 64).toBeGreaterThan(0.5);
  expect(once / 64).toBeLessThan(3);
  expect(await onTwo(1, { nearNs: 64 })).toBeLessThan(once / 10);
});

test('a cell has the same throughput in any company', async () => {
  const [[, inCompany], [alone]] = [await model(50, [1, 8], PAPER_MACHINE), await model(50, [8], PAPER_MACHINE)];
  expect(alone).toEqual(inCompany);
});

slowTest('with 128 threads, no word of the allocator takes a tenth of the modelled time', async () => {
  const [{ overheads }] = await model(80, [128], PAPER_MACHINE, { structure: 'ctrie', keys: 1e4, operations: 20_000 });
  // Each is about a fiftieth.
  expect(Math.min(overheads.epoch, overheads.bags)).toBeGreaterThan(0.005);
  expect(Math.max(overheads.epoch, overheads.bags)).toBeLessThan(0.1);
});

test("waiting for a word that a structure shares is put down to the structure's own words", async () => {
  const counting = ['  const record = allocate(POOL);', '  add(SHARED_AT, 1);\n  const record = allocate(POOL);'];
  const source = kitFile(['  allocate,', '  add, allocate, SHARED_AT,'], counting);
  const cell = { structure: 'mine', module: join(folderWith({ 'mine.ts': source }), 'mine.ts') };
  const [{ overheads }] = await model(20, [32], PAPER_MACHINE, cell);
  expect(overheads.own).toBeGreaterThan(0.5);
});
