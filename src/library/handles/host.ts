/**
 * Learns from the runtime which thread this is, and when another has ended. It knows Node's objects only by their
 * shape, and imports nothing from Node, so that the library loads in a browser.
 *
 * A live thread must never be taken for a dead one. So only two signs count, and only in Node itself: the 'exit' of a
 * worker that this thread has started, which Node emits once it has joined that thread, and Linux no longer listing the
 * thread.
 */

interface Files {
  readlinkSync(path: string): string;
  statSync(path: string, options: { throwIfNoEntry: false }): unknown;
}

interface Host {
  readonly platform?: string;
  readonly versions?: Readonly<Record<string, string | undefined>>;
  getBuiltinModule?(name: string): Files & { threadId?: number };
  listeners(event: 'exit'): unknown[];
  on(event: 'worker' | 'exit', listener: (worker: WatchedWorker) => void): void;
}

/** A `Worker` of `node:worker_threads`. */
export interface WatchedWorker {
  readonly threadId: number;
  on(event: never, listener: () => void): unknown;
}

/** A Piscina pool. */
export interface WatchedPool {
  readonly threads: readonly WatchedWorker[];
}

const host = (globalThis as { process?: Host }).process;
/** Deno and Bun imitate Node, but promise less: in Deno a terminated worker still runs after its 'exit'. */
const isNode = Boolean(host?.getBuiltinModule && !host.versions?.deno && !host.versions?.bun);

/** 0 on the main thread, and in a browser. */
export const threadId: number = host?.getBuiltinModule?.('node:worker_threads').threadId ?? 0;

/** Undefined wherever Linux's list of this process's threads cannot be read. */
function fromLinux<Result>(read: (files: Files) => Result): Result | undefined {
  try {
    return isNode && host?.platform === 'linux' ? read(host.getBuiltinModule?.('node:fs') as Files) : undefined;
  } catch {
    return undefined;
  }
}

/** The id that Linux gives this thread, or 0. */
export const systemId: number =
  fromLinux((files) => Number(files.readlinkSync('/proc/thread-self').split('/')[2])) || 0;

const isListed = (id: number): boolean | undefined =>
  fromLinux((files) => files.statSync(`/proc/self/task/${id}`, { throwIfNoEntry: false }) !== undefined);

/**
 * For the holder of a thread area. False also where the system cannot tell. A list that lacks this very thread says
 * nothing of the others.
 */
export function hasEnded({ owner }: { readonly owner: number }): boolean {
  return owner < 0 && isListed(-owner) === false && isListed(systemId) === true;
}

/** The workers that this thread has started or watches, and that have not been seen to end. */
const running = new Set<WatchedWorker>();
let onWorkerEnd: (threadId: number) => void;

/** False also for a worker that this thread knows nothing of. A worker's `threadId` reads -1 once it has ended. */
export function isKnownToRun(id: number): boolean {
  return [...running].some((worker) => worker.threadId === id);
}

function follow(worker: WatchedWorker): void {
  const id = worker.threadId;
  if (!isNode || id <= 0 || running.has(worker)) return;
  running.add(worker);
  worker.on('exit' as never, () => {
    running.delete(worker);
    onWorkerEnd(id);
  });
}

/** Hears of each worker that this thread starts from now on, and of this thread's own end if it is a worker. */
export function listen(workerEnded: (threadId: number) => void, ownEnd: () => void): void {
  onWorkerEnd = workerEnded;
  if (isNode) host?.on('worker', follow);
  // A later listener may still use a handle. The thread is then released by another, as if it had been terminated.
  const exiting = (): void => {
    if (host?.listeners('exit').at(-1) === exiting) ownEnd();
  };
  if (threadId > 0) host?.on('exit', exiting);
}

/** For workers that were started before the library was loaded. */
export function watch(target: WatchedWorker | WatchedPool): void {
  const { threads, threadId: id, on } = (target ?? {}) as Partial<WatchedWorker & WatchedPool>;
  if (Array.isArray(threads)) threads.forEach(follow);
  else if (typeof on !== 'function' || typeof id !== 'number')
    throw new TypeError('watch takes a Worker of node:worker_threads, or a Piscina pool');
  else if (id > 0) follow(target as WatchedWorker);
  else throw new Error('this worker has already ended. Watch it from its start, or release its threadId.');
}
