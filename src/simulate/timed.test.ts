import { expect, test } from 'vitest';
import { Caller } from '../runner/caller.ts';
import { runEach } from '../runner/threads/worker-group.ts';
import { mixOf } from '../workloads/mix.ts';
import { SIMULATING } from './modelling.ts';
import { PAPER_MACHINE } from './paper-model.ts';

const FREE = { ...PAPER_MACHINE, casNs: 0, sharedNs: 0, memoryNs: 0, nearNs: 0, farNs: 0 };

/** For each number of threads and costs: the nanoseconds that a thread takes for an operation. */
async function model(keys, accessNs, conditions) {
  const runs = conditions.map(([threads, costs]) => ({ threads, operations: 4000, machine: { ...FREE, ...costs } }));
  const task = { structure: 'qc', keys, floats: false, mix: mixOf(50, 50), seed: 1, accessNs, runs };
  const [found] = await runEach(SIMULATING, 'simulateTimed', [task], new Caller().signal);
  return found.map((run, i) => ({ ...run, nanoseconds: (1e9 * runs[i].threads) / run.throughput }));
}

test('each cost is charged as often as it should be', async () => {
  const [free, cas, transfers, own, shared] = await model(100, 3, [
    [1],
    [1, { casNs: 100 }],
    [1, { nearNs: 100, farNs: 100 }],
    [16],
    [32],
  ]);
  for (const { nanoseconds, accessesAnOperation } of [free, transfers, own])
    expect(nanoseconds / accessesAnOperation).toBeCloseTo(3, 6);
  // Two threads on each core take 1.6 times as long. A long operation runs ahead by several accesses, which others may wait out.
  expect(shared.nanoseconds / shared.accessesAnOperation).toBeCloseTo(4.8, 2);
  // Half of the operations succeed, with one CAS each. Pins and bags add a few.
  const casesAnOperation = (cas.nanoseconds - free.nanoseconds) / 100;
  expect(casesAnOperation).toBeGreaterThan(0.48);
  expect(casesAnOperation).toBeLessThan(0.6);
});

test('time is proportional to the costs, and two threads are in different sockets', async () => {
  const [once, twice, near] = await model(100, 0, [
    [2, { farNs: 64 }],
    [2, { farNs: 128 }],
    [2, { nearNs: 64 }],
  ]);
  expect(twice.nanoseconds / once.nanoseconds).toBeCloseTo(2, 6);
  // About one line moves for an operation, as the counts have it.
  expect(once.nanoseconds / 64).toBeGreaterThan(0.5);
  expect(once.nanoseconds / 64).toBeLessThan(3);
  expect(near.nanoseconds).toBeLessThan(once.nanoseconds / 10);
});
