import { expect, test } from 'vitest';
import { BUILT_IN, builtIn } from '../../structures/list.ts';
import { distributionOf } from '../../workloads/keys/distribution.ts';
import { floatKeys, gridKeys, keyX, keyY } from '../../workloads/keys/key-set.ts';
import { mixOf } from '../../workloads/mix.ts';
import { PAPER_WORKLOAD } from '../../workloads/spec.ts';
import { dealtTo, prefillKeys } from '../../workloads/stream.ts';
import { Loop, Tally } from './loop.ts';
import { copySharedTables, spareBytesFor } from './spare-memory.ts';

function sourceOf(keys, mix, more = {}) {
  const workload = { ...PAPER_WORKLOAD, ...more };
  return dealtTo({ keys, mix, workload, weights: distributionOf(keys, workload, 1), seed: 5 }, 1);
}

/** What 40 batches count and leave. As a plug-in, the structure is only its calls. */
function outcomeOf(structure, source, engine, options = {}) {
  const { keys } = source;
  const shape = { range: keys.range, keys: keys.count, threads: 1, clustered: true, backlog: 8192, ...options };
  const shared = structure.create({ ...shape, engine, spareBytes: spareBytesFor(source, 1) });
  const handle = structure.attach(shared, 0);
  expect(handle.arena.engine).toBe(engine === 'wasm' ? 'wasm' : 'js');
  if (engine === 'wasm') copySharedTables(handle.arena, source);
  handle.arena.pin();
  for (const key of prefillKeys(source)) handle.operations.insert(keyX(keys, key), keyY(keys, key), 7);
  if (engine !== 'plug-in') handle.arena.unpin();
  const loop = new Loop(source, engine === 'plug-in' ? { operations: handle.operations } : handle, 0);
  for (let batch = 0; batch < 40; batch++) loop.runBatch();
  const points = [];
  handle.inspect((...point) => points.push(point));
  return { ...loop.moveCountsTo(new Tally()), points };
}

test.each(BUILT_IN)('$name gets the same operations in its module, as JavaScript and as a plug-in', (structure) => {
  const share = (name) => (structure.operations.includes(name) ? 10 : 0);
  const source = sourceOf(
    gridKeys(150),
    mixOf(30, 30, share('move'), 40 - share('move') - share('range'), share('range')),
  );
  const wasm = outcomeOf(structure, source, 'wasm');
  expect(wasm.attempts.reduce((a, b) => a + b)).toBe(40 * 128);
  expect(outcomeOf(structure, source, 'js')).toEqual(wasm);
  expect(outcomeOf(structure, source, 'plug-in')).toEqual(wasm);
});

test.each([
  ['one key', gridKeys(1), {}],
  ['a large grid', gridKeys(70_000), { distribution: 'clusters' }],
  ['short moves', gridKeys(300), { moves: 'short' }],
  ['a walk', gridKeys(300), { moves: 'walk', neighbours: 5 }],
  ['floats', floatKeys(500, 1), { distribution: 'zipf', moves: 'short' }],
])('both engines draw alike for %s', (_, keys, more) => {
  const source = sourceOf(keys, mixOf(20, 20, 30, 10, 10, 10), more);
  expect(outcomeOf(builtIn('qb-o'), source, 'wasm')).toEqual(outcomeOf(builtIn('qb-o'), source, 'js'));
});

test('an operation that finds the arena full is made once more, and counted once', () => {
  const source = sourceOf(gridKeys(100), mixOf(50, 50));
  const { memoryWaits, ...tight } = outcomeOf(builtIn('qb-o'), source, 'wasm', { backlog: 0, bagWords: 4 });
  expect(memoryWaits).toBeGreaterThan(0);
  expect(outcomeOf(builtIn('qb-o'), source, 'wasm')).toMatchObject(tight);
});
