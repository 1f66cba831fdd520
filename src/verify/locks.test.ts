/** A kit file with locks: `verify` lets its threads wait, and fails one whose threads wait for ever. */
import { expect } from 'vitest';
import { folderWith, quadboost, slowTest } from '../testing/cli.ts';
import { kitFile } from '../testing/kit.ts';

const SLEEPS = 'while (!cas(LOCK, 0, 1)) wait(LOCK, 1);';
const SPINS = 'while (!cas(LOCK, 0, 1)) {}';
const RELEASES = 'store(LOCK, 0); wake(LOCK);';

/** The starting file, whose inserts take a lock. */
async function verify({ lock, unlock = RELEASES, definition = 'lockFree: false,' }) {
  const file = kitFile(
    ['import {', 'import { SHARED_AT, store, wait, wake,'],
    ["name: 'mine',", `name: 'mine', ${definition}`],
    [
      'export function insert(',
      `const LOCK = SHARED_AT;
      export function insert(x: i32, y: i32, value: i32): boolean {
        ${lock}
        const inserted = insertAlone(x, y, value);
        ${unlock}
        return inserted;
      }
      function insertAlone(`,
    ],
  );
  const flags = ['--schedules', '100', '--structures', './mine.ts'];
  return quadboost(['verify', ...flags], { cwd: folderWith({ 'mine.ts': file }) });
}

slowTest.concurrent.each([
  ['sleeps', { lock: SLEEPS }],
  ['spins', { lock: SPINS }],
])('a sound lock that %s passes', async (_, design) => {
  const { status, stdout } = await verify(design);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/mine +passed.*It has locks/s)]);
});

const SECOND = 'while (!cas(LOCK + 1, 0, 1)) {}';
slowTest.concurrent.each([
  ['wakes nobody', { lock: SLEEPS, unlock: 'store(LOCK, 0);' }, /a deadlock: threads wait/],
  [
    'takes two locks in either order',
    {
      lock: `if (x === 0) { ${SPINS} ${SECOND} } else { ${SECOND} ${SPINS} }`,
      unlock: `${RELEASES} store(LOCK + 1, 0);`,
    },
    /a deadlock: thread \d goes round in circles/,
  ],
  ['does not say that it waits', { lock: SLEEPS, definition: '' }, /it calls wait, but .* lockFree: false/],
])('a structure that %s fails', async (_, design, complaint) => {
  const { status, stdout } = await verify(design);
  expect([status, stdout]).toEqual([1, expect.stringMatching(complaint)]);
});
