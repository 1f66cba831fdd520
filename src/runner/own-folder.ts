/**
 * Gives a run its output folder to itself. The lock is a directory in it, which proper-lockfile touches every second.
 * A lock that nobody has touched for `STALE_MS` is a killed run's, and the next run takes it over. That works between
 * hosts too, if their clocks agree. A run that was only suspended finds out before it writes again, and stops.
 */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lockSync } from 'proper-lockfile';
import signalExit from 'signal-exit';
import { UsageError } from '../core/errors.ts';
import { writeError } from '../results/writing.ts';
import { onInterrupt } from './caller.ts';

const TOUCH_MS = 1000;
/** A run's main thread may be busy for so long, and a resumed run waits at most so long. */
const STALE_MS = 8000;

// Importing proper-lockfile adds signal handlers that end the process, which is for our caller to decide. The build
// inlines both packages, so this removes no handler of the caller's.
signalExit.unload();
// Node ignores this signal until its last handler is removed. A write past a quota must fail, not kill the process.
process.on('SIGXFSZ', () => {});

export interface FolderLock {
  /** Throws if another run has taken the folder over. */
  check(): void;
  release(): void;
}

const lockIn = (folder: string): string => join(folder, '.lock');
const touchedAt = (folder: string): number | undefined =>
  fs.statSync(lockIn(folder), { throwIfNoEntry: false })?.mtimeMs;

/** Returns nothing if the folder has a lock that is not stale. */
function tryLock(folder: string): FolderLock | undefined {
  // The library notices a takeover only at its next touch. By then we could have overwritten the other run's results,
  // or removed its lock. So we remember our own last touch.
  let ownTouch: number | undefined;
  let isOver = false;
  const utimesSync: typeof fs.utimesSync = (...args) => {
    fs.utimesSync(...args);
    ownTouch = touchedAt(folder);
  };
  const isOurs = (): boolean => !isOver && touchedAt(folder) === ownTouch;
  try {
    const unlock = lockSync(folder, {
      lockfilePath: lockIn(folder),
      stale: STALE_MS,
      update: TOUCH_MS,
      fs: { ...fs, utimesSync },
      onCompromised: () => {
        isOver = true;
      },
    });
    ownTouch = touchedAt(folder);
    return {
      check() {
        if (!isOurs()) throw new Error(`${folder} was removed, or another run has taken it over`);
      },
      release() {
        if (isOurs()) unlock();
        isOver = true;
      },
    };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ELOCKED') throw writeError(folder, error);
    return undefined;
  }
}

/** Waits for a lock to go stale, and refuses as soon as it is touched. */
async function lockFolder(folder: string, signal: AbortSignal): Promise<FolderLock> {
  const found = touchedAt(folder);
  // A lock from a host whose clock is ahead could take any time to go stale.
  const deadline = performance.now() + 4 * STALE_MS;
  for (; ; await sleep(100)) {
    signal.throwIfAborted();
    const lock = tryLock(folder);
    if (lock) return lock;
    if (touchedAt(folder) !== found || performance.now() > deadline)
      throw new UsageError(`--out: another run is writing to ${folder}. Wait, or choose another folder.`);
  }
}

export async function inOwnFolder<Result>(
  folder: string,
  signal: AbortSignal,
  work: (lock: FolderLock) => Promise<Result>,
): Promise<Result> {
  const lock = await lockFolder(folder, signal);
  return onInterrupt(signal, lock.release, () => work(lock)).finally(lock.release);
}
