import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Caller } from '../runner/caller.ts';
import { resolveStructures } from '../runner/plan/structures.ts';
import { folderWith, quadboost, slowTest } from '../testing/cli.ts';
import { chains, linkedList, listWithEpochs, lockedGrid, openAddressing, seqlock } from '../testing/designs.ts';
import { gridPlugin } from '../testing/plugins.ts';
import { runRaces } from './run.ts';

async function verify(source, ...flags) {
  const run = await quadboost(['verify', '--json', '--strict', '--structures', './p.mjs', ...flags], {
    cwd: folderWith({ 'p.mjs': source }),
  });
  return { ...run, found: JSON.parse(run.stdout).structures[0] };
}

/** A whole pass takes 96 races. These go twice through all sizes of key sets. */
async function someRaces(source) {
  const caller = new Caller();
  const [traits] = await resolveStructures([join(folderWith({ 'p.mjs': source }), 'p.mjs')], caller);
  const budget = { seed: 2016, milliseconds: Number.POSITIVE_INFINITY, schedules: 0, firstRaces: 16 };
  return { failure: undefined, ...(await runRaces(traits, budget, caller.signal)) };
}

const SPIN = 'while (Atomics.compareExchange(words, 0, 0, 1) !== 0)';
const RELEASE = 'Atomics.store(words, 0, 0)';

slowTest.each([
  ['chains that drop the wrong key', chains('remove'), /on one thread/],
  ['chains whose lock is taken in two steps', chains('lock'), /not linearizable, in the scenario race-/],
  ['chains that wake a waiter too early', chains('wake'), /a deadlock/],
  [
    'open addressing that claims a slot without a CAS',
    openAddressing('claim'),
    /not linearizable, in the scenario race-/,
  ],
  ['a lookup that skips its seqlock', seqlock('check'), /not linearizable, in the scenario race-/],
  ['a list that unlinks without marking', linkedList('mark'), /not linearizable, in the scenario race-/],
  ['epochs that advance whoever is pinned', listWithEpochs('pins'), /in the scenario race-\d+\+probe300/],
  [
    'a spin lock that sets lockFree',
    lockedGrid({ lock: SPIN, unlock: RELEASE, lockFree: true }),
    /not lock-free.*while the others stand still/,
  ],
  [
    'a lock that is not always released',
    lockedGrid({ lock: SPIN, unlock: `if (thread !== 1) ${RELEASE}` }),
    /in circles/,
  ],
])('%s is caught, and replays', async (_, source, problem) => {
  const { status, found } = await verify(source, '--quick');
  expect([status, found.failures]).toMatchObject([1, [{ problem: expect.stringMatching(problem) }]]);
  const again = await verify(source, ...found.failures[0].replay.split(' '));
  expect([again.status, again.found.failures]).toEqual([1, found.failures]);
});

test("a failure is shrunk to two calls, drawn, and found again at once under its race's seed", async () => {
  const { found } = await verify(linkedList('mark'), '--quick');
  const [{ problem, history }] = found.failures;
  expect(history.join('\n')).toMatch(/^thread \d +\| thread \d$.*CAS \[\d+\]: \d+ -> \d+/ms);
  expect(history.filter((line) => /^(.*\| )?(insert|remove|contains)\(/.test(line))).toHaveLength(2);
  const again = await verify(linkedList('mark'), '--seed', /race-(\d+)/.exec(problem)[1]);
  expect(again.found).toMatchObject({ failures: found.failures, controlled: { races: 0 } });
});

test('a slow plug-in tells of its progress, and keeps to the budget', async () => {
  const slow = gridPlugin({ before: 'for (const until = performance.now() + 20; performance.now() < until; )' });
  const { status, stderr, found } = await verify(slow, '--quick', '--duration', '3s');
  // With no budget, its first check alone would make 500 calls, and its first race 400.
  expect([status, found.verdict, found.controlled.races]).toEqual([1, 'unknown', 0]);
  expect(found.sequential.calls).toBeLessThan(30);
  expect(stderr).toMatch(/\[1\/3\] grid alone.*\[2\/3\].*\[3\/3\].*time ran out/s);
});

slowTest.each([
  ['chains', chains()],
  ['open addressing', openAddressing()],
  ['a seqlock', seqlock()],
  ['a linked list', linkedList()],
  ['a linked list with epochs', listWithEpochs()],
  [
    'a lock that spins on plain reads, sleeps while held, and gives up after a minute',
    lockedGrid({
      top: 'const { compareExchange } = Atomics; const nap = new Int32Array(new SharedArrayBuffer(4));',
      lock: `while (compareExchange(words, 0, 0, 1) !== 0) {
        if (thread !== 1) while (words[0] !== 0 && Atomics.load(nap, 0) === 0);
        else if (Atomics.wait(words, 0, 1, 60_000) === 'timed-out') throw new Error('no lock');
      }
      if (Math.random() < 0.01) Atomics.wait(nap, 0, 0, 0.01)`,
      unlock: `${RELEASE}; Atomics.notify(words, 0)`,
    }),
  ],
])('a sound twin raises no alarm: %s', async (_, source) => {
  expect(await someRaces(source)).toMatchObject({ failure: undefined, races: 16, steps: 'all accesses' });
});

slowTest('a large buffer is judged as a small one is, even with writes that cannot be seen', async () => {
  const large = (source) => source.replace('new SharedArrayBuffer(4 * (', '$&2 ** 19 + ');
  const wrong = await verify(large(linkedList('mark')), '--quick');
  expect(wrong.found.controlled.failure.problem).toContain('not linearizable');
  const unseen = large(lockedGrid({ top: 'const bytes = Buffer.from(buffer);', lock: SPIN, unlock: RELEASE }))
    .replace('Math.sqrt(words.length - 1)', 'Math.sqrt(words.length - 1 - 2 ** 19)')
    .replace(/words\[1 \+ x/g, 'bytes[2 ** 20 + x');
  expect((await verify(unseen, '--duration', '2s')).found).toMatchObject({
    failures: [],
    controlled: { steps: 'all accesses' },
  });
});

slowTest('one that refuses a proxy is stepped at its atomic accesses, and still caught there', async () => {
  const top = 'Int32Array.prototype.at.call(words, 0);';
  const sound = await someRaces(lockedGrid({ top, lock: SPIN, unlock: RELEASE }));
  expect(sound).toMatchObject({ failure: undefined, races: 16, steps: 'atomic accesses' });
  const lock = 'while (Atomics.load(words, 0) !== 0); Atomics.store(words, 0, 1)';
  const wrong = await verify(lockedGrid({ top, lock, unlock: RELEASE, lockFree: true }), '--schedules', '0');
  expect(wrong.found.controlled.failure.problem).toContain('in the scenario race-');
});

slowTest('one that waits where it cannot be seen is said not to be stepped, which --strict does not pass', async () => {
  const source = lockedGrid({
    top: 'const bytes = Buffer.from(buffer);',
    lock: `${SPIN} while (bytes[0] !== 0) performance.now()`,
    unlock: RELEASE,
  });
  const run = await quadboost(['verify', '--quick', '--strict', '--structures', './p.mjs'], {
    cwd: folderWith({ 'p.mjs': source }),
  });
  expect([run.status, run.stdout]).toEqual([1, expect.stringMatching(/mine +unknown/)]);
  expect(run.stderr).toMatch(/cannot be stepped.*unknown for mine, which --strict does not pass/s);
});

test('without --strict, one that starts threads of its own exits 0 with a warning', async () => {
  const top = "import { Worker } from 'node:worker_threads'; let started;";
  const source = gridPlugin({ top, onAttach: "started ??= new Worker('', { eval: true });" });
  const run = await quadboost(['verify', '--quick', '--duration', '2s', '--structures', './p.mjs'], {
    cwd: folderWith({ 'p.mjs': source }),
  });
  expect([run.status, run.stderr]).toEqual([0, expect.stringContaining('cannot be stepped: it starts threads')]);
});
