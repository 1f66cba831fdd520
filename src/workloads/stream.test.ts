import { expect, test } from 'vitest';
import { distributionOf } from './keys/distribution.ts';
import { gridKeys, keyX, keyY, tableKeys } from './keys/key-set.ts';
import { reachesFor } from './keys/reaches.ts';
import { BATCH, DECK, MOVE, RANGE, REMOVE } from './loop/batch.ts';
import { mixOf } from './mix.ts';
import { Random } from './random.ts';
import { PAPER_WORKLOAD } from './spec.ts';
import { dealtTo, OperationStream, prefillKeys } from './stream.ts';

const loadOf = (rest = {}) => ({
  keys: gridKeys(10_000),
  mix: mixOf(50, 50),
  workload: PAPER_WORKLOAD,
  seed: 1,
  ...rest,
});

function draw(source, thread, batches) {
  const stream = new OperationStream(source, thread);
  return Array.from({ length: batches }).flatMap(() => {
    stream.next();
    return Array.from({ length: BATCH }, (_, i) => [stream.kindAt(i), ...stream.endsAt(i)]);
  });
}

test.each([1, 2, 100, 1000, 16_129, 32_767, 32_768, 30_000_000])(
  'a stream draws from %i keys as Random does',
  (count) => {
    const keys = gridKeys(count);
    const random = new Random(1, 0);
    random.sample(DECK);
    const expected = Array.from({ length: 40 }).flatMap(() => {
      // These two deal the kinds.
      for (let i = 0; i < 2; i++) random.bits();
      return Array.from({ length: BATCH }, () => random.below(count)).map((key) => [keyX(keys, key), keyY(keys, key)]);
    });
    expect(draw(loadOf({ keys }), 0, 40).map(([, x, y]) => [x, y])).toEqual(expected);
  },
);

test('two threads get different streams, and each the same on a rerun', () => {
  expect(draw(loadOf(), 0, 3)).toEqual(draw(loadOf(), 0, 3));
  expect(draw(loadOf(), 1, 3)).not.toEqual(draw(loadOf(), 0, 3));
  expect(draw(loadOf({ seed: 2 }), 0, 3)).not.toEqual(draw(loadOf(), 0, 3));
});

test('the prefill is a seeded half of the keys', () => {
  expect(new Set(prefillKeys(loadOf())).size).toBe(5000);
  expect(prefillKeys(loadOf())).toEqual(prefillKeys(loadOf()));
  expect(prefillKeys(loadOf({ seed: 2 }))).not.toEqual(prefillKeys(loadOf()));
});

test('operations come in the shares of the mix, on every key of the set and no other', () => {
  const operations = draw(loadOf({ keys: gridKeys(50), mix: mixOf(10, 20, 30, 40) }), 0, 400);
  [0.1, 0.2, 0.3, 0.4].forEach((share, kind) => {
    expect(operations.filter(([each]) => each === kind).length / operations.length).toBeCloseTo(share, 1.7);
  });
  const keys = [...new Set(operations.map(([, x, y]) => 8 * x + y))].sort((a, b) => a - b);
  expect(keys).toEqual([...Array(50).keys()]);
});

test('a short move goes at most two steps, and a range is a square of 25 keys', () => {
  const operations = draw(
    loadOf({ mix: mixOf(0, 0, 50, 0, 50), workload: { ...PAPER_WORKLOAD, moves: 'short' } }),
    0,
    20,
  );
  const reaches = (wanted) =>
    new Set(
      operations
        .filter(([kind]) => kind === wanted)
        .map(([, x, y, toX, toY]) => Math.max(Math.abs(toX - x), Math.abs(toY - y))),
    );
  expect(reaches(MOVE)).toEqual(new Set([1, 2]));
  expect(reaches(RANGE)).toEqual(new Set([4]));
});

test.each([
  [{ distribution: 'uniform' }, 0.05, 0.3],
  [{ distribution: 'zipf' }, 0.65, 0.85],
  [{ distribution: 'zipf', zipf: 0.5 }, 0.3, 0.4],
  [{ distribution: 'clusters' }, 0.9, 1.01],
])('under %j, the busiest tenth of the keys has its share of the draws', (workload, least, most) => {
  const keys = gridKeys(10_000);
  const operations = draw(loadOf({ weights: distributionOf(keys, workload, 1) }), 0, 1000);
  const counts = new Float64Array(keys.count);
  for (const [, x, y] of operations) counts[100 * x + y]++;
  const share =
    counts
      .sort()
      .slice(-1000)
      .reduce((sum, count) => sum + count) / operations.length;
  expect(share).toBeGreaterThan(least);
  expect(share).toBeLessThan(most);
});

test('a stream that restarts repeats itself', () => {
  const stream = new OperationStream(loadOf({ mix: mixOf(30, 30, 40) }), 0);
  const [first, second] = [0, 1].map(() => {
    stream.restart();
    stream.next();
    return [...stream.words, ...stream.doubles];
  });
  expect(second).toEqual(first);
});

test.each([1, 2, 10, 25, 1000])('a range of size %i holds about so many keys', (rangeSize) => {
  const source = loadOf({ mix: mixOf(0, 0, 0, 0, 100), workload: { ...PAPER_WORKLOAD, rangeSize } });
  for (const [, minX, minY, maxX, maxY] of draw(source, 0, 1))
    expect(Math.abs(((maxX - minX + 1) * (maxY - minY + 1)) / rangeSize - 1)).toBeLessThan(0.11);
});

test.each([
  [100, 1, 'uniform'],
  [100, 32, 'zipf'],
  [10_007, 3, 'clusters'],
])(
  'in a walk over %i keys, each of %i threads moves its own objects a short way, under %s',
  (count, threads, distribution) => {
    const keys = gridKeys(count);
    const workload = { ...PAPER_WORKLOAD, moves: 'walk', distribution };
    const load = loadOf({ keys, workload, mix: mixOf(10, 10, 80), weights: distributionOf(keys, workload, 1) });
    const source = dealtTo(load, threads);
    const stored = new Set(prefillKeys(source));
    expect(stored.size / count).toBeCloseTo(0.5, 0.8);
    const owners = new Map();
    const steps = [];
    for (let thread = 0; thread < threads; thread++) {
      for (const [kind, x, y, toX, toY] of draw(source, thread, Math.ceil(60 / threads))) {
        const [key, newKey] = [x * keys.range + y, toX * keys.range + toY];
        for (const each of kind === MOVE ? [key, newKey] : [key]) {
          if ((owners.get(each) ?? thread) !== thread) expect.fail(`two threads update key ${each}`);
          owners.set(each, thread);
        }
        if (kind === MOVE && (!stored.delete(key) || stored.has(newKey))) expect.fail('a move fails');
        if (kind === MOVE) steps.push(Math.max(Math.abs(toX - x), Math.abs(toY - y)));
        if (kind === REMOVE) stored.delete(key);
        else stored.add(kind === MOVE ? newKey : key);
      }
    }
    expect(steps.filter((step) => step <= 4).length / steps.length).toBeGreaterThan(0.95);
  },
);

test('query threads run only the queries, and the others only the rest', () => {
  const source = loadOf({ mix: mixOf(5, 5, 0, 10, 60, 20), workload: { ...PAPER_WORKLOAD, queryThreads: 2 } });
  const kindsOf = (thread) => [...new Set(draw(source, thread, 2).map(([kind]) => kind))].sort().join('');
  expect([0, 1, 2, 3].map(kindsOf)).toEqual(['013', '45', '45', '013']);
});

test.each([1, 10, 40, 400, 5000])('on uneven keys a range of size %i holds about so many', (rangeSize) => {
  const random = new Random(3);
  // Half lie on a lattice, where distances tie, and the others crowd towards one corner.
  const coordinates = Float64Array.from({ length: 6000 }, (_, i) =>
    i < 3000 ? 500 + random.below(50) : 1000 * random.fraction() ** 4,
  );
  const keys = tableKeys(coordinates, 1000);
  const reaches = reachesFor(keys.table, keys.range, rangeSize);
  const boxes = draw(loadOf({ keys, reaches, mix: mixOf(0, 0, 0, 0, 100) }), 0, 8);
  let held = 0;
  for (const [, minX, minY, maxX, maxY] of boxes)
    for (let key = 0; key < keys.count; key++)
      held += keyX(keys, key) >= minX && keyX(keys, key) <= maxX && keyY(keys, key) >= minY && keyY(keys, key) <= maxY;
  expect(Math.abs(held / boxes.length / Math.min(rangeSize, keys.count) - 1)).toBeLessThan(0.1);
});
