import { expect, test } from 'vitest';
import { Random } from '../workloads/random.ts';
import { NOBODY, Scheduler } from './scheduler.ts';
import {
  boundedPreemptions,
  freezing,
  lockStep,
  parseSchedule,
  randomPriorities,
  recorded,
  scheduleOf,
  spellSchedule,
  starving,
} from './strategies.ts';

/** The thread of each step, where every call has two steps. */
function run(lengths, strategy) {
  const scheduler = new Scheduler(lengths, strategy);
  const made = lengths.map(() => 0);
  let order = '';
  for (let thread = scheduler.next(); thread !== NOBODY; thread = scheduler.next()) {
    order += thread;
    scheduler.stepped(1);
    if (++made[thread] % 2 === 0) scheduler.endedCall();
  }
  return { order, spelled: spellSchedule(scheduleOf(scheduler.turns)) };
}

test.each([
  [0, ['0011', '1100']],
  [1, ['0011', '0110', '1100', '1001']],
  [2, ['0011', '0110', '0101', '1100', '1001', '1010']],
])('%i preemptions give each schedule once', (preemptions, orders) => {
  expect(Array.from(boundedPreemptions(preemptions), (strategy) => run([1, 1], strategy).order)).toEqual(orders);
});

test('a frozen thread thaws last, and a starved one gets a step for each call', () => {
  expect(run([2, 1, 1], freezing(0, 3, [2, 1])).order).toBe('00022110');
  expect(run([2, 2], starving(0)).order).toBe('01101100');
});

test('in lock-step each round has every thread once', () => {
  const rounds = run([2, 2, 2], lockStep(new Random(1))).order.match(/.../g);
  expect(rounds.map((round) => [...round].sort().join(''))).toEqual(Array(4).fill('012'));
});

test('PCT of depth 3 preempts up to twice, and each of its schedules replays from its spelling', () => {
  const random = new Random(1);
  const runs = Array.from({ length: 200 }, () => run([3, 3, 3], randomPriorities(random, 3, 18, 3)));
  expect(new Set(runs.map(({ spelled }) => spelled.split(',').length))).toEqual(new Set([3, 4, 5]));
  for (const { order, spelled } of runs) expect(run([3, 3, 3], recorded(parseSchedule(spelled))).order).toBe(order);
});

test('those that wait are woken in order, time out when nobody can run, and otherwise deadlock', () => {
  const scheduler = new Scheduler([1, 1, 1], (runnable) => ({ thread: runnable[0] }));
  for (const milliseconds of [Number.POSITIVE_INFINITY, 5]) {
    scheduler.next();
    scheduler.waits(7, milliseconds);
  }
  expect([scheduler.next(), scheduler.notifies(8, 1), scheduler.notifies(7, 1)]).toEqual([2, 0, 1]);
  scheduler.endedCall();
  expect([scheduler.next(), scheduler.wasNotified]).toEqual([0, true]);
  scheduler.waits(7, Number.POSITIVE_INFINITY);
  expect([scheduler.next(), scheduler.wasNotified]).toEqual([1, false]);
  scheduler.endedCall();
  expect(() => scheduler.next()).toThrow('a deadlock');
});
