/** Large queries, which read a snapshot. Another handle of the same thread writes between their pieces. */
import { describe, expect, test } from 'vitest';
import { canTake, retire, take } from '../../core/arena/pool.ts';
import { bind } from '../../core/memory/memory.ts';
import { QuadtreeFullError, SpatialIndex, Zone } from '../../index.ts';
import { audit, byId, globe, idsOf, plane } from '../../testing/indexes.ts';
import { Random } from '../../workloads/random.ts';
import { LARGE_POOL, WATCHED_AT } from './tree/layout.ts';

const COUNT = 12_000;
const sorted = (items) => items.map(({ distance: _, ...item }) => item).sort((a, b) => a.id - b.id);

function crowded(form, count = COUNT) {
  const made = plane({ capacity: count, tags: true });
  const index = SpatialIndex.attach(made[form], { owner: 1 });
  const random = new Random(1);
  const coordinate = () => random.pick([1, 10 * random.fraction(), 10 * random.fraction()]);
  const scatter = (id) => made.set(id, coordinate(), coordinate(), random.below(2));
  for (let id = 0; id < count; id++) scatter(id);
  const churn = () => {
    for (let i = 0; i < 1500; i++) random.below(3) ? scatter(random.below(count)) : made.delete(random.below(count));
  };
  return { index, writer: made, churn, scatter };
}

/** Calls `between` before each piece but the first. */
function interrupt({ port }, between) {
  const { post } = port;
  let posts = 0;
  port.post = (query) => {
    if (++posts > 2) between(posts - 2);
    return post.call(port, query);
  };
  return () => posts - 2;
}

describe.each(['shared', 'buffer'])('on its %s', (form) => {
  test.each([
    ['range', (index) => sorted(index.range(0, 0, 10, 10))],
    ['within', (index) => sorted(index.within(5, 5, 8, { consistency: 'weak' }))],
    ['count', (index) => index.count(0, 0, 9, 10, { tag: 1 })],
    ['save', (index) => byId(SpatialIndex.from(index.save()))],
    ['iteration', byId],
  ])('%s gives the objects of its first moment, while buckets split and merge', (_, query) => {
    const { index, churn } = crowded(form);
    const before = query(index);
    const pieces = interrupt(index, (piece) => piece < 9 && churn());
    expect(query(index)).toEqual(before);
    expect(pieces()).toBeGreaterThan(4);
    audit(index);
  });

  test('a long answer leaves `out` alone beyond its count', () => {
    const { index, churn } = crowded(form);
    const before = idsOf(index.range(0, 0, 10, 5));
    interrupt(index, (piece) => piece < 4 && churn());
    const out = new Int32Array(COUNT).fill(-1);
    const count = index.rangeInto(0, 0, 10, 5, out);
    expect([[...out.slice(0, count).sort()], new Set(out.slice(count))]).toEqual([before, new Set([-1])]);
  });

  test('a writer with no room takes the log of a snapshot, which starts again', () => {
    const { index, writer, scatter } = crowded(form);
    const { arena } = writer;
    interrupt(index, (piece) => {
      if (piece !== 1) return;
      bind(arena);
      const held = [];
      while (canTake(LARGE_POOL)) held.push(take(LARGE_POOL));
      for (const record of held.splice(0, 400)) retire(LARGE_POOL, record);
      for (let id = 0; id < COUNT; id++) scatter(id);
      bind(arena);
      for (const record of held) retire(LARGE_POOL, record);
    });
    expect(sorted(index.range(0, 0, 10, 10))).toEqual(byId(writer));
    audit(index);
  });
});

describe('an iteration', () => {
  const isWatched = ({ arena }) => arena.words[WATCHED_AT] % 2 !== 0;

  test('that soon breaks reads one piece, and leaves no snapshot', () => {
    const { index } = crowded('shared');
    const pieces = interrupt(index, () => {});
    for (const _ of index) break;
    expect([pieces(), isWatched(index)]).toEqual([0, false]);
  });

  test.each([
    ['updates', ({ churn }) => churn()],
    ['another large query', ({ index, churn }) => churn(index.count(0, 0, 10, 10))],
    ['the end of its handle', ({ index, churn }) => churn(index.detach())],
    ['the end of the task', async ({ churn }) => churn(await 0)],
  ])('is of the moment when it began, after %s', async (_, meanwhile) => {
    const made = crowded('shared');
    const before = byId(made.index);
    const iterator = made.index[Symbol.iterator]();
    const first = iterator.next().value;
    await meanwhile(made);
    expect(isWatched(made.writer)).toBe(false);
    expect(sorted([first, ...iterator])).toEqual(before);
    audit(made.writer);
  });

  test('throws, and does not end early, if its snapshot has been revoked', () => {
    const { index, writer, churn } = crowded('shared');
    const iterator = index[Symbol.iterator]();
    churn();
    expect(writer.port.once((code) => code.makeRoom())).toBeTruthy();
    expect(() => [...iterator]).toThrow(QuadtreeFullError);
    audit(index);
  });
});

test.each([
  [
    'in a plane',
    plane({ bounds: [-180, -90, 180, 90], capacity: COUNT }),
    [
      [-170, -80],
      [170, 80],
      [170, 78],
      [-170, -80],
    ],
    false,
  ],
  [
    'across the date line',
    globe({ capacity: COUNT }),
    [
      [100, -80],
      [-100, 80],
      [-100, 78],
      [100, -80],
    ],
    true,
  ],
])('a thin zone %s is asked only about the objects near it', (_, index, ring, crossesDateLine) => {
  const random = new Random(2);
  for (let id = 0; id < COUNT; id++) index.set(id, 360 * random.fraction() - 180, 180 * random.fraction() - 90);
  const zone = Zone.from({ type: 'Polygon', coordinates: [ring] }, { crossesDateLine });
  const inside = idsOf([...index].filter(({ x, y }) => zone.contains(x, y)));
  let asked = 0;
  zone.holds = (...args) => ++asked && Zone.prototype.holds.apply(zone, args);
  expect(idsOf(index.inPolygon(zone))).toEqual(inside);
  expect(inside.length).toBeGreaterThan(10);
  expect(asked).toBeLessThan(COUNT / 5);
});

test('the nearest of a crowd at a pole is found without a snapshot', () => {
  const index = globe({ capacity: COUNT });
  for (let id = 0; id < COUNT; id++) index.set(id, (id % 360) - 180, 90);
  expect(index.nearest(20, 80, 2).map(({ id, x }) => [id, x])).toEqual([
    [0, -180],
    [1, -179],
  ]);
  expect(index.arena.words[WATCHED_AT]).toBe(0);
});
