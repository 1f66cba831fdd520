import { expect, test } from 'vitest';
import { BRIEF, folderWith, quadboost } from '../../testing/cli.ts';
import { gridPlugin } from '../../testing/plugins.ts';

const bench = (files) =>
  quadboost(['bench', ...BRIEF, '--structures', './mine.ts', '--threads', '2', '--keys', '100', '--no-charts'], {
    cwd: folderWith(files),
  });

test('a plug-in loads from TypeScript, with its own files and its packages', async () => {
  const run = await bench({
    'mine.ts': `
      import { type Plugin } from 'quadboost';
      import grid from 'grid';
      import { Namer, Part } from './parts/namer.js';
      export default { ...grid, name: new Namer(Part.Second).name } satisfies Plugin;`,
    'parts/namer.ts': `
      import { readFileSync } from 'node:fs';
      export enum Part { First, Second }
      export class Namer {
        constructor(private readonly part: Part) {}
        get name(): string { return readFileSync(new URL('names.txt', import.meta.url), 'utf8').split(' ')[this.part]; }
      }`,
    'parts/names.txt': 'plain typed',
    'node_modules/grid/package.json': { type: 'module', exports: './grid.js' },
    'node_modules/grid/grid.js': gridPlugin(),
  });
  expect([run.status, run.stdout], run.stderr).toEqual([0, expect.stringMatching(/threads +typed/)]);
});

test.each([
  ['const a: number = 1;\nconst = 2;', /mine\.ts, line 2/],
  ["import x from './absent.ts'; export default x;", /absent\.ts/],
])('TypeScript that cannot be compiled exits 2, with its place', async (source, message) => {
  const run = await bench({ 'mine.ts': source });
  expect([run.status, run.stderr]).toEqual([2, expect.stringMatching(message)]);
});
