import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BRIEF, folderWith, quadboost, root } from '../../testing/cli.ts';
import { kitFile } from '../../testing/kit.ts';

const EXAMPLE = readFileSync(join(root, 'examples/locked-quadtree.mjs'), 'utf8');

/** The example plug-in, with some of its calls replaced. `tree` has the sound ones. */
const filesWith = (calls) => ({
  'locked.mjs': EXAMPLE,
  'p.mjs': `import locked from './locked.mjs';
    export default { ...locked, name: 'mine', operations: [...locked.operations, 'nearest'], attach(buffer, thread) {
      const tree = locked.attach(buffer, thread);
      const sound = ['insert', 'remove', 'contains', 'move', 'range'].map((name) => [name, tree[name].bind(tree)]);
      const byDistance = (x, y) =>
        tree.range(0, 0, 1e10, 1e10).sort((p, q) => Math.hypot(p.x - x, p.y - y) - Math.hypot(q.x - x, q.y - y));
      return { ...Object.fromEntries(sound), nearest: (x, y, k) => byDistance(x, y).slice(0, k), ${calls} };
    } };`,
});

async function bench(files, ...flags) {
  const args = ['bench', ...BRIEF, '--threads', '1', '--keys', '400', '--runs', '1', '--no-charts', '--out', 'out'];
  const run = await quadboost([...args, ...flags], { cwd: folderWith(files) });
  return { ...run, cells: run.json('out/results.json').cells };
}

test.each([
  ['a range that lists nothing', 'range: () => []', 'range=100', /range\(.*\) listed 0 of the \d+ keys/],
  [
    'a range that leaves out its upper edge',
    'range: (a, b, c, d) => tree.range(a, b, c, d - 1)',
    'insert=10,remove=10,range=80',
    /and missed \(\d+, \d+\)/,
  ],
  [
    'a range that reaches too far',
    'range: (a, b, c, d) => tree.range(a, b, c + 1, d)',
    'range=100',
    /not stored there/,
  ],
  [
    'a range with wrong values',
    'range: (...box) => tree.range(...box).map((point) => ({ ...point, value: -1 }))',
    'insert=40,remove=40,range=20',
    /the value -1/,
  ],
  ['a nearest that skips one', 'nearest: (x, y) => byDistance(x, y).slice(1, 2)', 'nearest=100', /nearest.* missed/],
  ['a nearest that finds nothing', 'nearest: () => []', 'insert=5,remove=5,nearest=90', /nearest.* missed/],
  ['a move that never succeeds', 'move: () => false', '10/10/80', /move\(.*\) returned false, and not true/],
  ['a remove that gives up', 'remove: () => false', '50/50', /remove\(.*\) returned false, and not true/],
])('%s fails its cell, which gets no figure', async (_, calls, mix, complaint) => {
  const { status, stderr, cells } = await bench(filesWith(calls), '--structures', './p.mjs,qb-o', '--mix', mix);
  expect([status, stderr]).toEqual([1, expect.stringMatching(complaint)]);
  expect(cells.map(({ throughput }) => throughput > 0)).toEqual([false, true]);
});

test('a wrong lookup of a kit file fails under any mix, though its walk finds the right keys', async () => {
  const files = { 'mine.ts': kitFile(['return recordIn(slotOf(x, y)) !== 0;', 'return false;']) };
  const { status, stderr } = await bench(files, '--structures', './mine.ts', '--engine', 'js');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/contains\(.*\) returned false, and not true/)]);
});

test.each([
  [['--floats', '--neighbours', '7']],
  [['--distribution', 'clusters', '--moves', 'short', '--range-size', '200']],
])('sound structures pass with %s', async (flags) => {
  const run = await bench(
    filesWith(''),
    '--structures',
    './p.mjs,qb-o',
    '--mix',
    'insert=20,remove=20,move=20,contain=10,range=20,nearest=10',
    ...flags,
  );
  expect(run.status, run.stderr).toBe(0);
});

test('compare fails a build that is fast because it answers wrongly', async () => {
  const sides = ['', 'range: () => []'].map((calls) => folderWith(filesWith(calls)));
  const run = await quadboost(['compare', ...sides, '--structures', './p.mjs', '--mix', 'range=100']);
  expect([run.status, run.stdout]).toEqual([1, expect.stringMatching(/failed .*answers wrongly/)]);
});

test.each([
  ['bench', ['--mix', 'nearest=100', '--neighbours', '3', '--keys', '100', '--threads', '1', '--no-charts', ...BRIEF]],
  ['verify', ['--quick']],
])('%s fails a nearest that lists the farthest first', async (command, flags) => {
  const cwd = folderWith(filesWith('nearest: (x, y, k) => byDistance(x, y).slice(0, k).reverse()'));
  const run = await quadboost([command, '--structures', './p.mjs', ...flags], { cwd });
  expect([run.status, run.stdout + run.stderr]).toEqual([1, expect.stringMatching(/nearest first|wrong order/)]);
});
