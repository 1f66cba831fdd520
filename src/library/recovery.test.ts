/** Workers that stop in the middle of a call, and workers that die there. */
import { EventEmitter, once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Piscina } from 'piscina';
import { expect, onTestFinished, test } from 'vitest';
import { RECOVERED_AT } from '../core/arena/layout.ts';
import { peakBytes } from '../core/arena/usage.ts';
import { Quadtree, SpatialIndex } from '../index.ts';
import { browserTest } from '../testing/browser.ts';
import { execute, folderWith } from '../testing/cli.ts';
import { answer, inWorker, LIBRARY, serveLibrary, wake } from '../testing/library.ts';

const BOX = { bounds: [0, 0, 100, 100] };
/** Several times the updates whose garbage the buffer can hold. */
const MANY = 600_000;

test('workers that stop in a set, a delete and a query hold up nobody, are named, and end rightly', async () => {
  const index = SpatialIndex.create({ ...BOX, capacity: 200, maxHandles: 8 });
  for (let id = 0; id < 100; id++) index.set(id, id, id);
  const calls = [
    'stopAfter(2); tree.set(0, 99, 1); post(tree.positionOf(0));',
    'stopAfter(4); tree.set(100, 3, 4); post(tree.positionOf(100));',
    'stopAfter(3); post(tree.delete(1));',
    'stopAfter(1); post(tree.range(50, 50, 100, 100).length);',
    "stopAfter(1); post(tree.range(50, 50, 100, 100, { consistency: 'weak' }).length);",
  ];
  const workers = [];
  for (const [i, call] of calls.entries()) {
    workers.push(inWorker(index, `tree.set(150, 1, 1); tree.set(150, 2, 2); ${call}`, 'js', { owner: 70 + i }));
    await answer(workers[i]);
    for (let step = 0; step < MANY / 4; step++) index.set(2 + (step % 40), step % 47, step % 31);
  }
  const peak = peakBytes(new Int32Array(index.buffer));
  for (let step = 0; step < MANY; step++) index.set(2 + (step % 40), step % 47, step % 31);
  // A few more bags may be taken. These updates leave 50 MB of garbage.
  expect(peakBytes(new Int32Array(index.buffer))).toBeLessThan(peak + 65_536);
  expect(index.stats()).toMatchObject({ handles: 6, laggards: [70, 71, 72, 73, 74] });
  const answers = Promise.all(workers.map(answer));
  workers.forEach(wake);
  expect(await answers).toEqual([[99, 1], [3, 4], true, 50, 50]);
  expect(index.stats()).toMatchObject({ size: 101, laggards: [], garbageBytes: expect.any(Number) });
});

test('a worker that is killed in the middle of a move keeps only its handle until it is released', async () => {
  const tree = Quadtree.create({ ...BOX, maxHandles: 2, capacity: 10 });
  tree.insert(1, 1, 7);
  tree.insert(1, 99, 8);
  const worker = inWorker(tree, 'tree.move(1, 1, 2, 2); stopAfter(3); tree.move(2, 2, 99, 1);', 'js');
  const { threadId } = worker;
  await answer(worker);
  await worker.terminate();
  for (let i = 0; i < MANY; i++) if (!tree.move(1, 99, 99, 99)) tree.move(99, 99, 1, 99);
  expect(tree.stats().laggards).toEqual([threadId]);
  expect(() => Quadtree.attach(tree.buffer)).toThrow(/release/);
  expect(() => tree.release(worker.threadId)).toThrow(/before it ends/);

  expect([tree.release(threadId), tree.release(threadId)]).toEqual([1, 0]);
  expect([tree.get(2, 2), Quadtree.attach(tree.buffer).get(99, 1), tree.size]).toEqual([undefined, 7, 2]);
});

/** Runs a call on a handle of its own, whose thread then seems to die after so many atomic writes. */
function dieIn(index, last, call) {
  const handle = index.constructor.attach(index.buffer, { owner: 9 });
  const real = { compareExchange: Atomics.compareExchange, store: Atomics.store, add: Atomics.add };
  let writes = 0;
  for (const [name, write] of Object.entries(real)) {
    Atomics[name] = (...args) => {
      if (writes++ >= last) throw real;
      return write(...args);
    };
  }
  try {
    call(handle);
  } catch (error) {
    if (error !== real) throw error;
  } finally {
    Object.assign(Atomics, real);
  }
  expect(index.release(9)).toBe(1);
}

test.each(['qb-o', 'qb-f'])('after thousands of deaths, %s has its exact size and its whole capacity', (variant) => {
  const tree = Quadtree.create({ ...BOX, variant, capacity: 20, maxHandles: 2 });
  // Each split of this pair takes dozens of nodes, so the deaths lose more nodes than the tree has.
  const [near, far] = [1 + 2 ** -52, 50];
  const words = new Int32Array(tree.buffer);
  for (let death = 0; death < 50_000 && words[RECOVERED_AT] === 0; death++) {
    tree.insert(1, 1);
    const x = death % 3 === 0 ? far : near;
    dieIn(tree, 1 + (death % 8), (dying) => dying.remove(x, 1) || dying.insert(x, 1));
    expect(tree.size).toBe(tree.points().length);
    for (const each of [near, 1]) tree.remove(each, 1);
  }
  for (const { x, y } of tree.points()) tree.remove(x, y);
  for (let i = 0; i < 20; i++) expect(tree.insert(1 + i * 2 ** -52, 1)).toBe(true);
  expect(words[RECOVERED_AT]).toBeGreaterThan(1000);
});

// Each of these is one of the atomic writes of an attach, a set, or a detach.
test.each([2, 3, 4, 8, 11, 13, 14, 15, 16])('watch makes good a worker that is killed after write %i', async (last) => {
  const index = SpatialIndex.create({ ...BOX, capacity: 9, maxHandles: 2 });
  const worker = inWorker(index, 'tree.set(1, 8, 8); tree.detach();', 'js', {
    owner: 5,
    before: `stopAfter(${last});`,
  });
  index.watch(worker);
  await answer(worker);
  await worker.terminate();
  const next = SpatialIndex.attach(index.shared);
  expect([[], [{ id: 1, x: 8, y: 8 }]]).toContainEqual([...next]);
  expect(next.stats()).toMatchObject({ size: [...next].length, handles: 2, laggards: [] });
  expect(() => index.watch(worker)).toThrow(/already ended/);
});

test("an owner is not taken for a live worker's threadId, nor the reverse", async () => {
  const index = SpatialIndex.create({ ...BOX, capacity: 9 });
  const start = async (owner) => {
    const worker = inWorker(index, "post(); parentPort.on('message', () => post(tree.has(1)));", 'wasm', { owner });
    await answer(worker);
    return worker;
  };
  const works = (worker) => [answer(worker), worker.postMessage(0)][0];
  const plain = await start();
  const number = plain.threadId;
  await (await start(number)).terminate();
  expect([index.release(number), index.release(number), await works(plain)]).toEqual([1, 0, false]);
  const named = await start(number);
  await plain.terminate();
  expect([index.release(number), await works(named)]).toEqual([1, false]);

  const other = await start();
  const { threadId } = other;
  await Promise.all([(await start(threadId)).terminate(), other.terminate()]);
  expect(() => index.release(threadId)).toThrow(/owner of one handle and the threadId of another/);
  expect([index.release({ owner: threadId }), index.release({ threadId })]).toEqual([1, 1]);
  expect(() => index.release({})).toThrow(TypeError);
});

test('watch frees the handles of the idle workers that a pool ends, whatever owner they gave', async () => {
  const index = SpatialIndex.create({ metric: 'geo', capacity: 9, maxHandles: 3 });
  const source = `import { SpatialIndex } from '${pathToFileURL(LIBRARY)}';
    export default ({ shared, id }) => SpatialIndex.attach(shared, id % 2 ? { owner: 5 } : {}).set(id, 1, 1);`;
  const filename = join(folderWith({ 'task.mjs': source }), 'task.mjs');
  const pool = new Piscina({ filename, minThreads: 0, maxThreads: 1, idleTimeout: 20 });
  onTestFinished(() => pool.destroy());
  index.watch(pool);
  for (let id = 0; id < 6; id++) {
    const running = pool.run({ shared: index.shared, id });
    await Promise.all([running, once(pool.threads[0], 'exit')]);
  }
  expect(index.size).toBe(6);
  expect(() => index.watch({})).toThrow(/takes a Worker/);
});

test('a pool that tells of no new worker, as Piscina 4, is watched until the handle is detached', async () => {
  const index = SpatialIndex.create({ ...BOX, capacity: 9 });
  const watching = SpatialIndex.attach(index.shared);
  const pool = Object.assign(new EventEmitter(), { threads: [] });
  const startAndKill = async () => {
    pool.threads = [inWorker(index, 'post(); setInterval(() => tree, 1000);')];
    await answer(pool.threads[0]);
    await pool.threads[0].terminate();
    return index.stats().handles;
  };
  watching.watch(pool);
  expect(await startAndKill()).toBe(2);
  watching.detach();
  expect(await startAndKill()).toBe(2);
});

test('nothing keeps an index that has been detached and dropped from being collected', async () => {
  const source = `import { SpatialIndex } from '${pathToFileURL(LIBRARY)}';
    const buffers = ['shared', 'buffer'].map((form) => {
      const index = SpatialIndex.create({ metric: 'geo', capacity: 9 });
      const other = SpatialIndex.attach(index[form]);
      other.set(1, 2, 3);
      other.nearest(0, 0, 1, { filter: () => true });
      index.stats();
      for (const handle of [index, other]) handle.detach();
      return new WeakRef(index.buffer);
    });
    for (let i = 0; i < 5; i++) await new Promise((resolve) => setTimeout(() => resolve(gc())));
    console.log(buffers.filter((each) => each.deref()).length);`;
  const run = await execute(process.execPath, ['--expose-gc', '--input-type=module', '--eval', source]);
  expect(run.stdout, run.stderr).toBe('0\n');
});

browserTest('a page ends a worker in mid-update, and gives its handle to the next, by a Web Lock', async (page) => {
  const worker = `
    import { SpatialIndex } from '/index.js';
    onmessage = ({ data }) => navigator.locks.request('fleet-7', () => {
      const index = SpatialIndex.attach(data.shared, { owner: 7 });
      for (let i = 0; i < 1000; i++) index.set(i % 50, i % 97, i % 89);
      postMessage(index.engine);
      const { compareExchange } = Atomics;
      Atomics.compareExchange = (...args) => { for (compareExchange(...args); ; ); };
      for (let i = 0; ; i++) index.delete(i % 50) || index.set(i % 50, i % 97, i % 89);
    });`;
  await page.goto(await serveLibrary({ '/worker.js': worker }));
  const script = `(async () => {
    const { SpatialIndex } = await import('/index.js');
    const index = SpatialIndex.create({ bounds: [0, 0, 100, 100], capacity: 100, maxHandles: 2 });
    const rounds = [];
    for (const shared of [index.buffer, index.shared]) {
      const worker = new Worker('/worker.js', { type: 'module' });
      worker.postMessage({ shared });
      const { data } = await new Promise((resolve) => (worker.onmessage = resolve));
      worker.terminate();
      const released = await navigator.locks.request('fleet-7', () => index.release(7));
      for (let i = 0; i < ${MANY}; i++) index.set(99, i % 97, i % 89);
      const { size, handles, laggards } = index.stats();
      rounds.push([data, released, size === [...index].length, handles, laggards]);
    }
    return rounds;
  })()`;
  expect(await page.evaluate(script)).toEqual(['js', 'wasm'].map((engine) => [engine, 1, true, 1, []]));
});
