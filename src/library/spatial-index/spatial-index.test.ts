/** SpatialIndex on one thread. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { areaOf, END_AT } from '../../core/arena/layout.ts';
import { Quadtree, SpatialIndex } from '../../index.ts';
import { audit, globe, idsOf, plane } from '../../testing/indexes.ts';
import { Random } from '../../workloads/random.ts';

const tagged = plane({ tags: true });

test('both engines leave the same bytes, and give the same answers', () => {
  const indexes = [0, 1].map(() => globe({ capacity: 2000, maxHandles: 1 }));
  indexes[1].detach();
  indexes[1] = SpatialIndex.attach(indexes[1].buffer);
  const answers = indexes.map((index) => {
    const random = new Random(1);
    const coordinate = () => random.pick([90 * random.fraction(), 1e-12 * random.below(40)]);
    return Array.from({ length: 20_000 }, (_, i) => {
      const [id, x, y] = [random.below(2000), coordinate(), coordinate()];
      if (i % 200 === 0) return [index.nearest(x, y, 5), index.within(x, y, 5e5)];
      return i % 3 === 0 ? index.delete(id) : index.set(id, x, y);
    });
  });
  expect([indexes.map(({ engine }) => engine), answers[0]]).toEqual([['wasm', 'js'], answers[1]]);
  // The header and the thread areas count the handles.
  const [first, second] = indexes.map(({ buffer }) =>
    Buffer.from(buffer).subarray(4 * areaOf(1), 4 * new Int32Array(buffer)[END_AT]),
  );
  expect(first.equals(second)).toBe(true);
});

test('the globe has a date line and two poles', () => {
  const index = globe();
  const places = [
    [179.9, 0],
    [-179.9, 0],
    [170, 0],
    [0, 89.9],
    [180, 89.9],
    [90, 89],
  ];
  for (const [id, place] of places.entries()) index.set(id, ...place);
  expect(idsOf(index.range(179, -1, -179, 1))).toEqual([0, 1]);
  expect(idsOf(index.range(179, -1, 181, 1))).toEqual([0, 1]);
  expect(index.range(-500, -100, 500, 100)).toHaveLength(6);
  const counted = ([west, east]) => index.rangeInto(west, -90, east, 90, new Int32Array(0));
  const views = [
    [179, -179],
    [179, 181],
    [-181, -179],
    [-180, 180],
    [-10, 350],
  ];
  expect(views.map(counted)).toEqual([3, 3, 3, 6, 6]);
  expect(index.nearest(179.9, 0, 2)[1]).toEqual({ id: 1, x: -179.9, y: 0, distance: expect.closeTo(22_239.016, 2) });
  expect(idsOf(index.within(0, 89.95, 20_000))).toEqual([3, 4]);
});

test('a place on the globe is found under any of its longitudes', () => {
  const index = globe({ capacity: 1000 });
  for (const [id, place] of [
    [-180, 0],
    [10, 90],
    [-172, 0],
    [180, 5],
    [-60, -90],
  ].entries())
    index.set(id, ...place);
  expect(idsOf(index.range(170, -1, 180, 1))).toEqual([0]);
  expect(idsOf(index.range(-180, -1, -179, 9))).toEqual([0, 3]);
  expect(idsOf(index.range(540, -9, 540, 9))).toEqual([0, 3]);
  expect([idsOf(index.range(20, 80, 30, 90)), idsOf(index.range(20, -99, 30, 89))]).toEqual([[1], [4]]);
  expect(index.range(20, 91, 30, 92)).toEqual([]);
  for (const x of [188, -532, 188 + 360e9])
    for (const found of [index.nearest(x, 0), index.within(x, 0, 1)])
      expect(found).toEqual([{ id: 2, x: -172, y: 0, distance: 0 }]);

  for (let tenths = 1801; tenths < 5400; tenths++) {
    const [x, turned] = [(tenths - 3600) / 10, tenths / 10];
    index.set(9, x, 50);
    const boxes = [
      [turned - 20, turned],
      [turned, turned + 20],
      [turned, turned],
      [x + 1e-13, turned],
      [x, turned],
    ];
    expect(
      boxes.map(([west, east]) => index.range(west, 50, east, 50).length),
      `${x}`,
    ).toEqual([1, 1, 1, 1, 1]);
    expect(index.range(turned + 1e-9, 50, turned + 20, 50)).toEqual([]);
  }
});

test.each([
  ['on one spot', () => [3, 3]],
  ['in pairs one float apart', (id) => [((id >> 1) / 16_384) * (1 + (id & 1) * Number.EPSILON), 1]],
  ['in crowds of sixteen', (id) => [(id >> 4) / 1024, 1]],
  ['ever closer to a corner', (id) => [2 ** -(id % 1000), 2 ** -(id % 997)]],
])('the whole capacity fits %s, and deleting gives back the nodes', (_, placeOf) => {
  const capacity = 30_000;
  const index = plane({ capacity });
  for (let id = 0; id < capacity; id++) index.set(id, ...placeOf(id));
  expect([index.size, [...index].length, index.nearest(...placeOf(9), 1)[0].distance]).toEqual([capacity, capacity, 0]);
  expect(audit(index)).toBeLessThan(capacity);
  for (let id = 1; id < capacity; id++) index.delete(id);
  expect([audit(index), idsOf([...index])]).toEqual([2, [0]]);
});

test('a filter may throw, or use the index', () => {
  const index = plane();
  for (let id = 0; id < 100; id++) index.set(id, id / 10, 1);
  const queries = [
    (filter) => index.range(0, 0, 10, 10, { filter }),
    (filter) => index.within(0, 1, 10, { filter }),
    (filter) => index.nearest(0, 1, 3, { filter }),
  ];
  for (const query of queries) {
    expect(() => query(() => JSON.parse('{'))).toThrow(SyntaxError);
    const usesIt = (id) => {
      index.set(id, ...index.positionOf(id));
      return index.nearest(9.8, 1, 3).some((near) => near.id === id);
    };
    expect(idsOf(query(usesIt))).toEqual([97, 98, 99]);
  }
  expect(audit(index)).toBeGreaterThan(7);
});

test('a filtered search is one snapshot, though objects move behind it', () => {
  const index = plane({ capacity: 2000 });
  const other = SpatialIndex.attach(index.shared);
  for (let id = 0; id < 2000; id++) index.set(id, id / 200, 1);
  // On meeting a middle object, the filter has the far one jump into the part that has been searched.
  const filter = (id) => {
    if (id === 500) other.set(1999, 0, 0.5);
    return id >= 1998;
  };
  expect(index.nearest(0, 1, 1, { filter })).toEqual([{ id: 1999, x: 0, y: 0.5, distance: 0.5 }]);
});

test.each([
  ['in a crowd', { bounds: [0, 0, 10, 10] }, () => [3, 3], [0, 0]],
  ['under generous bounds', { bounds: [-1e308, -1e308, 1e308, 1e308] }, (u, v) => [1000 * u, 1000 * v], [500, 500]],
  ['from the far side of the globe', { metric: 'geo' }, (u, v) => [13 + u / 3, 52 + v / 5], [-166.8, -52.1]],
])('the nearest is found among few nodes, %s', (_, space, placeOf, centre) => {
  const created = SpatialIndex.create({ ...space, capacity: 20_000, maxHandles: 2 });
  const random = new Random(1);
  for (const id of random.sample(20_000)) created.set(id, ...placeOf(random.fraction(), random.fraction()));
  const index = SpatialIndex.attach(created.buffer);
  const all = index.nearest(...centre, Number.POSITIVE_INFINITY);
  const load = vi.spyOn(Atomics, 'load');
  onTestFinished(() => load.mockRestore());
  expect(index.nearest(...centre, 3)).toEqual(all.slice(0, 3));
  expect(index.nearest(...centre, 1, { filter: (id) => id !== all[0].id })).toEqual([all[1]]);
  // The whole tree would take over 5,000.
  expect(load.mock.calls.length).toBeLessThan(1000);
  expect(load.mock.calls.length).toBeGreaterThan(20);
});

test('the Into queries count what does not fit', () => {
  const index = plane();
  for (let id = 0; id < 9; id++) index.set(id + 1, 2, 2);
  const out = new Int32Array(5);
  expect([index.rangeInto(0, 0, 5, 5, out.subarray(1, 4)), index.withinInto(2, 2, 0, new Int32Array(0))]).toEqual([
    9, 9,
  ]);
  expect([0, 7, 20].map((k) => index.nearestInto(0, 0, k, out.subarray(1, 4)))).toEqual([0, 7, 9]);
  expect([...out].map(Boolean)).toEqual([false, true, true, true, false]);
});

test.each([
  ...[-1, 100, 1.5, '1', Number.NaN, 1n, null, undefined].flatMap((id) =>
    ['set', 'add', 'move', 'delete', 'has', 'positionOf'].map((method) => [
      method,
      method === 'delete' ? [id] : [id, 1, 1],
      RangeError,
      /^id must be/,
    ]),
  ),
  ...[
    ['set', [1, 0, 0, 0]],
    ['add', [2, 0, 0, 1]],
    ['delete', [1, { tag: 0 }]],
    ['tagOf', [1]],
    ['compareAndSetTag', [1, 0, 1]],
    ['claimNearest', [2, 3, 0, 1]],
    ['nearest', [2, 3, 1, { tag: 0 }]],
    ['range', [0, 0, 1, 1, { mask: 1 }]],
  ].map((call) => [...call, TypeError, /the option `tags: true`/]),
  ['set', [1, 181, 0], RangeError, /within the bounds/],
  ...[Number.POSITIVE_INFINITY, Number.NaN, '1', undefined].flatMap((x) => [
    ['set', [1, x, 0], RangeError, /within the bounds/],
    ['nearest', [x, 0], RangeError, /within the bounds/],
  ]),
  ['within', [0, 91, 5], RangeError, /within the bounds/],
  ['within', [0, 0, -1], RangeError, /^radius/],
  ['withinInto', [0, 0, 1, [0]], TypeError, /^out must be an Int32Array/],
  ['nearestInto', [0, 0, 1, new Int16Array(1)], TypeError, /or a Uint32Array, and is of the class Int16Array/],
  ['withinInto', [0, 0, 1, new Int32Array(1), { maxDistance: 1 }], TypeError, /"maxDistance" is not an option/],
  ['nearest', [0, 0, 1, { filter: async () => false }], TypeError, /cannot be async/],
  ['range', [0, 0, 9, 9, { filter: () => Promise.resolve() }], TypeError, /cannot be async/],
  ['range', [0, 5, 1, 4], RangeError, /minY at most maxY/],
  ['rangeInto', [0, Number.NaN, 1, 4, new Int32Array(1)], RangeError, /four numbers/],
  ['range', [0, 0, 1, 1, { maxDistance: 1 }], TypeError, /"maxDistance" is not an option/],
  ['range', [0, 0, 1, 1, () => true], TypeError, /options must be an object/],
  ['range', [0, 0, 1, 1, { consistency: 'some' }], RangeError, /^consistency/],
  ['nearest', [0, 0, 1, { filter: 1 }], TypeError, /^filter/],
  ['nearest', [0, 0, 1, { maxDistance: Number.NaN }], RangeError, /^maxDistance/],
  ['nearest', [0, 0, { filter: Boolean }], RangeError, /^k must be/],
])('%s refuses %o, and changes nothing', (method, args, kind, message) => {
  const index = globe();
  index.set(1, 2, 3);
  expect(() => index[method](...args)).toThrow(kind);
  expect(() => index[method](...args)).toThrow(message);
  expect(index.nearest(2, 3, 9, { filter: undefined, maxDistance: undefined })).toEqual([
    { id: 1, x: 2, y: 3, distance: 0 },
  ]);
});

test.each([
  ...[-1, 2 ** 32, 0.5, '5', null, Number.NaN, 5n].flatMap((tag) => [
    ['set', [1, 0, 0, tag], /^tag must be an integer from 0 to 4294967295/],
    ['delete', [1, { tag }], /^tag must be/],
    ['delete', [1, { tag: 5, mask: tag === -1 ? -(2 ** 32) : tag }], /^mask must be/],
    ['compareAndSetTag', [1, tag, 0], /^expected must be/],
    ['compareAndSetTag', [1, 5, tag], /^next must be/],
    ['claimNearest', [0, 0, tag, 0], /^from must be/],
    ['claimNearest', [0, 0, 5, tag], /^to must be/],
    ['within', [0, 0, 1, { tag }], /^tag must be/],
  ]),
  ...['set', 'add', 'move'].map((method) => [method, [1, 0, 0, 1, { mask: 1 }], /takes no options/]),
  ['count', [0, 0, 9, 9, { tag: 6, mask: 1 }], /tag is 6, which has bits outside the mask 1/],
  ['claimNearest', [0, 0, 1, 2, { mask: 1 }], /to is 2, which has bits outside/],
  ['tagOf', [100], /^id must be/],
  ['delete', [1, 5], /options must be an object/],
  ['delete', [1, { mask: 1 }], /mask needs the option tag/],
  ['claimNearest', [0, 0, 5, 6, { consistency: 'weak' }], /"consistency" is not an option/],
])('with tags, %s refuses %o, and changes nothing', (method, args, message) => {
  tagged.set(1, 2, 3, 5);
  expect(() => tagged[method](...args)).toThrow(message);
  expect([...tagged]).toEqual([{ id: 1, x: 2, y: 3, tag: 5 }]);
});

test('a mask may be negative', () => {
  tagged.set(1, 2, 3, 5);
  expect([4, 6].map((tag) => tagged.count(0, 0, 9, 9, { tag, mask: ~1 }))).toEqual([1, 0]);
  expect(tagged.claimNearest(0, 0, 4, 8, { mask: ~1 }).tag).toBe(9);
});

test.each([
  [{ metric: 'geo', capacity: 1, tags: 1 }, /^tags must be true or false/],
  [undefined, /^bounds must be/],
  [{ metric: 'sphere', capacity: 1 }, /^metric must be/],
  [{ metric: 'geo', bounds: [0, 0, 1, 1], capacity: 1 }, /^bounds must be left out/],
  [{ metric: 'geo', capacity: 1e7 + 1 }, /^capacity must be an integer from 1 to 10000000/],
  [{ metric: 'geo', capacity: 1, variant: 'qb-o' }, /"variant" is not an option/],
])('create refuses %o', (options, message) => {
  expect(() => SpatialIndex.create(options)).toThrow(message);
});

test('the greatest capacity has room for its worst case, and its last id works', () => {
  const index = globe({ capacity: 1e7, maxHandles: 256 });
  for (let id = 1e7 - 40; id < 1e7; id++) index.set(id, 1, 1);
  expect(index.within(1, 1, 0)).toHaveLength(40);
  // A table word, a leaf, a bucket and a node for each object.
  expect(index.buffer.byteLength).toBeGreaterThan(1e7 * (4 + 24 + 64 + 64));
});

test('the two classes do not attach to one another, and both can be disposed of', () => {
  const [index, tree] = [plane(), Quadtree.create({ bounds: [0, 0, 1, 1], capacity: 1 })];
  expect(() => Quadtree.attach(index.shared)).toThrow(/does not hold a Quadtree/);
  expect(() => SpatialIndex.attach(tree.shared)).toThrow(/does not hold a SpatialIndex/);
  for (const handle of [index, tree]) {
    handle[Symbol.dispose]();
    expect(() => handle.range(0, 0, 1, 1)).toThrow(/detached/);
  }
});
