import { join, relative } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { folderWith, root } from '../../testing/cli.ts';
import { WorkerGroup } from './worker-group.ts';

const SOURCE = `
import { Control } from './control.ts';
import { serve } from './serve.ts';
export default serve({
  slices({ control: buffer, thread }) {
    const [control, seen] = [new Control(buffer), []];
    while (control.nextSlice(thread)) seen.push(control.called);
    return seen;
  },
});`;

test('a slice wakes only the first so many workers', async () => {
  const outfile = join(folderWith(), 'tasks.mjs');
  const stdin = { contents: SOURCE, resolveDir: join(root, 'src/runner/threads') };
  buildSync({ stdin, bundle: true, format: 'esm', platform: 'node', outfile });
  const seen = await WorkerGroup.with(
    { path: relative(root, outfile) },
    4,
    new AbortController().signal,
    async (workers) => {
      const task = await workers.begin('slices', {});
      for (const threads of [1, 4, 2, 2, 3, 1]) await task.slice(workers.stopAfter(1), threads);
      return task.end();
    },
  );
  expect(seen).toEqual([[1, 4, 2, 2, 3, 1], [4, 2, 2, 3], [4, 3], [4]]);
});
