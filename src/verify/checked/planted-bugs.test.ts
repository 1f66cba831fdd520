/** Shows that the checker can fail: each bug is patched into a copy of the checked build, which must then catch it. */
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, expect, test } from 'vitest';
import { checkedMemory, common, root } from '../../../tools/build/bundling.mjs';

import { BUGS } from '../../testing/planted-bugs.ts';

const folder = mkdtempSync(join(tmpdir(), 'quadboost-bugs-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function buildWith(patches, outfile) {
  const applied = new Set();
  const plant = (plugin) =>
    plugin.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      let contents = readFileSync(path, 'utf8');
      for (const patch of patches.filter(([file]) => path.replaceAll('\\', '/').endsWith(file))) {
        // Any run of white space matches any other, so that formatting does not break a patch.
        const pattern = new RegExp(patch[1].replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/\s+/g, '\\s+'));
        if (pattern.test(contents)) applied.add(patch);
        contents = contents.replace(pattern, () => `${/^\s/.test(patch[1]) ? '\n' : ''}${patch[2]}`);
      }
      return { contents, loader: 'ts' };
    });
  const plugins = [checkedMemory, { name: 'plant', setup: plant }];
  await build({
    ...common,
    logLevel: 'error',
    format: 'cjs',
    plugins,
    stdin: {
      contents: "export * from './explore.ts'; export * from './fixed-scenarios.ts';",
      resolveDir: join(root, 'src/verify/checked'),
    },
    outfile,
  });
  expect(patches.filter((patch) => !applied.has(patch))).toEqual([]);
  return createRequire(import.meta.url)(outfile);
}

test.each(BUGS)('it catches: %s (%s)', async (name, where, complaint, ...patches) => {
  const { explore, replay, FIXED } = await buildWith(patches, join(folder, `${name.replace(/\W/g, '-')}.cjs`));
  const [structure, only] = where.split(' in ');
  if (only) FIXED.splice(0, FIXED.length, ...FIXED.filter((scenario) => scenario.name === only));
  const { failure } = explore({ structure, seed: 1, milliseconds: Number.POSITIVE_INFINITY, schedules: 40_000 });
  expect(failure?.problem).toMatch(complaint);
  expect(failure.history.length).toBeLessThan(25);
  expect(replay({ structure, token: failure.replay.split(' ')[1] }).failure?.problem).toBe(failure.problem);
});

test('it finds nothing in a copy without a patch', async () => {
  const { explore } = await buildWith([], join(folder, 'control.cjs'));
  for (const structure of ['qc', 'kary', 'ctrie']) {
    const findings = explore({ structure, seed: 1, milliseconds: Number.POSITIVE_INFINITY, schedules: 2000 });
    expect([findings.failure, findings.fixedDone]).toEqual([undefined, findings.fixedScenarios]);
  }
});
