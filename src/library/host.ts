/**
 * Learns from the runtime when a handle or a worker has gone. It knows Node's objects only by their shape, and imports
 * nothing from Node, so that the library loads in a browser.
 */
import { unbind } from '../core/memory/memory.ts';
import type { ThreadArea } from './thread-area.ts';

interface Host {
  getBuiltinModule?(name: string): { threadId?: number };
  once?(event: 'exit', listener: () => void): void;
}

const host = (globalThis as { process?: Host }).process;

/** 0 on the main thread, in a browser, and before Node 20.16. */
export const threadId: number = host?.getBuiltinModule?.('node:worker_threads').threadId ?? 0;

const areas = new Set<ThreadArea>();
const forgotten = new FinalizationRegistry<ThreadArea>(giveUp);
let listening = false;

/** Gives the area up when its handle is collected, or when a Node worker ends by itself. */
export function track(handle: object, area: ThreadArea): void {
  areas.add(area);
  forgotten.register(handle, area, area);
  if (listening || threadId === 0) return;
  listening = true;
  host?.once?.('exit', () => areas.forEach(giveUp));
}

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
  }

  private addPool(pool: WatchedPool): void {
    const addAll = (): void => {
      for (const worker of pool.threads) if (worker.threadId > 0) this.addWorker(worker);
    };
    this.listen(pool, 'workerCreate', addAll);
    addAll();
  }

  private addWorker(worker: WatchedWorker): void {
    // It reads -1 once the worker has ended.
    const { threadId } = worker;
    this.listen(worker, 'exit', () => {
      this.stops.get(worker)?.();
      this.onEnd(threadId);
    });
  }

  private listen(target: Emitter, event: string, listener: () => void): void {
    if (this.stops.has(target)) return;
    target.on(event as never, listener);
    this.stops.set(target, () => {
      this.stops.delete(target);
      target.off(event as never, listener);
    });
  }
}
