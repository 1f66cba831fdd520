/**
 * Prints how a `save` of a million objects and the writers beside it delay each other. It needs a process of its own.
 */
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { median } from 'simple-statistics';
import type { Shared } from '../../src/index.ts';
import { Random } from '../../src/workloads/random.ts';
import { library } from './contenders.ts';

const [SIDE, OBJECTS, SAVES] = [1000, 1e6, 5];
// The words that the threads share.
const [STOP, LONGEST_MICROSECONDS] = [0, 1];

function write({ shared, control, seed }: { shared: Shared; control: Int32Array; seed: number }): void {
  const index = library.SpatialIndex.attach(shared);
  const random = new Random(seed);
  const move = (): void => index.set(random.below(OBJECTS), SIDE * random.fraction(), SIDE * random.fraction());
  for (let i = 0; i < 20_000; i++) move();
  parentPort?.postMessage('warm');
  for (let last = performance.now(); Atomics.load(control, STOP) === 0; ) {
    move();
    const now = performance.now();
    control[LONGEST_MICROSECONDS] = Math.max(control[LONGEST_MICROSECONDS], 1000 * (now - last));
    last = now;
  }
}

/** In milliseconds: the median of the saves, and of the longest `set` during each. */
async function beside(writers: number): Promise<{ save: string; set: string }> {
  const random = new Random(1);
  const index = library.SpatialIndex.create({ bounds: [0, 0, SIDE, SIDE], capacity: OBJECTS });
  index.setMany(
    Int32Array.from({ length: OBJECTS }, (_, id) => id),
    Float64Array.from({ length: 2 * OBJECTS }, () => SIDE * random.fraction()),
  );
  const control = new Int32Array(new SharedArrayBuffer(8));
  const start = (_: unknown, i: number): Worker =>
    new Worker(new URL(import.meta.url), { workerData: { shared: index.shared, control, seed: i + 2 } });
  const workers = Array.from({ length: writers }, start);
  await Promise.all(workers.map((worker) => once(worker, 'message')));
  const [saves, sets]: number[][] = [[], []];
  for (let i = 0; i < SAVES; i++) {
    await sleep(100);
    Atomics.store(control, LONGEST_MICROSECONDS, 0);
    const began = performance.now();
    index.save();
    saves.push(performance.now() - began);
    sets.push(Atomics.load(control, LONGEST_MICROSECONDS) / 1000);
  }
  Atomics.store(control, STOP, 1);
  await Promise.all(workers.map((worker) => once(worker, 'exit')));
  return { save: median(saves).toFixed(0), set: median(sets).toFixed(1) };
}

if (isMainThread) {
  const [one, twelve] = [await beside(1), await beside(12)];
  console.log(
    `Beside one writer it takes ${one.save} ms, and the longest set ${one.set} ms. Beside twelve it takes ${twelve.save} ms.`,
  );
} else write(workerData);
