/** `setMany`. */
import { expect, test } from 'vitest';
import { SpatialIndex } from '../../index.ts';
import { audit, byId, globe, plane } from '../../testing/indexes.ts';
import { Random } from '../../workloads/random.ts';
import { zOrder } from './z-order.ts';

test.each([0, 1, 50, 5000].flatMap((count) => [plane, globe].map((create) => [count, create])))(
  '%i objects end as after that many sets, on %o',
  (count, create) => {
    const random = new Random(count);
    const [index, twin] = [0, 1].map(() => create({ capacity: 3000, tags: true }));
    for (const [handle, List, tagged] of [
      [index, Float64Array, true],
      [SpatialIndex.attach(index.buffer), Array, false],
    ]) {
      const ids = List.from({ length: count }, () => random.below(3000));
      const xy = List.from({ length: 2 * count }, () => random.pick([1, 10 * random.fraction()]));
      const tags = tagged ? List.from({ length: count }, () => 2 ** 32 - 1 - random.below(9)) : undefined;
      handle.setMany(ids, xy, tags);
      for (const [i, id] of ids.entries()) twin.set(id, xy[2 * i], xy[2 * i + 1], tags?.[i]);
      expect(byId(index)).toEqual(byId(twin));
      audit(index);
    }
  },
);

test.each([1, 1e307, 1e-300])('the order follows the curve, at a scale of %d', (scale) => {
  const places = Float64Array.from({ length: 32 }, (_, at) => (at % 2 ? at >> 3 : (at >> 1) % 4) * scale);
  expect([...zOrder(places)]).toEqual([0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15]);
  expect([...zOrder(new Float64Array(6).fill(scale))]).toEqual([0, 1, 2]);
});

test.each([
  [
    [
      [0, 100],
      [1, 1, 2, 2],
    ],
    RangeError,
    /^at index 1: id must be/,
  ],
  [
    [
      [0, 1],
      [1, 1, 2, 11],
    ],
    RangeError,
    /^at index 1: \(2, 11\) is not a point within/,
  ],
  [
    [
      [0, 1],
      [1, 1, 2, '2'],
    ],
    RangeError,
    /^at index 1/,
  ],
  [
    [
      [0, 1],
      [1, 1, 2, 2],
      [0, -1],
    ],
    RangeError,
    /^at index 1: tag must be/,
  ],
  [[new BigInt64Array(1), [1, 1]], RangeError, /id must be .* 0n/],
  [
    [
      [0, 1],
      [
        [1, 1],
        [2, 2],
      ],
    ],
    RangeError,
    /^xy must be flat/,
  ],
  [[[0, 1], [1, 1, 2, 2], [0]], RangeError, /^tags must have one item for each/],
  [[new Set([0]), [1, 1]], TypeError, /^ids must be an array or a typed array/],
  [[[0], '11'], TypeError, /^xy must be/],
  [[new Array(1e9), []], RangeError, /at most 50000000 items/],
])('bad input %# changes nothing', (args, kind, message) => {
  const index = plane({ tags: true });
  expect(() => index.setMany(...args)).toThrow(kind);
  expect(() => index.setMany(...args)).toThrow(message);
  expect(index.size).toBe(0);
});

test('tags need the option', () => {
  expect(() => plane().setMany([], [], [])).toThrow(/`tags: true`/);
});
