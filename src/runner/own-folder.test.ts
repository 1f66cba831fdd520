/** Nothing is lost to a second run in the same folder. */
import { mkdirSync, readdirSync, rmdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { execute, folderWith, root } from '../testing/cli.ts';
import { inOwnFolder } from './own-folder.ts';

const { signal } = new AbortController();

/** As another process would leave it. */
function foreignLock(folder, secondsAgo) {
  const touched = Date.now() / 1000 - secondsAgo;
  mkdirSync(join(folder, '.lock'));
  utimesSync(join(folder, '.lock'), touched, touched);
  return folder;
}

test.concurrent('while one run has the folder, others are refused', async () => {
  const folder = folderWith();
  const others = await inOwnFolder(folder, signal, () =>
    Promise.allSettled([1, 2].map(() => inOwnFolder(folder, signal, async () => {}))),
  );
  expect(others.map(({ reason }) => reason?.message)).toEqual(Array(2).fill(expect.stringContaining('another run')));
  expect(readdirSync(folder)).toEqual([]);
});

test.concurrent('of several runs that start together, one gets the folder', async () => {
  const folder = folderWith();
  const outcomes = await Promise.allSettled([1, 2, 3].map(() => inOwnFolder(folder, signal, () => sleep(2500))));
  expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected', 'rejected']);
  expect(readdirSync(folder)).toEqual([]);
});

test.concurrent("a killed run's lock lapses when nobody touches it", async () => {
  const folder = foreignLock(folderWith(), 7);
  expect(await inOwnFolder(folder, signal, async () => 'ran')).toBe('ran');
  expect(readdirSync(folder)).toEqual([]);
});

test.concurrent('the wait for a lock can be interrupted, and leaves it alone', async () => {
  const folder = foreignLock(folderWith(), 0);
  await expect(inOwnFolder(folder, AbortSignal.timeout(150), async () => {})).rejects.toThrow(/timeout/);
  expect(readdirSync(folder)).toEqual(['.lock']);
});

test.concurrent.each([0, 1200])('%i ms after a takeover, a run stops and leaves the new lock alone', async (ms) => {
  const folder = folderWith();
  const run = inOwnFolder(folder, signal, async (lock) => {
    lock.check();
    rmdirSync(join(folder, '.lock'));
    foreignLock(folder, 0.5);
    if (ms > 0) await sleep(ms);
    lock.check();
  });
  await expect(run).rejects.toThrow(/taken it over/);
  expect(readdirSync(folder)).toEqual(['.lock']);
});

test.concurrent("the harness leaves its caller's signals alone", async () => {
  const script = `
    await import('${pathToFileURL(join(root, 'dist/harness.js'))}');
    console.log(['SIGINT', 'SIGTERM', 'SIGHUP'].map((name) => process.listenerCount(name)).join());`;
  expect((await execute(process.execPath, ['--input-type=module', '-e', script])).stdout).toBe('0,0,0\n');
});
