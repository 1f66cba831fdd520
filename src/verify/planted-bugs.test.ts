/** Shows that the checker can fail: each bug is patched into a copy of the checked build, which must then catch it. */

import { setMaxListeners } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { checkedMemory, common, root } from '../../tools/build/bundling.mjs';
import { slowTest } from '../testing/cli.ts';
import { INDEX_BUGS } from '../testing/index-bugs.ts';
import { BUGS } from '../testing/planted-bugs.ts';
import { runRaces } from './run.ts';

// Each bug has its own copy of the library, and each copy listens for workers.
setMaxListeners(0);

const folder = mkdtempSync(join(tmpdir(), 'quadboost-bugs-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function bundle(patches, { plugins = [], ...options }) {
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
  await build({ ...common, logLevel: 'error', plugins: [...plugins, { name: 'plant', setup: plant }], ...options });
  expect(patches.filter((patch) => !applied.has(patch))).toEqual([]);
}

async function buildWith(patches, outfile) {
  const contents = "export * from './checked-worker.ts'; export * from './scenarios/fixed.ts';";
  await bundle(patches, {
    format: 'cjs',
    external: ['esbuild'],
    plugins: [checkedMemory],
    stdin: { contents, resolveDir: join(root, 'src/verify') },
    outfile,
  });
  return createRequire(import.meta.url)(outfile);
}

async function catches(name, where, complaint, ...patches) {
  const {
    exploreArena: explore,
    replayArena: replay,
    FIXED,
  } = await buildWith(patches, join(folder, `${name.replace(/\W/g, '-')}.cjs`));
  const [structure, only] = where.split(' in ');
  if (only) FIXED.splice(0, FIXED.length, ...FIXED.filter((scenario) => scenario.name === only));
  const { failure } = await explore({
    structure,
    seed: 1,
    milliseconds: Number.POSITIVE_INFINITY,
    schedules: only ? 0 : 40_000,
  });
  expect(failure?.problem).toMatch(complaint);
  // To eject a thread and reuse its records takes more steps, and so do releasing one and the index's snapshots.
  expect(failure.history.length).toBeLessThan(/eject|death|SpatialIndex/.test(failure.problem + where) ? 45 : 35);
  expect(failure.history.filter((line) => line.length > 118)).toEqual([]);
  expect((await replay({ structure, token: failure.replay.split(' ')[1] })).failure).toEqual(failure);
}

const isSample = (_, i) => i % 3 === 0;
test.each(BUGS.filter(isSample))('it catches: %s (%s)', catches);
slowTest.each([...BUGS.filter((...args) => !isSample(...args)), ...INDEX_BUGS])('it catches: %s (%s)', catches);

const COUNTED = { seed: 1, milliseconds: Number.POSITIVE_INFINITY, schedules: 2000 };

test('a failure in a large scenario is shrunk to the two calls that race', async () => {
  const [, , , ...patches] = BUGS.find(([name]) => name === 'a terminal is read before its op');
  const { exploreArena, FIXED } = await buildWith(patches, join(folder, 'shrunk.cjs'));
  FIXED.length = 0;
  const { failure } = await exploreArena({ ...COUNTED, structure: 'qb-s' });
  expect(failure.problem).toContain('in the scenario large-');
  expect(failure.history.filter((line) => /^(.*\| )?(insert|remove|move|get)\(/.test(line))).toHaveLength(2);
  expect(failure.replay).toMatch(/:\dx\d+,\dx1$/);
});

test('an epoch that waits for a pinned thread only for a while is caught by a long freeze', async () => {
  const impatient = [
    'core/arena/epochs.ts',
    'epoch)) continue; if (ejects',
    'epoch) || add(at.EPOCH_AT + 1, 1) >= 200) continue; if (ejects',
  ];
  const imports = ['core/arena/epochs.ts', 'import { cas,', 'import { add, cas,'];
  const { exploreArena, replayArena } = await buildWith([impatient, imports], join(folder, 'impatient.cjs'));
  const { failure, fixedDone, fixedScenarios } = await exploreArena({ ...COUNTED, structure: 'ctrie' });
  expect([fixedDone, failure.problem]).toEqual([fixedScenarios, expect.stringMatching(/freed record.*\+probe300/)]);
  expect((await replayArena({ structure: 'ctrie', token: failure.replay.split(' ')[1] })).failure).toEqual(failure);
});

// This shows that bundling alone plants nothing. `verify --quick` checks every structure without a patch.
test('it finds nothing without a patch', async () => {
  const structure = 'qc';
  const { exploreArena } = await buildWith([], join(folder, `control-${structure}.cjs`));
  const findings = await exploreArena({ ...COUNTED, structure, schedules: 500 });
  expect([findings.failure, findings.fixedDone]).toEqual([undefined, findings.fixedScenarios]);
});

test.each([
  [
    'a handle takes an area that is in use',
    /detached or released|leaked/,
    [
      'library/handles/thread-area.ts',
      'if (handOver(thread, FREE, holder))',
      'if (handOver(thread, FREE, holder) || true)',
    ],
  ],
  ['nothing', undefined],
])('the class SpatialIndex itself is stepped: %s is planted', async (name, complaint, ...patches) => {
  // The bundle must lie in the package, to find its dependencies.
  const path = `dist/planted/${name.replace(/\W/g, '-')}.js`;
  onTestFinished(() => rmSync(join(root, 'dist/planted'), { recursive: true }));
  await bundle(patches, { entryPoints: ['src/verify/worker.ts'], external: ['esbuild'], outfile: path });
  const traits = { name: 'SpatialIndex', operations: ['objects', 'range', 'queries'], lockFree: true };
  const budget = { ...COUNTED, schedules: 0, firstRaces: 6 };
  const found = await runRaces(traits, budget, new AbortController().signal, undefined, { path });
  expect(found.steps).toBe('all accesses');
  if (complaint) expect(found.failure?.problem).toMatch(complaint);
  else expect([found.failure, found.races]).toEqual([undefined, 6]);
});
