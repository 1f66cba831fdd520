/** The package as a user gets it, outside the checkout. */
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { BRIEF, commitAll, execute, folderWith, root, slowTest } from '../../src/testing/cli.ts';

const CONSUMER = `
import { type Plugin, type Point, Quadtree } from 'quadboost';
import { bench } from 'quadboost/harness';
export const nameOf = (plugin: Plugin): string => plugin.name;
export const rate: number | null | undefined = (await bench({ threads: [1], mix: '50/50' })).cells[0].throughput;
// @ts-expect-error
await bench({ quick: 'yes' });
const tree = Quadtree.create({ bounds: [0, 0, 1, 1], capacity: 1 });
export const points: Point[] = tree.nearest(0, 0, 1);
// @ts-expect-error
tree.insert('0', 0, 0);
`;

/** Packing may build, which must not happen in the checkout while other tests use its build. */
function copyOfProject() {
  const folder = folderWith();
  const skipped = ['.git', 'node_modules', 'dist', 'results'];
  for (const name of readdirSync(root))
    if (!skipped.includes(name)) cpSync(join(root, name), join(folder, name), { recursive: true });
  return folder;
}

const packagesIn = (folder) =>
  Object.keys(JSON.parse(readFileSync(join(folder, 'node_modules/.package-lock.json'), 'utf8')).packages);

async function tarball() {
  const cwd = copyOfProject();
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'), 'junction');
  cpSync(join(root, 'dist'), join(cwd, 'dist'), { recursive: true });
  const packed = await execute('npm', ['pack'], { cwd });
  expect([packed.status, packed.stderr]).toEqual([0, expect.not.stringContaining('build.mjs')]);
  return join(
    cwd,
    readdirSync(cwd).find((name) => name.endsWith('.tgz')),
  );
}

async function gitUrl() {
  const folder = copyOfProject();
  await commitAll(folder);
  return `git+${pathToFileURL(folder)}`;
}

async function checkInstalled(source) {
  const cwd = folderWith({ 'package.json': { type: 'module' }, 'use.ts': CONSUMER });
  const installed = await execute(
    'npm',
    ['install', '--prefer-offline', '--no-audit', '--no-fund', '--allow-git=all', await source()],
    // The checkout's own build has compiled the same structures.
    { cwd, env: { QUADBOOST_CACHE: join(root, 'node_modules/.cache/quadboost') } },
  );
  expect(installed.status, installed.stderr).toBe(0);
  expect(packagesIn(cwd).length).toBeLessThanOrEqual(45);
  const flags = ['--structures', 'qb-o', '--keys', '100', '--threads', '2', '--stall', '--out', 'out', ...BRIEF];
  const bench = await execute(join(cwd, 'node_modules/.bin/bench'), flags, { cwd });
  expect(bench.status, bench.stderr).toBe(0);
  expect(existsSync(join(cwd, 'out/throughput-100-i50r50.png'))).toBe(true);
  for (const args of [['mine'], ['copy', '--from', 'qb-o']])
    await execute(join(cwd, 'node_modules/.bin/quadboost'), ['new', ...args], { cwd });
  const typed = await execute(
    join(root, 'node_modules/.bin/tsc'),
    ['--strict', '--noEmit', '--module', 'nodenext', 'use.ts', 'mine.ts', 'copy.ts'],
    { cwd },
  );
  expect(typed.status, typed.stdout).toBe(0);
  const own = await execute(
    join(cwd, 'node_modules/.bin/bench'),
    ['--structures', './mine.ts', '--keys', '100', '--no-charts', ...BRIEF],
    { cwd },
  );
  expect([own.status, own.stderr]).toEqual([
    0,
    expect.stringMatching(/Using the js engine.*npm install --save-dev assemblyscript/),
  ]);
}

const WORKS = 'bench draws, the kit works, and both it and the library have types';
slowTest(`installed from a tarball, ${WORKS}`, () => checkInstalled(tarball));
slowTest(`installed from a git URL, ${WORKS}`, () => checkInstalled(gitUrl));

test('quadboost-index brings nothing else, and serves import and require, with types', async () => {
  const project = copyOfProject();
  for (const name of ['node_modules', 'dist']) symlinkSync(join(root, name), join(project, name), 'junction');
  const packed = await execute(process.execPath, ['tools/build/pack-index.mjs'], { cwd: project });
  expect(packed.stdout, packed.stderr).toMatch(/^quadboost-index-[\d.]+\.tgz/);
  const use = `
    const index = SpatialIndex.create({ metric: 'geo', capacity: 9 });
    index.set(3, 179, 0);
    console.log(index.nearest(-179, 0, 1, { filter: (id) => id > 0 })[0].id, index.engine);`;
  const typed = `import { type Neighbour, SpatialIndex } from 'quadboost-index'; ${use}
    // @ts-expect-error
    SpatialIndex.create({ capacity: 9 });
    const fleet = SpatialIndex.create({ metric: 'geo', ids: 'string', fields: { busy: 1, seats: 3 } });
    fleet.set('a', 1, 1, { seats: 4 });
    const same = SpatialIndex.attach<string, 'busy' | 'seats'>(fleet.shared);
    const claimed: Neighbour<string, 'busy' | 'seats'> | undefined = same.claimNearest(1, 1, { seats: { min: 4 } }, { busy: 1 });
    export const seats: number[] = [fleet.nearest(1, 1, 1, { where: { busy: 1 }, filter: (id) => id.length })[0].seats, claimed?.seats ?? 0];
    // @ts-expect-error
    fleet.set('a', 1, 1, { seets: 4 });
    // @ts-expect-error
    fleet.range(0, 0, 1, 1, { where: { bsy: 0 } });
    // @ts-expect-error
    fleet.get('a')?.seets;
    // @ts-expect-error
    fleet.has(7);
    // @ts-expect-error
    index.deleteWhere({ busy: 0 });
    export type { AreaOptions, Condition, Grid, IdArray, IdKind, IdOf, Interval, SavedOptions, SharedMemory, TagOr, Values, WatchedPool, WatchedWorker, WhereOptions } from 'quadboost-index';`;
  const cwd = folderWith({
    'package.json': {},
    'use.mjs': `import { SpatialIndex } from 'quadboost-index'; ${use}`,
    'use.cjs': `const { SpatialIndex } = require('quadboost-index'); ${use}`,
    'a.mts': typed,
    'b.cts': typed,
  });
  await execute('npm', ['install', '--offline', '--no-audit', join(project, packed.stdout.trim())], { cwd });
  expect(packagesIn(cwd)).toEqual(['node_modules/quadboost-index']);
  for (const file of ['use.mjs', 'use.cjs'])
    expect((await execute(process.execPath, [file], { cwd })).stdout).toBe('3 wasm\n');
  const flags = ['--strict', '--noEmit', '--module', 'node16', 'a.mts', 'b.cts'];
  const checked = await execute(join(root, 'node_modules/.bin/tsc'), flags, { cwd });
  expect(checked.status, checked.stdout).toBe(0);
});

test('a page that imports only SpatialIndex bundles none of Quadtree', async () => {
  const bundleOf = async (name) => {
    const stdin = { contents: `export { ${name} } from './dist/index.js';`, resolveDir: root };
    return (await build({ stdin, bundle: true, format: 'esm', write: false })).outputFiles[0].text;
  };
  expect(await bundleOf('Quadtree')).toMatch(/qb-o|answerRequests/);
  expect(await bundleOf('SpatialIndex')).not.toMatch(/qb-o|answerRequests/);
});
