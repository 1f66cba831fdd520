/**
 * Gives a run its output folder to itself. The lock is a directory in it, which proper-lockfile touches every second.
 * A lock that nobody has touched for `STALE_MS` is a killed run's, and the next run takes it over. That works between
 * hosts too, if their clocks agree. A run that was only suspended finds out before it writes again, and stops.
 */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lockSync } from 'proper-lockfile';

import { UsageError } from '../core/errors.ts';
import { writeError } from '../results/writing.ts';
import { onInterrupt } from './caller.ts';

const TOUCH_MS = 1000;
/** It is longer than a run's main thread is ever busy. A resumed run may have to wait this long. */
const STALE_MS = 8000;

export interface FolderLock {
  /** Throws if another run has taken the folder over. */
  check(): void;
  release(): void;
}

const lockIn = (folder: string): string => join(folder, '.lock');
const touchedAt = (folder: string): number | undefined =>
  fs.statSync(lockIn(folder), { throwIfNoEntry: false })?.mtimeMs;

/** Takes the lock, and throws if another run has it. */
function lockNow(folder: string): FolderLock {
  // The library notices a takeover only at its next touch, and a run that was suspended could write before that. So we
  // remember our own last touch.
  let ownTouch: number | undefined;
  const utimesSync: typeof fs.utimesSync = (...args) => {
    fs.utimesSync(...args);
    ownTouch = touchedAt(folder);
  };
  const options = { lockfilePath: lockIn(folder), stale: STALE_MS, update: TOUCH_MS, onCompromised() {} };
  const unlock = lockSync(folder, { ...options, fs: { ...fs, utimesSync } });
  ownTouch = touchedAt(folder);
  const isOurs = (): boolean => ownTouch !== undefined && touchedAt(folder) === ownTouch;
  return {
    check() {
      if (!isOurs()) throw new Error(`${folder} was removed, or another run has taken it over`);
    },
    release() {
      if (isOurs()) unlock();
      ownTouch = undefined;
    },
  };
}

/** Waits for a killed run's lock to go stale, and refuses as soon as the lock is touched. */
async function lockFolder(folder: string, signal: AbortSignal): Promise<FolderLock> {
  const found = touchedAt(folder);
  // A lock from a host whose clock is ahead could take any time to go stale.
  const deadline = performance.now() + 4 * STALE_MS;
  for (; ; await sleep(100)) {
    signal.throwIfAborted();
    try {
      return lockNow(folder);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ELOCKED') throw writeError(folder, error);
    }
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
