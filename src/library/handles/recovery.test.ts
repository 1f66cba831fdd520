/** Workers that stop in the middle of a call, and workers that die there. */
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { RECOVERED_AT } from '../../core/arena/layout.ts';
import { peakBytes } from '../../core/arena/usage.ts';
import { Quadtree, SpatialIndex } from '../../index.ts';
import { browserTest } from '../../testing/browser.ts';
import { execute } from '../../testing/cli.ts';
import { answer, inWorker, LIBRARY, serveLibrary, wake } from '../../testing/library.ts';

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
  expect(index.stats()).toMatchObject({ handles: 6, laggards: [70, 71, 72, 73, 74].map((owner) => ({ owner })) });
  const answers = Promise.all(workers.map(answer));
  workers.forEach(wake);
  expect(await answers).toEqual([[99, 1], [3, 4], true, 50, 50]);
  expect(index.stats()).toMatchObject({ size: 101, laggards: [], garbageBytes: expect.any(Number) });
});

test('a worker that stands in a move cannot be released, and is released unasked once it is killed', async () => {
  const tree = Quadtree.create({ ...BOX, maxHandles: 2, capacity: 10 });
  tree.insert(1, 1, 7);
  tree.insert(1, 99, 8);
  const worker = inWorker(tree, 'tree.move(1, 1, 2, 2); stopAfter(3); tree.move(2, 2, 99, 1);', 'js');
  const { threadId } = worker;
  await answer(worker);
  for (let i = 0; i < MANY; i++) if (!tree.move(1, 99, 99, 99)) tree.move(99, 99, 1, 99);
  expect(tree.stats().laggards).toEqual([{ threadId }]);
  expect(() => Quadtree.attach(tree.buffer, { owner: 1 })).toThrow(/all 2 handles/);
  expect(() => tree.release({ threadId })).toThrow(/still runs/);
  await worker.terminate();

  expect(() => tree.release({ threadId: worker.threadId })).toThrow(/before the worker ends/);
  for (const given of [threadId, {}]) expect(() => tree.release(given)).toThrow(TypeError);
  expect(tree.release({ threadId })).toBe(0);
  expect([tree.get(2, 2), Quadtree.attach(tree.buffer, { owner: 1 }).get(99, 1), tree.size]).toEqual([undefined, 7, 2]);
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
  expect(index.release({ owner: 9 })).toBe(1);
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
test.each([2, 3, 4, 8, 11, 13, 14, 15, 16])('a worker that is killed after write %i is made good', async (last) => {
  const index = SpatialIndex.create({ ...BOX, capacity: 9, maxHandles: 2 });
  const worker = inWorker(index, 'tree.set(1, 8, 8); tree.detach();', 'js', {
    owner: 5,
    before: `stopAfter(${last});`,
  });
  await answer(worker);
  await worker.terminate();
  const next = SpatialIndex.attach(index.shared, { owner: 6 });
  expect([[], [{ id: 1, x: 8, y: 8 }]]).toContainEqual([...next]);
  expect(next.stats()).toMatchObject({ size: [...next].length, handles: 2, laggards: [] });
  expect(() => index.watch(worker)).toThrow(/already ended/);
});

test.each(['shared', 'buffer'])('after stack overflows at every depth of its calls, a %s is whole', async (form) => {
  const source = `import { SpatialIndex } from '${pathToFileURL(LIBRARY)}';
    const index = SpatialIndex.attach(SpatialIndex.create({ bounds: [0, 0, 99, 99], capacity: 64, maxHandles: 1 }).${form});
    let [step, cut, wrong] = [0, 0, 0];
    const update = () => (++step % 3 ? index.set(step % 64, step % 97, step % 89) : index.delete(step % 61));
    for (let i = 0; i < 9999; i++) update();
    // Of the updates that are tried on the way back from the limit, the one after so many failures is the last.
    const dive = (tries) => {
      try { dive(tries); } catch {}
      if (tries.left-- > 0) try { update(); } catch (error) { cut += error instanceof RangeError; }
    };
    for (let left = 1; left < 120; left++) {
      dive({ left });
      wrong += index.size !== [...index].length || index.stats().handles !== 1;
    }
    console.log(cut > 0, wrong);`;
  const run = await execute(process.execPath, ['--input-type=module', '--eval', source]);
  expect(run.stdout, run.stderr).toBe('true 0\n');
});

test('an update that an error cuts short at any write is finished by the next call', () => {
  const index = SpatialIndex.attach(SpatialIndex.create({ ...BOX, capacity: 9, maxHandles: 1 }).buffer);
  const { compareExchange } = Atomics;
  for (let last = 0, step = 0; step < 60; last = ++step % 6) {
    let writes = 0;
    Atomics.compareExchange = (...args) => {
      if (writes++ === last) throw new RangeError('cut');
      return compareExchange(...args);
    };
    try {
      if (!index.delete(step % 5)) index.set(step % 5, step, step);
    } catch (error) {
      expect(error.message).toBe('cut');
    } finally {
      Object.assign(Atomics, { compareExchange });
    }
    expect(index.stats()).toMatchObject({ size: [...index].length, handles: 1, laggards: [] });
  }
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
      const released = await navigator.locks.request('fleet-7', () => index.release({ owner: 7 }));
      for (let i = 0; i < ${MANY}; i++) index.set(99, i % 97, i % 89);
      const { size, handles, laggards } = index.stats();
      rounds.push([data, released, size === [...index].length, handles, laggards]);
    }
    return rounds;
  })()`;
  expect(await page.evaluate(script)).toEqual(['js', 'wasm'].map((engine) => [engine, 1, true, 1, []]));
});
