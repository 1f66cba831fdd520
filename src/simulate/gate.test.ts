import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { NAMED } from '../runner/plugins/plugin.ts';
import { folderWith, quadboost, root } from '../testing/cli.ts';

const committed = JSON.parse(readFileSync(join(root, 'simulation-baseline.json'), 'utf8'));
const names = NAMED.map(({ name }) => name);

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

const contended = committed.cells.filter(({ structure, threads }) => structure === 'qb-o' && threads > 1).slice(0, 1);
const checkCells = (cells) =>
  quadboost(['simulate', '--check', 'base.json'], { cwd: folderWith({ 'base.json': { ...committed, cells } }) });

test.each([
  ['all its seeds', (cell) => cell],
  ['one seed', ({ repeats: _, ...cell }) => cell],
])('against a baseline with %s, another schedule passes, and more work fails', async (_, kept) => {
  // Counts from other seeds are what a shifted schedule gives.
  const shifted = contended.map((cell) => kept({ ...cell, seed: cell.seed + 100 }));
  const lighter = structuredClone(shifted);
  for (const { insert } of [lighter[0].counts, ...(lighter[0].repeats ?? [])]) insert.reads >>= 1;
  const [same, more] = await Promise.all([shifted, lighter].map(checkCells));
  expect([same.status, same.stdout]).toEqual([0, expect.stringContaining('whose schedule has shifted')]);
  expect([more.status, more.stderr]).toEqual([1, expect.stringContaining('1 simulated count rose')]);
});
