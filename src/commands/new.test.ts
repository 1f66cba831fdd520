import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BUILT_IN } from '../structures/list.ts';
import { BRIEF, folderWith, quadboost, slowTest } from '../testing/cli.ts';
import { kitFile } from '../testing/kit.ts';

test('new writes one file, under the name that it is given', async () => {
  const run = await quadboost(['new', 'mine.ts']);
  expect([run.status, readdirSync(run.cwd), run.text('mine.ts')]).toEqual([0, ['mine.ts'], kitFile()]);
});

slowTest('a copy of each built-in structure does exactly the work of its original', async () => {
  const cwd = folderWith();
  const names = BUILT_IN.map(({ name }) => name);
  for (const name of names) expect((await quadboost(['new', `my-${name}`, '--from', name], { cwd })).status).toBe(0);
  const structures = names.flatMap((name) => [name, `./my-${name}.ts`]).join();
  const flags = ['--structures', structures, '--threads', '4', '--seeds', '1', '--operations', '1000', '--json'];
  const run = await quadboost(['simulate', ...flags], { cwd });
  expect(run.status, run.stderr).toBe(0);
  const counts = Object.fromEntries(JSON.parse(run.stdout).cells.map((cell) => [cell.structure, cell.counts]));
  for (const name of names) expect(counts[`my-${name}`], name).toEqual(counts[name]);
});

test('a copy of qb-o runs as WebAssembly, with its moves and queries', async () => {
  const { cwd } = await quadboost(['new', 'trees/mine', '--from', 'qb-o']);
  const flags = ['--structures', './trees/mine.ts', '--mix', '30/30/20/10/10', '--keys', '100', '--threads', '2'];
  const run = await quadboost(['bench', ...BRIEF, ...flags, '--no-charts', '--json'], { cwd });
  expect(run.status, run.stderr).toBe(0);
  const [cell] = JSON.parse(run.stdout).cells;
  expect(cell).toMatchObject({ structure: 'mine', engine: 'wasm', kit: true });
  expect(cell.style).toBeUndefined();
});

test.each([
  [{ 'mine.ts': 'kept' }, ['mine'], /mine.ts exists already/],
  [{ 'mine/shared/words.ts': 'kept' }, ['mine', '--from', 'kary'], /words.ts exists already/],
  [{}, ['QB-O'], /is a built-in structure/],
  [{}, ["it's"], /letters, digits/],
  [{}, ['mine', '--from', 'nothing'], /--from/],
])('new refuses, and writes nothing: %j %j', async (files, args, complaint) => {
  const cwd = folderWith(files);
  const before = readdirSync(cwd, { recursive: true });
  const run = await quadboost(['new', ...args], { cwd });
  expect([run.status, run.stderr]).toEqual([2, expect.stringMatching(complaint)]);
  expect(readdirSync(cwd, { recursive: true })).toEqual(before);
  for (const file of Object.keys(files)) expect(run.text(file)).toBe('kept');
});
