/** The allocator and the epochs, with no structure on top. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ArenaFullError } from '../errors.ts';
import { FloatList, WordList } from '../memory/lists.ts';
import { Arena } from './arena.ts';
import { abandon, allocate, commit } from './attempt.ts';
import * as entry from './entry.ts';
import { NO_HOME } from './homes.ts';
import { EPOCH_AT } from './layout.ts';
import { putBack, retire } from './pool.ts';
import { retry } from './retry.ts';
import { createArena } from './sizing.ts';
import { auditRecords, garbageBytes } from './usage.ts';

const HOMES = { sets: 2, ways: 2, stateWord: 0 };

/** Each thread has `run`, which does something pinned, and `take`. */
function threadsOf(count, { bagWords = 2, live = 20 } = {}) {
  const shared = createArena([{ words: 2, live, churn: 0, homes: HOMES }], { threads: count, bagWords }, () => 0);
  return Array.from({ length: count }, (_, thread) => {
    const arena = new Arena({ js: entry, wasm: '' }, shared, thread);
    const run = (act) => {
      arena.pin();
      try {
        return act();
      } finally {
        arena.unpin();
      }
    };
    return { arena, words: arena.words, run, take: (homeSet = NO_HOME) => run(() => allocate(0, homeSet)) };
  });
}

test.each([0, 2 ** 31 - 2, -2])('from epoch %i on, a record waits three epochs', (epoch) => {
  const [{ run, take, words }] = threadsOf(1);
  const record = take();
  words[EPOCH_AT] = epoch;
  // Sealing a bag advances the epoch once.
  run(() => retire(0, record));
  const waiting = [0, 1].map(() => run(entry.collect) && garbageBytes(words));
  expect([waiting, words[EPOCH_AT], take()]).toEqual([[8, 0], (epoch + 3) | 0, record]);
});

test('a pinned thread holds the epoch back, and an idle one does not', () => {
  const [worker, sleeper] = threadsOf(2);
  sleeper.arena.pin();
  expect([worker.run(entry.collect), worker.run(entry.collect)]).toEqual([true, false]);
  sleeper.arena.unpin();
  expect([worker.run(entry.collect), worker.run(entry.collect)]).toEqual([true, true]);
});

test('a home set gives out its homes, then the pool does, and a vacated home is given out again', () => {
  const [{ run, take }] = threadsOf(1);
  const [first, second, third] = [1, 1, 1].map(take);
  expect([second - first, third > second + 2, first - take(0)]).toEqual([2, true, 4]);
  run(() => putBack(0, first));
  expect(take(1)).toBe(first);
});

test('an attempt that finds the pool empty gives back what it took, and garbage becomes room', () => {
  const [{ arena, run, take, words }] = threadsOf(1, { bagWords: 8 });
  const held = [];
  expect(() => {
    for (;;) held.push(take());
  }).toThrow(ArenaFullError);
  run(() => putBack(0, held.pop()));
  const two = () => [allocate(0, NO_HOME), allocate(0, NO_HOME)];
  expect(() => run(two)).toThrow(ArenaFullError);
  auditRecords(words, [held.length]);
  expect(() => retry(arena, new ArenaFullError(0), { milliseconds: 60_000, tries: () => 3 }, two)).toThrow(
    ArenaFullError,
  );
  run(() => retire(0, held.pop()));
  expect(retry(arena, new ArenaFullError(0), { milliseconds: 60_000, tries: () => 3 }, two)).toHaveLength(2);
});

test('no record is held twice or lost, whichever threads take and give back', () => {
  const step = fc.tuple(
    fc.nat(2),
    fc.constantFrom('keep', 'keep', 'abandon', 'retire', 'recycle', 'collect'),
    fc.nat(2),
  );
  const balances = (bagWords, steps) => {
    const threads = threadsOf(3, { bagWords, live: 300 });
    const held = [];
    for (const [thread, action, pick] of steps) {
      threads[thread].run(() => {
        if (action === 'collect') return entry.collect();
        if (action === 'retire' || action === 'recycle')
          return held.length > 0 && { retire, recycle: putBack }[action](0, held.shift());
        const record = allocate(0, pick - 1);
        expect(held).not.toContain(record);
        return action === 'abandon' ? abandon() : [commit(), held.push(record)];
      });
      auditRecords(threads[0].words, [held.length]);
    }
  };
  fc.assert(fc.property(fc.constantFrom(2, 4, 16), fc.array(step, { maxLength: 200, size: 'max' }), balances), {
    seed: 1,
    numRuns: 50,
  });
});

test.each([WordList, FloatList])('%o keeps its items as it grows', (List) => {
  const list = new List(2);
  const items = Array.from({ length: 100 }, (_, i) => 50 - i);
  for (const [index, item] of items.entries()) list.set(index, item);
  expect(items.map((_, index) => list.get(index))).toEqual(items);
});
