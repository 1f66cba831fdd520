/**
 * Learns from the runtime when a handle or a worker has gone. It knows Node's objects only by their shape, and imports
 * nothing from Node, so that the library loads in a browser.
 */
import { unbind } from '../core/memory/memory.ts';
import type { ThreadArea } from './thread-area.ts';

interface Host {
  getBuiltinModule?(name: string): { threadId?: number };
  once?(event: 'exit', listener: () => void): void;
  on?(event: 'worker', listener: (worker: WatchedWorker) => void): void;
}

const host = (globalThis as { process?: Host }).process;

/** 0 on the main thread, in a browser, and before Node 20.16. */
export const threadId: number = host?.getBuiltinModule?.('node:worker_threads').threadId ?? 0;

const areas = new Set<ThreadArea>();
const forgotten = new FinalizationRegistry<ThreadArea>(giveUp);
/** The workers that this thread has started since its first handle, and that have not been seen to end. */
const started = new Set<WatchedWorker>();
/** Each is called when this thread has started a worker. */
const onStart = new Set<() => void>();
let listening = false;

function listen(): void {
  listening = true;
  if (threadId > 0) host?.once?.('exit', () => areas.forEach(giveUp));
  host?.on?.('worker', (worker) => {
    started.add(worker);
    worker.on('exit' as never, () => started.delete(worker));
    for (const call of onStart) call();
  });
}

/**
 * Gives the area up when its handle is collected, or when a Node worker ends by itself.
 * @internal
 */
export function track(handle: object, area: ThreadArea): void {
  areas.add(area);
  forgotten.register(handle, area, area);
  if (!listening) listen();
}

/** False also for a worker that this thread knows nothing of. A worker's `threadId` reads -1 once it has ended. */
export function isKnownToRun(id: number): boolean {
  return [...started].some((worker) => worker.threadId === id);
}

/** @internal */
export function giveUp(area: ThreadArea): void {
  areas.delete(area);
  forgotten.unregister(area);
  area.vacate();
  unbind();
}

interface Emitter {
  on(event: never, listener: () => void): unknown;
  off(event: never, listener: () => void): unknown;
}

/** A `Worker` of `node:worker_threads`. */
export interface WatchedWorker extends Emitter {
  readonly threadId: number;
}

/** A Piscina pool. */
export interface WatchedPool extends Emitter {
  readonly threads: readonly WatchedWorker[];
}

export class Watcher {
  private readonly stops = new Map<Emitter, () => void>();

  constructor(private readonly onEnd: (threadId: number) => void) {}

  add(target: WatchedWorker | WatchedPool): void {
    const isEmitter = typeof target?.on === 'function' && typeof target.off === 'function';
    if (isEmitter && 'threads' in target && Array.isArray(target.threads)) this.addPool(target);
    else if (!isEmitter || !('threadId' in target))
      throw new TypeError('watch takes a Worker of node:worker_threads, or a Piscina pool');
    else if (target.threadId > 0) this.addWorker(target);
    else throw new Error('this worker has already ended. Watch it from its start, or release its threadId.');
  }

  stop(): void {
    for (const stop of this.stops.values()) stop();
    this.stops.clear();
  }

  private addPool(pool: WatchedPool): void {
    const addAll = (): void => {
      for (const worker of pool.threads) if (worker.threadId > 0) this.addWorker(worker);
    };
    // Piscina 4 tells of no new worker, but Node does.
    if (!this.stops.has(pool)) {
      onStart.add(addAll);
      this.stops.set(pool, () => onStart.delete(addAll));
    }
    addAll();
  }

  private addWorker(worker: WatchedWorker): void {
    if (this.stops.has(worker)) return;
    const { threadId } = worker;
    const ended = (): void => {
      this.stops.delete(worker);
      this.onEnd(threadId);
    };
    worker.on('exit' as never, ended);
    this.stops.set(worker, () => worker.off('exit' as never, ended));
  }
}
