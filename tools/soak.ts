/**
 * `npm run soak -- [seconds] [integer|string]`: real threads of both engines work on one SpatialIndex, while they are
 * paused and killed.
 *
 * Each writer owns some ids, and gives them the positions and tags that follow from a counter. It steps through its ids
 * in turn. So at any one moment its objects show one value of that counter, which every query must find.
 */
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { auditRecords } from '../src/core/arena/usage.ts';
import { invariant } from '../src/core/errors.ts';
import type { Shared } from '../src/core/memory/engines.ts';
import { type IdKind, type Item, SpatialIndex } from '../src/index.ts';
import { recoverLostRecords } from '../src/library/handles/recovery.ts';
import type { TreeArena } from '../src/library/spatial-index/tree/definition.ts';
import { attachIndex } from '../src/runner/plugins/index-adapter.ts';
import { mix32 } from '../src/workloads/loop/hashes.ts';

const [WRITERS, READERS, IDS_EACH, SIDE] = [4, 2, 4000, 100];
const SMALL_BOX = [40, 40, 60, 60] as const;
// The words of each thread in the control buffer: whether it must pause, and its count of steps or queries.
const [PAUSE, STEPS, WORDS] = [0, 1, 32];

/**
 * Where an object is in a round, or undefined if it is absent. Most stay near home, some go far, and some join a crowd.
 */
function placeOf(id: number, round: number): [x: number, y: number] | undefined {
  const [home, chance] = [mix32(id), mix32(mix32(id) + round)];
  const kind = (chance >>> 1) % 16;
  if (kind === 0 || round === 0) return undefined;
  if (kind === 1) return [50, 50];
  const bits = kind < 5 ? chance : home;
  return [((bits & 0xffff) / 0x10000) * (SIDE - 1) + kind / 16, ((bits >>> 16) / 0x10000) * (SIDE - 1)];
}

/** After this many steps of its writer, the round that an object is in. */
const roundOf = (id: number, steps: number): number => Math.floor((steps + IDS_EACH - 1 - (id % IDS_EACH)) / IDS_EACH);

/** `from` and `to` are each writer's steps before and after the query. One more may have been under way. */
function check(
  found: readonly Item<number | string>[],
  box: readonly number[],
  from: readonly number[],
  to: readonly number[],
): void {
  const byId = new Map(found.map((item) => [Number(item.id), item]));
  invariant(byId.size === found.length, 'a query lists an id twice');
  const agrees = (id: number, steps: number): boolean => {
    const [x, y] = placeOf(id, roundOf(id, steps)) ?? [-1, -1];
    const item = byId.get(id);
    if (x < box[0] || y < box[1] || x > box[2] || y > box[3]) return !item;
    return item?.x === x && item.y === y && item.tag === roundOf(id, steps);
  };
  for (let writer = 0; writer < WRITERS; writer++) {
    const first = writer * IDS_EACH;
    let wrong = 0;
    for (let id = first; id < first + IDS_EACH; id++) wrong += Number(!agrees(id, from[writer]));
    for (let steps = from[writer]; wrong > 0 && steps <= to[writer]; steps++) {
      const id = first + (steps % IDS_EACH);
      wrong += Number(agrees(id, steps)) - Number(agrees(id, steps + 1));
    }
    invariant(wrong === 0, `no moment explains the objects of writer ${writer}`);
  }
}

const stepsIn = (control: Int32Array): number[] =>
  Array.from({ length: WRITERS }, (_, writer) => Atomics.load(control, writer * WORDS + STEPS));

/**
 * On the `js` engine a thread can be paused after any CAS. On the other, the system does that, since the cores are too
 * few.
 */
function pauseOnDemand(control: Int32Array, own: number): void {
  const { compareExchange } = Atomics;
  Atomics.compareExchange = ((...args: Parameters<typeof compareExchange>) => {
    const old = compareExchange(...args);
    if (control[own + PAUSE] === 1) Atomics.wait(control, own + PAUSE, 1);
    return old;
  }) as typeof compareExchange;
}

function work({ shared, control, thread }: { shared: Shared; control: Int32Array; thread: number }): never {
  const own = thread * WORDS;
  const index = SpatialIndex.attach<number | string>(shared);
  pauseOnDemand(control, own);
  for (let steps = Atomics.load(control, own + STEPS); ; Atomics.store(control, own + STEPS, ++steps)) {
    if (thread < WRITERS) {
      const id = thread * IDS_EACH + (steps % IDS_EACH);
      const round = roundOf(id, steps + 1);
      const place = placeOf(id, round);
      const key = index.ids === 'string' ? `${id}`.padStart(id % 60) : id;
      if (place) index.set(key, ...place, round);
      else index.delete(key);
      invariant(`${index.positionOf(key)}` === `${place}`, 'a writer does not find what it has written');
      continue;
    }
    const box = steps % 4 < 2 ? SMALL_BOX : index.bounds;
    const from = stepsIn(control);
    const found = steps % 4 === 3 ? [...index] : index.range(box[0], box[1], box[2], box[3]);
    check(found, box, from, stepsIn(control));
  }
}

async function supervise(seconds: number, ids: IdKind): Promise<void> {
  const index = SpatialIndex.create({ bounds: [0, 0, SIDE, SIDE], ids, capacity: WRITERS * IDS_EACH, tags: true });
  const control = new Int32Array(new SharedArrayBuffer(4 * WORDS * (WRITERS + READERS)));
  const start = (thread: number): Worker => {
    const shared = Math.random() < 0.5 ? index.shared : index.buffer;
    return new Worker(new URL(import.meta.url), { workerData: { shared, control, thread } });
  };
  const workers = Array.from({ length: WRITERS + READERS }, (_, thread) => start(thread));
  let [pauses, kills, garbage] = [0, 0, 0];
  for (const end = performance.now() + 1000 * seconds; performance.now() < end; ) {
    const thread = Math.floor(Math.random() * workers.length);
    const pause = thread * WORDS + PAUSE;
    const isPaused = Math.random() < 0.7;
    pauses += Number(isPaused);
    Atomics.store(control, pause, Number(isPaused));
    // The longest pauses outlast the patience of a snapshot.
    await sleep(Math.random() < 0.02 ? 2000 : 200 * Math.random());
    garbage = Math.max(garbage, index.stats().garbageBytes);
    const isKilled = Math.random() < 0.4;
    if (isKilled) await workers[thread].terminate();
    Atomics.store(control, pause, 0);
    Atomics.notify(control, pause);
    if (!isKilled) continue;
    workers[thread] = start(thread);
    await once(workers[thread], 'online');
    kills++;
  }
  for (const worker of workers) await worker.terminate();
  const all = [...index];
  check(all, index.bounds, stepsIn(control), stepsIn(control));
  invariant(index.size === all.length, `the size is ${index.size}, and there are ${all.length} objects`);
  const { arena, inspect } = attachIndex(index.buffer, 0);
  recoverLostRecords(arena as TreeArena);
  auditRecords(arena.words, inspect(() => {}).records);
  const total = (threads: number[]): number =>
    threads.reduce((sum, thread) => sum + control[thread * WORDS + STEPS], 0);
  const threads = [...workers.keys()];
  console.log(
    `Passed: ${total(threads.slice(0, WRITERS))} updates, ${total(threads.slice(WRITERS))} queries, ${pauses} pauses and ${kills} kills. ` +
      `The garbage was at most ${(garbage / 2 ** 20).toFixed(1)} MB.`,
  );
}

if (isMainThread) await supervise(Number(process.argv[2] ?? 600), process.argv[3] as IdKind);
else work(workerData);
