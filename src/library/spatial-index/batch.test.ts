/** `setMany`. */
import { expect, test } from 'vitest';
import { SpatialIndex } from '../../index.ts';
import { audit, byId, globe, plane } from '../../testing/indexes.ts';
import { Random } from '../../workloads/random.ts';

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

test.each([
  ['spread', (random) => 10 * random.fraction()],
  ['on one spot', () => 1],
  ['a few doubles apart', (random) => 1 + random.below(40) * 2 ** -52],
  ['at every scale', (random) => 2 ** -random.below(1070)],
])('an empty index is built in one go from objects that lie %s', (_, coordinate) => {
  for (const form of ['shared', 'buffer']) {
    const random = new Random(1);
    const index = SpatialIndex.attach(plane({ capacity: 4000 })[form]);
    const xy = Array.from({ length: 8000 }, () => coordinate(random));
    index.setMany([...Array(4000).keys()], xy);
    // Single sets would have left the buckets that they outgrew.
    expect(index.stats().garbageBytes).toBe(0);
    expect(byId(index).flatMap(({ x, y }) => [x, y])).toEqual(xy);
    audit(index);
    for (let id = 0; id < 4000; id++) expect(index.delete(id)).toBe(true);
    expect(audit(index)).toBe(1);
  }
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
