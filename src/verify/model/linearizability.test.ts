import { expect, test } from 'vitest';
import { checkHistory } from './linearizability.ts';
import { MapModel } from './model.ts';

const model = new MapModel([
  [0, 0],
  [1, 1],
]);
const initial = model.stateOf([{ x: 0, y: 0, value: 7 }]);
const entries = (calls) =>
  calls.map(([thread, start, end, method, args, result]) => ({ thread, start, end, method, args, result }));
const move = [0, 0, 9, 'move', [0, 0, 1, 1], true];
const point = (at) => ({ x: at, y: at, value: 7 });

test.each([
  [
    'passed',
    'a reader that sees the old key and then the new',
    [move, [1, 1, 2, 'contains', [0, 0], true], [1, 3, 4, 'get', [1, 1], 7]],
  ],
  // Each key's own history is legal in the next two. Only together are they not.
  [
    'failed',
    'a moment with neither key',
    [move, [1, 1, 2, 'contains', [0, 0], false], [1, 3, 4, 'contains', [1, 1], false]],
  ],
  [
    'failed',
    'a moment with both keys',
    [move, [1, 1, 2, 'contains', [1, 1], true], [1, 3, 4, 'contains', [0, 0], true]],
  ],
  ['passed', 'a query that sees a moving point once', [move, [1, 1, 2, 'range', [0, 0, 5, 5], [point(1)]]]],
  ['failed', 'a query that sees it twice', [move, [1, 1, 2, 'range', [0, 0, 5, 5], [point(0), point(1)]]]],
  ['failed', 'a query that misses it', [move, [1, 1, 2, 'nearest', [0, 0, 1], []]]],
  ['failed', 'a move that loses the value', [move, [1, 10, 11, 'get', [1, 1], 8]]],
  [
    'failed',
    'two removes of one key',
    [
      [0, 0, 3, 'remove', [0, 0], true],
      [1, 1, 2, 'remove', [0, 0], true],
    ],
  ],
  [
    'failed',
    'a stale read',
    [
      [0, 0, 1, 'remove', [0, 0], true],
      [1, 2, 3, 'contains', [0, 0], true],
    ],
  ],
  ['failed', 'an answer that is not a boolean', [[0, 0, 1, 'remove', [0, 0], 1]]],
])('%s: %s', (verdict, _, calls) => {
  expect(checkHistory(entries(calls), model, initial).verdict).toBe(verdict);
});

test('a check that runs out of time is unknown', () => {
  expect(checkHistory(entries([move]), model, initial, -1).verdict).toBe('unknown');
});
