/** The library on one thread. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { VERSION_AT } from '../../core/arena/layout.ts';
import { auditRecords } from '../../core/arena/usage.ts';
import { Quadtree, QuadtreeFullError } from '../../index.ts';
import { builtIn } from '../../structures/list.ts';
import { Random } from '../../workloads/random.ts';

const create = (options = {}) => Quadtree.create({ bounds: [0, 0, 10, 10], capacity: 1000, maxHandles: 4, ...options });
const values = (points) => points.map(({ value }) => value).sort((a, b) => a - b);

function nextFloat(value) {
  const bits = new BigInt64Array(Float64Array.of(value || 0).buffer);
  bits[0] += value < 0 ? -1n : 1n;
  return new Float64Array(bits.buffer)[0];
}

const BOUNDS = [
  [0, 0, 11.3, 11.3],
  [-180, -90, 180, 90],
  [-Number.MAX_VALUE, -Number.MAX_VALUE, Number.MAX_VALUE, Number.MAX_VALUE],
  [0, 0, 1e-310, 1e-300],
  [1e15, 5, 1e15 + 4, 5],
];

/** A handle on the js engine, or on the one that `create` gives. */
const on = (engine, tree) => (engine === 'js' ? Quadtree.attach(tree.buffer) : tree);
const VARIANTS = ['qb-o', 'qb-s', 'qb-d', 'qb-f'].map((variant) => [variant, 'wasm']);

describe.each([...VARIANTS, ['qb-o', 'js']])('%s on %s', (variant, engine) => {
  test.each(BOUNDS)('agrees with a list, for any doubles in [%d, %d, %d, %d]', (...bounds) => {
    const [minX, minY, maxX, maxY] = bounds;
    const along = (min, max) =>
      fc.oneof(
        fc.double({ min, max, noNaN: true }),
        fc.nat(8).map((eighths) => Math.min(max, Math.max(min, (min / 8) * (8 - eighths) + (max / 8) * eighths))),
      );
    const place = fc.tuple(along(minX, maxX), along(minY, maxY));
    const agrees = (seeds, picks) => {
      // Each place comes with its neighbour one float away.
      const places = seeds.flatMap(([x, y]) => [
        [x, y],
        [Math.min(maxX, nextFloat(x)), y],
      ]);
      const tree = on(engine, create({ bounds, variant }));
      let list = [];
      const at = ([x, y]) => list.find((point) => point.x === x && point.y === y);
      picks.forEach(([kind, i, j], value) => {
        const [from, to] = [places[i % places.length], places[j % places.length]];
        const [old, taken] = [at(from), at(to)];
        if (kind < 2) {
          expect(tree.insert(...from, value)).toBe(!old);
          if (!old) list.push({ x: from[0], y: from[1], value });
        } else if (kind === 2) {
          expect(tree.remove(...from)).toBe(old !== undefined);
          list = list.filter((point) => point !== old);
        } else {
          expect(tree.move(...from, ...to)).toBe(old !== undefined && !taken);
          if (old && !taken) Object.assign(old, { x: to[0], y: to[1] });
        }
        expect(tree.get(...to)).toBe(at(to)?.value);
        const box = [
          Math.min(from[0], to[0]),
          Math.min(from[1], to[1]),
          Math.max(from[0], to[0]),
          Math.max(from[1], to[1]),
        ];
        expect(values(tree.range(...box))).toEqual(
          values(list.filter(({ x, y }) => x >= box[0] && y >= box[1] && x <= box[2] && y <= box[3])),
        );
        expect(values(tree.within(...to, 0))).toEqual(at(to) ? [at(to).value] : []);
        expect(tree.nearest(...to, 2)).toHaveLength(Math.min(2, list.length));
        if (at(to)) expect(tree.nearest(...to, 2)[0].value).toBe(at(to).value);
      });
      expect([tree.size, values([...tree])]).toEqual([list.length, values(list)]);
    };
    const picks = fc.array(fc.tuple(fc.nat(3), fc.nat(), fc.nat()), { minLength: 20, maxLength: 50 });
    fc.assert(fc.property(fc.array(place, { minLength: 1, maxLength: 8 }), picks, agrees), { seed: 1, numRuns: 25 });
  });
});

test.each(['strict', 'weak'])('%s within and nearest agree with a scan', (consistency) => {
  const random = new Random(1);
  const tree = create({ capacity: 30_000 });
  const list = Array.from({ length: 2000 }, (_, value) => ({
    x: 10 * random.fraction() ** 3,
    y: 10 * random.fraction(),
    value,
  }));
  for (const { x, y, value } of list) tree.insert(x, y, value);
  for (let i = 0; i < 100; i++) {
    const [x, y, radius, k] = [
      14 * random.fraction() - 2,
      14 * random.fraction() - 2,
      3 * random.fraction(),
      random.below(30),
    ];
    const away = (point) => Math.hypot(point.x - x, point.y - y);
    expect(values(tree.within(x, y, radius, { consistency }))).toEqual(
      values(list.filter((point) => away(point) <= radius)),
    );
    expect(tree.nearest(x, y, k, { consistency })).toEqual(list.toSorted((a, b) => away(a) - away(b)).slice(0, k));
  }
});

test('a point on a split line or an edge is found, listed once and removable', () => {
  const tree = create();
  const places = [0, 2.5, 5, 10].flatMap((x) => [0, 5, 7.5, 10].map((y) => [x, y]));
  for (const [value, place] of places.entries()) tree.insert(...place, value);
  expect(values(tree.range(0, 0, 10, 10))).toEqual([...places.keys()]);
  expect(tree.within(5, 5, 2.5)).toHaveLength(3);
  expect(tree.insert(-0, -0, 1)).toBe(false);
  expect(places.map((place) => tree.remove(...place))).not.toContain(false);
  expect(tree.size).toBe(0);
});

test.each([Number.NaN, Number.POSITIVE_INFINITY, 1e23, -1e-320, nextFloat(10), '3', null, undefined])(
  '%s cannot be written, and is not found',
  (bad) => {
    const tree = create();
    tree.insert(3, 3, 7);
    tree.insert(0, 3, 8);
    for (const write of [() => tree.insert(bad, 3, 1), () => tree.insert(3, bad, 1), () => tree.move(3, 3, bad, 3)])
      expect(write).toThrow(RangeError);
    expect([tree.get(bad, 3), tree.contains(bad, 3), tree.remove(bad, 3), tree.move(bad, 3, 4, 4)]).toEqual([
      undefined,
      false,
      false,
      false,
    ]);
    expect(values([...tree])).toEqual([7, 8]);
  },
);

test('values are 32-bit integers, and nothing else is stored as one', () => {
  const tree = create();
  for (const bad of [1.5, 2 ** 31, Number.NaN, '1', 1n, null])
    expect(() => tree.insert(1, 1, bad)).toThrow(/value must be an integer/);
  tree.insert(1, 1, -(2 ** 31));
  tree.insert(2, 2, 0);
  expect([tree.get(1, 1), tree.get(2, 2), tree.contains(2, 2)]).toEqual([-(2 ** 31), 0, true]);
});

test('queries take unbounded regions, and refuse bad ones', () => {
  const tree = create();
  tree.insert(1, 1, 1);
  const far = Number.POSITIVE_INFINITY;
  const found = [tree.range(-far, -far, far, far), tree.within(99, 99, far), tree.nearest(-5, 1e200, far)];
  expect([...found, tree.nearest(1, 1, 0)].map(({ length }) => length)).toEqual([1, 1, 1, 0]);
  expect(() => tree.range(2, 2, 0, 0)).toThrow(/each minimum at most/);
  expect(() => tree.range(Number.NaN, 0, 9, 9)).toThrow(/four numbers/);
  expect(() => tree.within(1, 1, -1)).toThrow(/^radius/);
  expect(() => tree.nearest(Number.NaN, 1)).toThrow(/^the centre/);
  expect(() => tree.nearest(1, 1, 1, { maxDistance: 1 })).toThrow(/not an option/);
  expect(() => create({ maxThreads: 1 })).toThrow(/not an option/);
  expect(() => Quadtree.attach(tree.shared, { onwer: 1 })).toThrow(/not an option/);
  expect(() => tree.nearest(1, 1, 1.5)).toThrow(RangeError);
});

test.each([
  { bounds: [0, 0, -1, 1] },
  { bounds: [0, 0, 1] },
  { bounds: [0, 0, 1, Number.NaN] },
  { capacity: 0 },
  { capacity: 1e9 },
  { variant: 'qc' },
])('create refuses %o by name', (options) => {
  expect(() => create(options)).toThrow(new RegExp(`^${Object.keys(options)[0]} must be`));
});

test('a tree takes its capacity of clustered points, says that it is full, and recovers', () => {
  const random = new Random(1);
  const tree = create({ bounds: [-180, -90, 180, 90], capacity: 50_000 });
  // Pairs about a metre apart, in towns.
  for (let i = 0; tree.size < tree.capacity; i++) {
    const [x, y] = [(i % 50) + random.fraction() / 10, (i % 7) + random.fraction() / 10];
    tree.insert(x, y, i);
    if (tree.size < tree.capacity) tree.insert(x + 1e-5, y, i);
  }
  expect(() => tree.insert(-1, -1, 0)).toThrow(QuadtreeFullError);
  const [{ x, y }] = tree;
  expect([tree.insert(x, y, 0), tree.move(x, y, -2, -2), tree.remove(-2, -2), tree.insert(-1, -1, 0)]).toEqual([
    false,
    true,
    true,
    true,
  ]);
  expect([...tree]).toHaveLength(50_000);
});

test('points too close for the nodes fill the tree early, and removing them frees all their nodes', () => {
  const tree = create({ capacity: 20_000 });
  const fill = (y) => {
    expect(() => {
      for (let i = 1; ; i++) for (const x of [i * 1e-300, nextFloat(i * 1e-300)]) tree.insert(x, y + i / 4096, i);
    }).toThrow(/full: its points lie too close/);
    const points = [...tree];
    expect(points).toHaveLength(tree.size);
    for (const point of points) tree.remove(point.x, point.y);
    return points.length;
  };
  expect(fill(5) / fill(1)).toBeCloseTo(1, 1);
});

describe.each(['qb-o', 'qb-s', 'qb-d', 'qb-f'])('%s', (variant) => {
  const world = (capacity) => create({ bounds: [-180, -90, 180, 90], capacity, variant });

  test('keeps no node of pairs that have gone', () => {
    const tree = world(16);
    const random = new Random(1);
    for (let i = 0; i < 5000; i++) {
      const [x, y] = [170 * random.fraction(), 80 * random.fraction()];
      const done = [tree.insert(x, y), tree.insert(x + 1e-5, y), tree.remove(x, y)];
      if (i % 2) done.push(tree.remove(x + 1e-5, y));
      else done.push(tree.move(x + 1e-5, y, -1, -1), tree.remove(-1, -1));
      expect(done).not.toContain(false);
    }
    const handle = builtIn(variant).attach(tree.buffer, 0);
    const { nodes, records } = handle.inspect(() => {});
    auditRecords(handle.arena.words, records);
    expect(nodes).toBe(21);
  });

  test('lets any handle remove from a tree that has no node left', () => {
    const tree = create({ capacity: 20_000, variant });
    expect(() => {
      for (let i = 1; ; i++) for (const x of [i * 1e-300, nextFloat(i * 1e-300)]) tree.insert(x, i / 1024, i);
    }).toThrow(/too close/);
    const second = Quadtree.attach(tree.shared);
    expect([...tree].filter(({ x, y }) => !second.remove(x, y))).toEqual([]);
    expect([tree.size, tree.insert(1, 1)]).toEqual([0, true]);
  });
});

test('pairs of points a metre apart, all over the world, fill the whole capacity', () => {
  const tree = create({ bounds: [-180, -90, 180, 90], capacity: 200_000 });
  const random = new Random(1);
  for (let i = 0; i < 100_000; i++) {
    const [x, y] = [359 * random.fraction() - 180, 180 * random.fraction() - 90];
    tree.insert(x, y);
    tree.insert(x + 1e-5, y);
  }
  expect(tree.size).toBe(200_000);
});

test('a weak scan unpins between its pieces, and lists once each point that stays put', () => {
  const tree = create({ capacity: 6000 });
  const other = Quadtree.attach(tree.shared);
  const random = new Random(1);
  const anywhere = () => [10 * random.fraction() ** 9, 10 * random.fraction() ** 9];
  for (let value = 0; value < 3000; value++) tree.insert(...anywhere(), value);
  let restless = [];
  let pieces = 0;
  const pin = tree.arena.pin.bind(tree.arena);
  tree.arena.pin = () => {
    expect(tree.arena.words[tree.arena.ownArea]).toBe(0);
    for (const place of restless) other.remove(...place);
    restless = Array.from({ length: ++pieces % 2 ? 3000 : 0 }, anywhere);
    for (const place of restless) other.insert(...place, -1);
    pin();
  };
  expect(values(tree.points({ consistency: 'weak' })).filter((value) => value >= 0)).toEqual([...Array(3000).keys()]);
  expect(pieces).toBeGreaterThan(10);
});

test('attach checks the buffer', () => {
  const { buffer } = create();
  const copy = (length = buffer.byteLength) => buffer.slice(0, length);
  const newer = copy();
  new Int32Array(newer)[VERSION_AT]++;
  expect(() => Quadtree.attach(new ArrayBuffer(4096))).toThrow(/takes a SharedArrayBuffer/);
  for (const other of [
    new SharedArrayBuffer(3),
    new SharedArrayBuffer(4096),
    builtIn('qb-o').create({ range: 4, keys: 16, threads: 1 }),
  ]) {
    expect(() => Quadtree.attach(other)).toThrow(/does not hold a Quadtree/);
  }
  expect(() => Quadtree.attach(newer)).toThrow(/layout version 5/);
  expect(() => Quadtree.attach(copy(16_384))).toThrow(/has 16384 bytes/);
  expect(Quadtree.attach(buffer)).toMatchObject({ bounds: [0, 0, 10, 10], capacity: 1000, variant: 'qb-o' });
});

test('`shared` gives the wasm engine and `buffer` the js engine, on one tree', () => {
  const tree = create();
  const handles = [tree, Quadtree.attach(structuredClone(tree.shared)), Quadtree.attach(tree.buffer)];
  expect(handles.map(({ engine }) => engine)).toEqual(['wasm', 'wasm', 'js']);
  const other = on('js', create({ bounds: [-5, -5, 5, 5] }));
  for (const [i, handle] of handles.entries())
    expect([handle.insert(i, i, i), other.insert(i, -i, 9)]).toEqual([true, true]);
  for (const handle of handles) expect(values(handle.points())).toEqual([0, 1, 2]);
  expect(() => Quadtree.attach(new WebAssembly.Memory({ initial: 1 }))).toThrow(TypeError);
});

test.each(['wasm', 'js'])('on %s, answers of any length are whole and in order', (engine) => {
  const tree = on(engine, create({ capacity: 5000 }));
  const ids = [...Array(5000).keys()];
  for (const id of ids) tree.insert(id / 500, 1, id);
  for (const k of [5000, 3, 257, 4000])
    expect(tree.nearest(0, 1, k).map(({ value }) => value)).toEqual(ids.slice(0, k));
  expect(values(tree.points())).toEqual(ids);
});

test('handles come and go, and an idle one holds back nothing', () => {
  const tree = create({ maxHandles: 2, capacity: 10 });
  tree.insert(1, 1, 1);
  for (let round = 0; round < 20; round++) {
    const other = Quadtree.attach(round % 5 ? tree.shared : tree.buffer, { owner: 1 });
    expect(() => Quadtree.attach(tree.buffer, { owner: 99 })).toThrow(/all 2 handles/);
    // In all, several times the garbage that the buffer can hold.
    let trips = 0;
    while (trips < 10_000 && other.move(1, 1, 9, 9) && other.move(9, 9, 1, 1) && other.size === 1) trips++;
    expect(trips).toBe(10_000);
    other.detach();
    other.detach();
    expect(() => other.get(1, 1)).toThrow(/detached/);
  }
  expect(tree.get(1, 1)).toBe(1);
});
