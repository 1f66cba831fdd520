/** Handles need no care: none of these programs calls `watch`, `release` or `detach`, unless that is what it tests. */
import { once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Piscina } from 'piscina';
import { expect, onTestFinished, test } from 'vitest';
import { SpatialIndex } from '../../index.ts';
import { execute, folderWith } from '../../testing/cli.ts';
import { answer, inWorker, LIBRARY } from '../../testing/library.ts';

const IMPORT = `import { SpatialIndex } from '${pathToFileURL(LIBRARY)}';`;
const create = (maxHandles) => SpatialIndex.create({ bounds: [0, 0, 100, 100], capacity: 64, maxHandles });
const CHURN = 'for (let i = 0; ; i++) tree.delete(i % 61) || tree.set(i % 61, i % 97, i % 89);';
const onLinux = test.runIf(process.platform === 'linux');

/** Runs `main.mjs` among some files, and returns what it prints. */
async function outputOf(files, ...flags) {
  const { stdout, stderr } = await execute(process.execPath, [...flags, 'main.mjs'], { cwd: folderWith(files) });
  return stdout.trim() || stderr;
}

test('a pool may attach in every task, and end its idle workers for ever', async () => {
  const index = create(3);
  const source = `${IMPORT} const kept = [];
    export default ({ shared, id }) => kept[kept.push(SpatialIndex.attach(shared)) - 1].set(id, 1, 1);`;
  const filename = join(folderWith({ 'task.mjs': source }), 'task.mjs');
  const pool = new Piscina({ filename, minThreads: 0, maxThreads: 1, idleTimeout: 20 });
  onTestFinished(() => pool.destroy());
  const run = (id) => pool.run({ shared: index.shared, id });
  for (let id = 0; id < 6; id++) await Promise.all([run(id), once(pool.threads[0], 'exit')]);
  expect(index.stats()).toMatchObject({ size: 6, handles: 1 });
  await Promise.all(Array.from({ length: 600 }, (_, task) => run(task % 60)));
  expect(index.size).toBe(60);
});

test('the handles of a thread share an area, but not with those of a copy, and end one by one', () => {
  const index = create(2);
  const other = SpatialIndex.attach(structuredClone(index.shared));
  const bytes = new Uint8Array(new SharedArrayBuffer(index.buffer.byteLength));
  bytes.set(new Uint8Array(index.buffer));
  SpatialIndex.attach(bytes.buffer).set(1, 1, 1);
  index.detach();
  index.detach();
  other.set(2, 2, 2);
  expect([[...other], other.stats().handles]).toEqual([[{ id: 2, x: 2, y: 2 }], 1]);
  expect(() => index.has(2)).toThrow(/detached/);
});

test('busy workers may be terminated for ever', async () => {
  const index = create(2);
  for (let round = 0; round < 12; round++) {
    const worker = inWorker(index, `tree.set(63, 1, 1); post(); ${CHURN}`, round % 2 ? 'js' : 'wasm');
    await answer(worker);
    await worker.terminate();
    expect(index.stats()).toMatchObject({ size: [...index].length, handles: 1 });
  }
});

test('a worker may use its handle in a listener of its own exit', async () => {
  const index = create(2);
  index.set(7, 1, 1);
  await once(inWorker(index, "process.on('exit', () => tree.delete(7));"), 'exit');
  expect(index.stats()).toMatchObject({ size: 0, handles: 1 });
});

const BUSY = `${IMPORT} import { parentPort, workerData } from 'node:worker_threads';
  const tree = SpatialIndex.attach(workerData); tree.set(63, 1, 1); parentPort.postMessage(0); ${CHURN}`;
const MAIN = `import { once } from 'node:events'; import { Worker } from 'node:worker_threads';`;
const CREATE = 'const index = SpatialIndex.create({ bounds: [0, 0, 100, 100], capacity: 64, maxHandles: 2 });';
const REPORT = 'console.log(index.size === [...index].length, index.stats().handles);';

onLinux("a worker's own worker is released when both are terminated", async () => {
  const middle = `import { parentPort, Worker, workerData } from 'node:worker_threads';
    new Worker('./busy.mjs', { workerData }).on('message', () => parentPort.postMessage(0));`;
  const main = `${IMPORT} ${MAIN} ${CREATE}
    for (let round = 0; round < 5; round++) {
      const worker = new Worker('./middle.mjs', { workerData: index.shared });
      await once(worker, 'message');
      await worker.terminate();
    }
    ${REPORT}`;
  expect(await outputOf({ 'main.mjs': main, 'middle.mjs': middle, 'busy.mjs': BUSY })).toBe('true 1');
});

onLinux('where no thread keeps a handle, a new one releases the dead', async () => {
  const main = `${IMPORT} ${MAIN}
    const first = SpatialIndex.create({ bounds: [0, 0, 100, 100], capacity: 64, maxHandles: 2 });
    first.detach();
    for (let round = 0; round < 7; round++) {
      const worker = new Worker('./busy.mjs', { workerData: first.shared });
      await once(worker, 'message');
      await worker.terminate();
    }
    const index = SpatialIndex.attach(first.shared);
    ${REPORT}`;
  expect(await outputOf({ 'main.mjs': main, 'busy.mjs': BUSY })).toBe('true 1');
});

test.each([
  ['', 'true 1'],
  ["Object.defineProperty(process.versions, 'deno', { value: '2' });", '2'],
])(
  'watch takes a worker that is older than the library, but not where an exit proves nothing: %s',
  async (pose, output) => {
    const late = `${IMPORT} import { parentPort } from 'node:worker_threads';
    parentPort.on('message', (shared) => parentPort.postMessage(SpatialIndex.attach(shared, { owner: 5 }).size));`;
    const main = `${MAIN} ${pose}
    const worker = new Worker('./late.mjs');
    await once(worker, 'online');
    const { SpatialIndex } = await import('${pathToFileURL(LIBRARY)}');
    ${CREATE}
    index.watch(worker);
    worker.postMessage(index.shared);
    await once(worker, 'message');
    await worker.terminate();
    ${REPORT}`;
    expect(await outputOf({ 'main.mjs': main, 'late.mjs': late })).toContain(output);
    expect(() => create(1).watch({})).toThrow(/takes a Worker/);
  },
);

test('an index that is dropped is freed, though it has watched a pool', async () => {
  const main = `${IMPORT}
    const pool = { threads: [] };
    const buffer = (() => { ${CREATE} index.watch(pool); return new WeakRef(index.buffer); })();
    for (let i = 0; i < 9; i++) await new Promise((resolve) => setTimeout(() => resolve(gc())));
    console.log(buffer.deref() === undefined);`;
  expect(await outputOf({ 'main.mjs': main }, '--expose-gc')).toBe('true');
});
