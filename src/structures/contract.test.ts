/** One contract for all built-in structures, on one thread. The runner's tests have the threaded half. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { END_AT, POOLS_AT, REGION_RECORD_WORDS, REGION_START, regionSettings, restOf } from '../core/arena/layout.ts';
import { canTake, putBack, retire, take } from '../core/arena/pool.ts';
import { retry } from '../core/arena/retry.ts';
import { auditRecords, peakBytes, recordBytes } from '../core/arena/usage.ts';
import { ArenaFullError } from '../core/errors.ts';
import { bufferOf } from '../core/memory/instance.ts';
import { Random } from '../workloads/random.ts';
import { BUILT_IN, builtIn } from './list.ts';
import { UNTIDY_AT } from './shared/layout.ts';

function open(structure, range, options = {}, thread = 0) {
  const shared = structure.create({ range, keys: range * range, threads: 1, engine: 'wasm', ...options });
  const handles = { wasm: structure.attach(shared, thread), js: structure.attach(bufferOf(shared), thread) };
  const on =
    (handle) =>
    (method, ...args) => {
      handle.arena.pin();
      try {
        return handle.operations[method](...args);
      } catch (error) {
        return retry(handle.arena, error, { milliseconds: 60_000, tries: () => 3 }, () =>
          handle.operations[method](...args),
        );
      } finally {
        handle.arena.unpin();
      }
    };
  const { words } = handles.js.arena;
  const audit = () => {
    const contents = new Map();
    const census = handles.js.inspect((x, y, value) => contents.set(`${x},${y}`, value));
    auditRecords(words, census.records);
    return { contents, ...census };
  };
  return { call: on(handles.wasm), callJs: on(handles.js), handles, audit, words };
}

const queriesOf = ({ operations }) =>
  ['range', 'within', 'nearest'].filter((name) => operations.includes(name === 'within' ? 'queries' : name));

describe.each(BUILT_IN)('$name', (structure) => {
  const methods = [
    'insert',
    'insert',
    'remove',
    'get',
    'contains',
    ...(structure.operations.includes('move') ? ['move'] : []),
  ];

  test.each([false, true])('agrees with a Map (homes: %s)', (homes) => {
    const anyCall = fc.tuple(fc.constantFrom(...methods), fc.nat(99), fc.nat(99), fc.nat(99), fc.nat(99), fc.integer());
    const agrees = (range, calls) => {
      const { call, audit } = open(structure, range, { homes, bagWords: 4, backlog: 64 });
      const model = new Map();
      for (const [method, ...numbers] of calls) {
        const [x, y, newX, newY] = numbers.map((number) => number % range);
        const [key, target, value] = [`${x},${y}`, `${newX},${newY}`, numbers[4]];
        if (method === 'get') expect(call('get', x, y)).toBe(model.get(key));
        else if (method === 'contains') expect(call('contains', x, y)).toBe(model.has(key));
        else if (method === 'remove') expect(call('remove', x, y)).toBe(model.delete(key));
        else if (method === 'insert') {
          expect(call('insert', x, y, value)).toBe(!model.has(key));
          if (!model.has(key)) model.set(key, value);
        } else {
          const moves = model.has(key) && !model.has(target);
          expect(call('move', x, y, newX, newY)).toBe(moves);
          if (moves) model.set(target, model.get(key)).delete(key);
        }
      }
      expect(audit().contents).toEqual(model);
    };
    fc.assert(
      fc.property(fc.constantFrom(1, 3, 10, 16, 100), fc.array(anyCall, { maxLength: 300, size: 'max' }), agrees),
      { seed: 1, numRuns: 40 },
    );
  });

  test.each([false, true])('both engines leave the same bytes, and can take turns (homes: %s)', (homes) => {
    const trees = [0, 1, 2].map(() => open(structure, 40, { homes, bagWords: 8, clustered: true, keys: 6000 }));
    const [wasm, js, mixed] = trees;
    expect([wasm.handles.wasm.arena.engine, js.handles.js.arena.engine]).toEqual(['wasm', 'js']);
    const queries = queriesOf(structure);
    const random = new Random(4);
    // Some doubles are neighbours, which only the fine levels part.
    const coordinate = () =>
      random.below(40) + (structure.integerKeys ? 0 : random.pick([0, 0, 0, 0, 0.3, 1e-14, 1e-300]));
    for (let i = 0; i < 10_000; i++) {
      const method = i % 100 === 0 && queries.length > 0 ? random.pick(queries) : random.pick(methods);
      const third = { insert: random.bits(), nearest: random.below(600) }[method] ?? coordinate();
      const args = [
        method,
        coordinate(),
        coordinate(),
        third,
        ...(['move', 'range'].includes(method) ? [coordinate()] : []),
      ];
      const results = [wasm.call, js.callJs, random.pick([mixed.call, mixed.callJs])].map((call) =>
        JSON.stringify(call(...args)),
      );
      if (new Set(results).size > 1) expect.fail(`${args} gives ${results.join(', or ')}`);
    }
    const [first, ...others] = trees.map(({ words }) => Buffer.from(words.buffer, 0, 4 * words[END_AT]));
    expect(others.map((bytes) => bytes.equals(first))).toEqual([true, true]);
    expect(mixed.audit().contents.size).toBeGreaterThan(300);
  });

  test('a run ten times as long needs no more memory', () => {
    const { call, audit, words } = open(structure, 10);
    const random = new Random(2);
    const churn = (operations) => {
      for (let i = 0; i < operations; i++)
        call(random.pick(methods), random.below(10), random.below(10), random.below(10), random.below(10));
      return peakBytes(words);
    };
    const short = churn(30_000);
    // A bag of each kind is the allocator's unit of growth.
    expect(churn(300_000)).toBeLessThan(short + 16_000);
    expect(audit().contents.size).toBeGreaterThan(0);
  });

  test('a full arena throws, stays whole, and takes inserts again after removes', () => {
    const { call, audit, words } = open(structure, 1000, { maxBytes: 300_000 });
    const keys = [...new Random(3).sample(1e6, 50_000)].map((key) => [Math.floor(key / 1000), key % 1000]);
    let stored = 0;
    expect(() => {
      for (; ; stored++) call('insert', ...keys[stored], stored);
    }).toThrow(ArenaFullError);
    expect(stored).toBeGreaterThan(500);
    // To run short is no excuse by itself: every invariant still holds.
    expect(words[UNTIDY_AT]).toBe(0);
    expect(audit().contents).toEqual(new Map(keys.slice(0, stored).map((key, i) => [`${key}`, i])));
    for (const key of keys.slice(0, stored)) expect(call('remove', ...key)).toBe(true);
    for (const key of keys.slice(0, stored >> 1)) expect(call('insert', ...key, 0)).toBe(true);
  });
});

test('each quadtree gives back the nodes that its definition says', () => {
  const nodesLeft = (name) => {
    const { call, audit } = open(builtIn(name), 64);
    for (const method of ['insert', 'remove']) for (const x of [0, 1]) call(method, x, 0, 0);
    return audit().nodes;
  };
  // An empty tree has 21 nodes, and this pair needs a chain of four Internals, each of which adds four.
  expect(
    Object.fromEntries(['qc', 'qb-s', 'qb-o', 'qb-d', 'qb-f', 'qc-freeze'].map((name) => [name, nodesLeft(name)])),
  ).toEqual({
    qc: 37,
    'qb-s': 21,
    'qb-o': 33,
    'qb-d': 33,
    'qb-f': 33,
    'qc-freeze': 21,
  });
});

test('the audit notices a record that is neither reachable nor free', () => {
  const { call, audit, words } = open(builtIn('qb-o'), 10);
  call('insert', 1, 1, 1);
  const { records } = audit();
  expect(recordBytes(words, records)).toBe(6 * 24);
  expect(() => auditRecords(words, [records[0], 0, 0])).toThrow(/leaked/);
});

test.each(['qb-o', 'qb-f', 'kary', 'patricia'])('the engines agree when the counts of %s wrap', (name) => {
  const trees = ['call', 'callJs'].map((engine) => {
    const tree = open(builtIn(name), 16);
    const { words } = tree;
    // Every Internal starts a few updates short of 2^31, or of 2^32.
    const settings = regionSettings(restOf(0));
    for (let i = 0; i < tree.audit().records[0]; i++)
      words[words[settings + REGION_START] + i * words[settings + REGION_RECORD_WORDS]] =
        (2 ** (31 + (i % 2)) - 64) | 3;
    for (let i = 0; i < 400; i++)
      for (const method of ['insert', 'remove']) expect(tree[engine](method, i % 16, (7 * i) % 16, i)).toBe(true);
    return Buffer.from(words.buffer, 0, 4 * words[END_AT]);
  });
  expect(trees[0].equals(trees[1])).toBe(true);
});

/** Runs `call` on the js engine, and ends it after so many atomic writes. Returns false if it made fewer. */
function cutShort(writes, call) {
  const [real, cut] = [{ compareExchange: Atomics.compareExchange, store: Atomics.store }, new Error('cut short')];
  let left = writes;
  for (const [name, write] of Object.entries(real)) {
    Atomics[name] = (...args) => {
      const result = write(...args);
      if (--left === 0) throw cut;
      return result;
    };
  }
  try {
    call();
    return false;
  } catch (error) {
    if (error !== cut) throw error;
    return true;
  } finally {
    Object.assign(Atomics, real);
  }
}

// The updates of qc leave nothing for others to finish, and those of locked let nobody finish them.
test.each(BUILT_IN.filter(({ name, lockFree }) => name !== 'qc' && lockFree))(
  'both engines leave the same bytes when they help a thread of $name that has stopped',
  (structure) => {
    const range = 6;
    // A query posts a request at once, for the helper to answer.
    const options = { threads: 2, bagWords: 8, backlog: 512, clustered: true, eagerRequests: true };
    const [stopping, wasm, js] = [0, 1, 1].map((thread) => open(structure, range, options, thread));
    expect([wasm.handles.wasm.arena.engine, js.handles.js.arena.engine]).toEqual(['wasm', 'js']);
    const { arena, operations } = stopping.handles.js;
    const random = new Random(5);
    const key = () => [random.below(range), random.below(range)];
    const keys = Array.from({ length: range * range }, (_, i) => [i % range, Math.floor(i / range)]);
    const makers = {
      insert: () => [...key(), 7],
      remove: key,
      move: () => [...key(), ...key()],
      range: () => [1, 0, 4, 5],
      within: () => [...key(), 2.5],
      nearest: () => [...key(), 3],
    };
    const methods = ['insert', 'remove', ...(structure.operations.includes('move') ? ['move'] : [])];
    const queries = queriesOf(structure);
    // These pass every node, so they meet whatever flag is up.
    const helperCalls = [...keys.map((at) => ['insert', ...at, 0]), ...keys.map((at) => ['remove', ...at])];
    const bytesOf = ({ words }) => Buffer.from(words.buffer, 0, 4 * words[END_AT]);
    let unfinished = 0;
    for (let round = 0; round < 200; round++) {
      const method = random.pick(round % 20 === 19 && queries.length > 0 ? queries : methods);
      const args = makers[method]();
      arena.pin();
      const before = Buffer.from(bytesOf(stopping));
      for (let writes = 1; cutShort(writes, () => operations[method](...args)); writes++) {
        try {
          stopping.handles.js.inspect(() => {});
        } catch {
          unfinished++;
        }
        for (const tree of [wasm, js]) {
          bytesOf(stopping).copy(bytesOf(tree));
          tree.handles.js.arena.join();
        }
        const [onWasm, onJs] = [wasm.call, js.callJs].map((call) => helperCalls.map((each) => call(...each)).join());
        const where = `${method}(${args}), stopped after write ${writes}`;
        expect(onWasm, where).toBe(onJs);
        expect(bytesOf(wasm).equals(bytesOf(js)), where).toBe(true);
        wasm.handles.js.inspect(() => expect.fail(`a key is left after ${where}`));
        before.copy(bytesOf(stopping));
        arena.pin();
      }
    }
    expect(unfinished).toBeGreaterThan(10);
  },
);

test.each([
  ['ctrie', builtIn('ctrie'), /tomb/],
  ['qb-f', builtIn('qb-f'), /holds nothing/],
])('%s may keep only the untidy nodes that it had no memory to remove', (_, structure, complaint) => {
  let excused = 0;
  for (const spare of [0, 1, 2, 3, 4]) {
    const options = { threads: 2, keys: 4, backlog: 0, homes: true, library: true };
    const { handles, audit, words } = open(structure, 64, options);
    const { arena, operations } = handles.js;
    // While a second thread stays pinned, no garbage is reused.
    structure.attach(words.buffer, 1).arena.pin();
    arena.pin();
    const ids = [0, 1];
    for (const id of ids) operations.insert(0, 4 * id, id);
    // All but a few free records become garbage.
    for (let pool = 0; pool < words[POOLS_AT]; pool++) {
      const records = [];
      while (canTake(pool)) records.push(take(pool));
      for (const [i, record] of records.entries()) (i < spare ? putBack : retire)(pool, record);
    }
    try {
      for (const id of ids) operations.remove(0, 4 * id);
    } catch (error) {
      expect(error).toBeInstanceOf(ArenaFullError);
    }
    audit();
    if (words[UNTIDY_AT] === 0) continue;
    words[UNTIDY_AT] = 0;
    expect(audit).toThrow(complaint);
    excused++;
  }
  expect(excused).toBeGreaterThan(0);
});
