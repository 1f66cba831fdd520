/** Fields, string ids, `limit` and `grid`, against a plain map. */
import { describe, expect, test } from 'vitest';
import { peakBytes } from '../../core/arena/usage.ts';
import { QuadtreeFullError, SpatialIndex } from '../../index.ts';
import { audit, globe, plane } from '../../testing/indexes.ts';
import { Random } from '../../workloads/random.ts';

const FIELDS = { busy: 1, seats: 3, seen: 32, battery: 7, wide: 31 };
const ZEROS = { busy: 0, seats: 0, seen: 0, battery: 0, wide: 0 };
const order = (a, b) => (a.id < b.id ? -1 : 1);
const sorted = (items) => [...items].sort(order);
const meets = (item, where = {}) =>
  Object.entries(where).every(([name, want]) =>
    typeof want === 'number'
      ? item[name] === want
      : item[name] >= (want.min ?? 0) && item[name] <= (want.max ?? 2 ** 32),
  );

describe.each(['integer', 'string'].flatMap((ids) => ['shared', 'buffer'].map((form) => [ids, form])))(
  'with %s ids, on its %s',
  (ids, form) => {
    test.each([60, 5000])('every call agrees with a map of up to %i objects', (most) => {
      const random = new Random(most);
      const index = SpatialIndex.attach(plane({ capacity: most, ids, fields: FIELDS })[form]);
      const model = new Map();
      const anyId = (number = random.below(most)) =>
        ids === 'integer' ? number : `${number}${['', '-é😀', '.'.repeat(100)][number % 3]}`;
      const coordinate = () => random.pick([1, random.below(11), 10 * random.fraction()]);
      const anyValue = (name) =>
        random.pick([0, 1, 2 ** FIELDS[name] - 1, Math.floor(random.fraction() * 2 ** FIELDS[name])]);
      const some = (make) =>
        Object.fromEntries(Object.keys(FIELDS).flatMap((name) => (random.below(3) ? [] : [[name, make(name)]])));
      const anyCondition = () =>
        some((name) =>
          random.pick([anyValue(name), { min: anyValue(name) }, { max: anyValue(name) - 0.5 }, { min: -9, max: 2 }]),
        );
      const put = (id, x, y, values) => model.set(id, { ...ZEROS, ...model.get(id), id, x, y, ...values });

      const batch = Array.from({ length: most }, () => [anyId(), coordinate(), coordinate(), some(anyValue)]);
      for (const rows of [batch, batch.toReversed().slice(0, most / 2)]) {
        index.setMany(
          rows.map(([id]) => id),
          rows.flatMap(([, x, y]) => [x, y]),
          rows.map((row) => row[3]),
        );
        for (const row of rows) put(...row);
        expect(sorted(index)).toEqual(sorted(model.values()));
      }

      function update() {
        const [id, x, y, values, where] = [anyId(), coordinate(), coordinate(), some(anyValue), anyCondition()];
        const old = model.get(id);
        const holds = old !== undefined && meets(old, where);
        const kind = random.below(6);
        expect(index.get(id)).toEqual(old);
        if (kind === 0) expect(index.exchange(id, x, y, values)).toEqual(old);
        if (kind === 1) expect(index.add(id, x, y, values)).toBe(!old);
        if (kind === 2) expect(index.move(id, x, y, values, { where })).toBe(holds);
        if (kind === 3) expect(index.compareAndSet(id, where, values)).toBe(holds);
        if (kind === 4) expect(index.delete(id, { where })).toBe(holds);
        if (kind === 5) index.set(id, x, y, values);
        if (kind === 0 || kind === 5 || (kind === 1 && !old) || (kind === 2 && holds)) put(id, x, y, values);
        if (kind === 3 && holds) put(id, old.x, old.y, values);
        if (kind === 4 && holds) model.delete(id);
      }

      function query() {
        const [x, y, radius, k] = [coordinate(), coordinate(), random.pick([0, 1, 9]), random.pick([1, 3, 40, 1500])];
        const [where, limit] = [random.pick([undefined, anyCondition()]), random.pick([0, 7, 2500])];
        const filter = random.pick([undefined, (id) => Number.parseInt(id, 10) % 4 === 0]);
        const all = [...model.values()].filter((item) => meets(item, where) && (!filter || filter(item.id)));
        const near = all.map((item) => ({ ...item, distance: Math.sqrt((item.x - x) ** 2 + (item.y - y) ** 2) }));
        near.sort((a, b) => a.distance - b.distance || order(a, b));
        const box = [x - radius, y - radius, x + radius, y + radius];
        const inBox = all.filter(
          (item) => item.x >= box[0] && item.y >= box[1] && item.x <= box[2] && item.y <= box[3],
        );
        const same = (found, right) => expect(JSON.stringify(found, KEYS)).toBe(JSON.stringify(right, KEYS));
        same(sorted(index.range(...box, { where, filter })), sorted(inBox));
        same(
          sorted(index.within(x, y, radius, { where, filter })),
          sorted(near.filter(({ distance }) => distance <= radius)),
        );
        same(index.nearest(x, y, k, { where, filter }), near.slice(0, k));
        expect(index.count(...box, { where, filter, limit })).toBe(Math.min(limit, inBox.length));
        const limited = new Set(index.range(...box, { where, filter, limit }).map(({ id }) => id));
        expect(inBox.filter(({ id }) => limited.has(id))).toHaveLength(Math.min(limit, inBox.length));
        expect(limited.size).toBe(Math.min(limit, inBox.length));

        const { counts, meanX, meanY } = index.grid(0, 0, 10, 10, 5, 2, { where, filter });
        for (let cell = 0; cell < 10; cell++) {
          const own = all.filter((item) => Math.min(4, Math.floor(item.x / 2)) + (item.y < 5 ? 0 : 5) === cell);
          const mean = (axis) =>
            own.length ? expect.closeTo(own.reduce((sum, item) => sum + item[axis], 0) / own.length, 9) : Number.NaN;
          expect([counts[cell], meanX[cell], meanY[cell]]).toEqual([own.length, mean('x'), mean('y')]);
        }

        const claimed = near[0] && { ...near[0], seats: 5 };
        expect(index.claimNearest(x, y, where ?? {}, { seats: 5 }, { filter })).toEqual(claimed);
        if (claimed) put(claimed.id, claimed.x, claimed.y, { seats: 5 });
      }

      const KEYS = ['id', 'x', 'y', 'distance', ...Object.keys(FIELDS)];
      for (let step = 0; step < 3000; step++) step % 100 === 0 ? query() : update();
      expect(sorted(SpatialIndex.from(index.save()))).toEqual(sorted(model.values()));
      const silent = [...model.values()].filter(({ seen }) => seen <= 1);
      expect(sorted(index.deleteWhere({ seen: { max: 1 } }))).toEqual(sorted(silent));
      expect(index.size).toBe(model.size - silent.length);
      audit(index);
    });
  },
);

test.each([
  [{ fields: { x: 1 } }, /cannot be named "x"/],
  [{ fields: { distance: 1 } }, /cannot be named/],
  [{ fields: JSON.parse('{ "__proto__": 1 }') }, /cannot be named "__proto__"/],
  [{ fields: { toString: 1 } }, /cannot be named/],
  [{ fields: { '\ud800': 1 } }, /lone surrogate/],
  [{ fields: { a: 33 } }, /from 1 to 32/],
  [{ fields: { a: 32, b: 32, c: 32, d: 32, e: 1 } }, /128 bits in all, and have 129/],
  [{ fields: {} }, /1 to 128 bits/],
  [{ fields: ['a'] }, /plain object/],
  [{ fields: { a: 1 }, tags: true }, /tags or fields/],
  [{ ids: 'uuid' }, /"integer" or "string"/],
])('the options %j are refused', (options, message) => {
  expect(() => plane(options)).toThrow(message);
});

test.each([
  [(index) => index.set('a\ud800', 1, 1), /lone surrogate/],
  [(index) => index.set('é'.repeat(65), 1, 1), /128 bytes/],
  [(index) => index.set('', 1, 1), /1 to 128 bytes/],
  [(index) => index.has(7), /must be a string/],
  [(index) => index.set('a', 2, 2, { seats: 8 }), /seats must be an integer from 0 to 7/],
  [(index) => index.set('a', 2, 2, { busy: true }), /busy must be an integer/],
  [(index) => index.set('a', 2, 2, { busy: 1, seets: 1 }), /"seets" is not a field/],
  [(index) => index.set('a', 2, 2, 1), /must be a plain object/],
  [(index) => index.set('a', 2, 2, {}, { where: {} }), /takes no options/],
  [(index) => index.move('a', 2, 2, {}, { were: {} }), /not an option/],
  [(index) => index.setMany(['b', 'a\udc00'], [1, 1, 2, 2]), /at index 1: .*lone surrogate/],
  [(index) => index.setMany(['b', 'a'], [1, 1, 2, 2], [{}, { busy: 2 }]), /at index 1: busy/],
  [(index) => index.deleteWhere(), /condition must be a plain object/],
  [(index) => index.deleteWhere({ seen: undefined }), /is undefined/],
  [(index) => index.deleteWhere({ seen: { max: Number.NaN } }), /min at most max/],
  [(index) => index.deleteWhere({ seen: { below: 5 } }), /not an option/],
  [(index) => index.delete('a', { where: { busy: 2 } }), /from 0 to 1/],
  [(index) => index.delete('a', { tag: 0 }), /`tags: true`/],
  [(index) => index.claimNearest(1, 1, { busy: 0 }, { busy: 2 }), /busy must be/],
  [(index) => index.rangeInto(0, 0, 9, 9, new Int32Array(1)), /no integers/],
  [(index) => index.range(0, 0, 9, 9, { limit: -1 }), /limit must be/],
  [(index) => index.nearest(0, 0, 1, { limit: 1 }), /not an option/],
  [(index) => index.grid(0, 0, 9, 9, 0, 1), /columns must be/],
  [(index) => index.grid(0, 0, 9, 9, 1e5, 1e5), /rows must be/],
  [(index) => index.grid(0, 0, 1 / 0, 9, 1, 1), /finite edges/],
])('%s throws, and changes nothing', (call, message) => {
  const index = plane({ ids: 'string', fields: FIELDS });
  index.set('a', 1, 1);
  expect(() => call(index)).toThrow(message);
  expect([...index]).toEqual([{ id: 'a', x: 1, y: 1, ...ZEROS }]);
});

test('conditions need fields', () => {
  for (const call of [(index) => index.deleteWhere({}), (index) => index.range(0, 0, 1, 1, { where: {} })])
    expect(() => call(plane({ tags: true }))).toThrow(/the option `fields`/);
});

test('128 fields of one bit, and seven of 17, each keep their own value', () => {
  for (const [count, bits] of [
    [128, 1],
    [7, 17],
  ]) {
    const each = (anyValue) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, anyValue(i)]));
    const index = plane({ fields: each(() => bits) });
    const values = each((i) => (i % 3 === 0 ? 2 ** bits - 1 : 0));
    index.set(1, 1, 1, values);
    expect(SpatialIndex.from(index.save()).range(0, 0, 9, 9, { where: values })).toEqual([
      { id: 1, x: 1, y: 1, ...values },
    ]);
  }
});

test('names that differ only slightly are different objects, also after saving', () => {
  const names = [
    'a',
    'a\0',
    'a\0\0\0\0',
    '\ufeffa',
    'é',
    'e\u0301',
    '\ufffd',
    '__proto__',
    'x'.repeat(40),
    'x'.repeat(41),
    '😀'.repeat(32),
  ];
  const index = plane({ ids: 'string', tags: true });
  for (const [tag, name] of names.entries()) expect(index.add(name, 1, 1, tag)).toBe(true);
  const copy = SpatialIndex.from(index.save());
  expect(names.map((name) => copy.tagOf(name))).toEqual([...names.keys()]);
  expect(copy.nearest(0, 0, 99).map(({ id }) => id)).toEqual(names.toSorted());
});

test('endless churn of names takes no more memory, also under snapshots', () => {
  const index = plane({ ids: 'string', capacity: 4000 });
  let step = 0;
  const churn = (steps) => {
    for (const end = step + steps; step < end; step++) {
      const open = step % 5000 === 0 && index[Symbol.iterator]();
      index.set(`name ${step}`, (step % 97) / 10, (step % 89) / 10);
      index.delete(`name ${step - 3000}`);
      if (open)
        expect([...open].map(({ id }) => Number(id.slice(5))).sort((a, b) => a - b)[0]).toBe(
          step === 0 ? undefined : step - 3000,
        );
    }
    return peakBytes(new Int32Array(index.buffer));
  };
  const early = churn(40_000);
  expect(churn(200_000)).toBeLessThan(early + 150_000);
  audit(index);
});

test('an index of names is full at its capacity, and stays usable', () => {
  const index = plane({ ids: 'string', capacity: 3 });
  for (const name of 'abc') index.set(name, 1, 1);
  expect(() => index.set('d', 1, 1)).toThrow(QuadtreeFullError);
  expect([index.move('a', 2, 2), index.delete('b'), index.add('d', 1, 1), index.size]).toEqual([true, true, true, 3]);
  expect(() => SpatialIndex.from(index.save(), { capacity: 2 })).toThrow(/at least the 3 saved objects/);
  audit(index);
});

test.each([{}, { ids: 'string', fields: { a: 32, b: 32, c: 32, d: 32 } }])(
  'without a capacity, %j touches little memory',
  (options) => {
    const before = process.memoryUsage.rss();
    const index = SpatialIndex.create({ metric: 'geo', ...options });
    for (let i = 0; i < 1000; i++) index.set(options.ids ? `${i}` : i, i % 170, i % 80);
    expect([index.capacity, index.size]).toEqual([1e7, 1000]);
    expect(process.memoryUsage.rss() - before).toBeLessThan(20e6);
  },
);

test.each([
  [170, -170],
  [170, 190],
  [-190, -170],
])('a grid from %i to %i crosses the date line', (west, east) => {
  const index = globe();
  index.setMany([0, 1, 2, 3, 4], [175, 1, 179, 3, -180, 5, -170, 7, 0, 1]);
  const { counts, meanX } = index.grid(west, 0, east, 10, 2, 1);
  expect([[...counts], [...meanX]]).toEqual([
    [2, 2],
    [177, -175],
  ]);
  expect([...index.grid(west, 0, east, 10, 1, 1).meanX]).toEqual([-179]);
});
