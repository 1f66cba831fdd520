import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BUILT_IN } from '../structures/list.ts';
import { folderWith, quadboost, root } from '../testing/cli.ts';

const committed = JSON.parse(readFileSync(join(root, 'simulation-baseline.json'), 'utf8'));
const names = BUILT_IN.map(({ name }) => name);

function check(structures) {
  const cells = structures.map((name) => committed.cells.find(({ structure }) => structure === name));
  return quadboost(['simulate', '--check', 'base.json'], { cwd: folderWith({ 'base.json': { ...committed, cells } }) });
}

test('the committed baseline covers every built-in structure, alone and under contention', () => {
  for (const name of names) {
    const threads = committed.cells.filter(({ structure }) => structure === name).map((cell) => cell.threads);
    expect(new Set(threads), `${name}: run npm run counts:update`).toEqual(new Set([1, 8]));
  }
});

test('a baseline that lacks structures passes, with a warning that names them', async () => {
  const run = await check(names.slice(2));
  expect(run.status).toBe(0);
  expect(run.stderr).toContain(`warning: base.json has no cell for ${names[0]}, ${names[1]}, whose`);
});

test('a baseline that has every structure gets no warning', async () => {
  expect(await check(names)).toMatchObject({ status: 0, stderr: '' });
});
