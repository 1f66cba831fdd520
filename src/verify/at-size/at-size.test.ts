/** `verify` reaches the code that runs only once a structure has grown, with no help from the structure. */
import { expect, test } from 'vitest';
import { folderWith, quadboost, slowTest } from '../../testing/cli.ts';
import { bTree, hashMap } from '../../testing/growing-designs.ts';
import { kitFile } from '../../testing/kit.ts';
import { gridPlugin } from '../../testing/plugins.ts';

/** A kit file's source has no `attach`. With a count of schedules, a busy machine cannot make the time run out. */
async function verify(source, ...flags) {
  const file = source.includes('attach(') ? 'p.mjs' : 'mine.ts';
  const run = await quadboost(
    ['verify', '--strict', '--json', '--schedules', '0', '--structures', `./${file}`, ...flags],
    {
      cwd: folderWith({ [file]: source }),
    },
  );
  return { ...run, found: JSON.parse(run.stdout).structures[0] };
}

async function expectCaught(source, problem) {
  const { status, found } = await verify(source);
  expect([status, found.failures]).toMatchObject([1, [{ problem: expect.stringMatching(problem) }]]);
  const again = await verify(source, ...found.failures[0].replay.split(' '));
  expect([again.status, again.found.failures]).toEqual([1, found.failures]);
  return found.failures[0];
}

const lineOf = (source, text) => source.split('\n').findIndex((line) => line.includes(text)) + 1;

slowTest('an endless loop in a resize is caught alone, and shrunk to the inserts that fill one bucket', async () => {
  const source = hashMap().replace('function grow(size: i32): void {', '$& while (size > 0) {}');
  const { history } = await expectCaught(source, /^on one thread, .*insert\(.*\) never returns/);
  expect(history.filter((line) => line.startsWith('insert'))).toHaveLength(8);
});

test('code that is right as JavaScript and wrong as WebAssembly is caught, and said to be so', async () => {
  const source = kitFile(['return read(record + VALUE);', 'return (read(record + VALUE) / 2) * 2;']);
  await expectCaught(source, /only as WebAssembly.*get\(.*\) returns/);
});

slowTest("a plug-in's wrong answer that needs tens of thousands of keys is caught", async () => {
  const source = gridPlugin({ before: 'if (calls > 60_000) x = 0' });
  const { status, found } = await verify(source);
  expect([status, found.sequential.failure.problem]).toEqual([1, expect.stringContaining('a key set of 65536')]);
});

slowTest('a bucket that is copied though its freezing has failed is caught in a race with the resize', async () => {
  const { history } = await expectCaught(hashMap('freeze'), /not linearizable, in the scenario rare-/);
  expect(history.length).toBeLessThan(25);
});

slowTest.each([
  ['a hash map that sets its size without a CAS', hashMap('size')],
  ['a B-tree that publishes its third level before it is filled', bTree('root')],
])('%s is caught in a race from a rare state', (_, source) => expectCaught(source, /in the scenario rare-/));

slowTest.each([
  ['hash map', hashMap()],
  ['B-tree', bTree()],
])('the sound %s passes, with every shared write raced', async (_, source) => {
  const { status, found } = await verify(source);
  expect([status, found.verdict, found.writes]).toMatchObject([0, 'passed', { missed: [], unreached: [] }]);
  expect(found.writes.raced).toBeGreaterThan(3);
});

slowTest('a shared write that never runs is named by its line, and the structure still passes', async () => {
  const source = kitFile(
    ['  commit();\n', '  commit();\n  if (value < 0) swap(slot, record, record);\n'],
    ['  cas,', '  cas, cas as swap,'],
  );
  const { status, found } = await verify(source);
  const unreached = [{ file: 'mine.ts', line: lineOf(source, 'value < 0') }];
  expect([status, found.writes]).toEqual([0, { raced: 2, missed: [], unreached }]);
});

slowTest("rare code that depends on a plug-in's handle is raced too", async () => {
  // The 400th call of a handle takes the first key out for a moment.
  const blink = 'if (calls === 400 && range === 32 && Atomics.exchange(words, 0, 0) === 1) Atomics.store(words, 0, 1)';
  await expectCaught(gridPlugin({ before: blink }), /not linearizable, in the scenario aged-/);
});

slowTest('a write that ran alone and in no race makes the verdict unknown', async () => {
  // Only the thread that watches the lives makes this many calls, in all of its handles together.
  const source = gridPlugin({
    top: 'let all = 0;',
    before: `if (range === 256 && ++all === 5000)
      Atomics.add(words, 0, 0)`,
  });
  const { status, stderr, found } = await verify(source);
  const line = lineOf(source, 'Atomics.add');
  expect([status, found.verdict, found.writes.missed]).toEqual([1, 'unknown', [{ file: 'p.mjs', line }]]);
  expect(stderr).toContain(`no race ran: p.mjs, line ${line}`);
});
