/** Each side of a comparison must run its own code, however a plug-in reaches it. */
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { commitAll, execute, folderWith, quadboost } from '../../testing/cli.ts';
import { gridPlugin } from '../../testing/plugins.ts';
import { checkOut } from './checkouts.ts';
import { haveSamePackages } from './lock-files.ts';

const HELPER = {
  'package.json': { name: '@own/helper', version: '1.0.0', main: 'index.js' },
  'index.js': 'exports.age = "old";',
};
const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));
const renew = (file) => writeFileSync(file, readFileSync(file, 'utf8').replace('old', 'new'));
const npm = (cwd, ...args) => execute('npm', [...args, '--offline', '--no-audit'], { cwd });
const git = (cwd, ...args) => execute('git', ['-c', 'protocol.file.allow=always', ...args], { cwd });

/** What `require(name).age` is on each side. `checkOut` works in the current folder. */
async function agesIn(cwd, name = '@own/helper') {
  const before = process.cwd();
  process.chdir(cwd);
  const preparing = checkOut('HEAD', [], folderWith(), new AbortController().signal);
  const sides = await preparing.finally(() => process.chdir(before));
  const runs = sides.map(({ folder }) => execute(process.execPath, ['-p', `require('${name}').age`], { cwd: folder }));
  return (await Promise.all(runs)).map(({ stdout, stderr }) => stdout.trim() || stderr);
}

describe('the base gets its own copy', () => {
  test.each([
    ['of a workspace package', { workspaces: ['packages/*'] }, [], '.'],
    ['of one that a sibling package uses', { workspaces: ['packages/*'] }, [], 'packages/app'],
    ['of a file: link', { dependencies: { '@own/helper': 'file:packages/helper' } }, [], '.'],
    ['of a link that no lock file lists', { workspaces: ['packages/*'] }, ['--no-package-lock'], '.'],
  ])('%s', async (_, manifest, flags, here) => {
    const cwd = folderWith({
      '.gitignore': 'node_modules',
      'package.json': manifest,
      'packages/app/package.json': { name: 'app' },
      ...under('packages/helper', HELPER),
    });
    await npm(cwd, 'install', ...flags);
    await commitAll(cwd);
    renew(join(cwd, 'packages/helper/index.js'));
    expect(await agesIn(join(cwd, here))).toEqual(['old', 'new']);
  });

  test('of a folder that is copied into node_modules, and built', async () => {
    const cwd = folderWith({
      '.gitignore': 'node_modules\nbuilt.js',
      '.npmrc': 'install-links=true',
      'package.json': {
        dependencies: { '@own/helper': 'file:helper' },
        scripts: { build: 'cp node_modules/@own/helper/index.js built.js' },
      },
      ...under('helper', HELPER),
    });
    await npm(cwd, 'install');
    await commitAll(cwd);
    renew(join(cwd, 'helper/index.js'));
    expect(await agesIn(cwd, './built.js')).toEqual(['old', 'new']);
  });

  test("of a build's cache, and the work tree's is not written", async () => {
    const cwd = folderWith({
      '.gitignore': 'node_modules',
      'package.json': {
        scripts: { build: 'mkdir -p node_modules/.cache && cp -n index.js node_modules/.cache/built.js' },
      },
      'node_modules/.cache/own': '',
      'index.js': HELPER['index.js'],
    });
    await commitAll(cwd);
    renew(join(cwd, 'index.js'));
    expect(await agesIn(cwd, './node_modules/.cache/built.js')).toEqual(['old', 'new']);
    expect(readdirSync(join(cwd, 'node_modules/.cache'))).toEqual(['own']);
  });

  test('of a tarball that lies outside the repository', async () => {
    const top = folderWith({
      ...under('helper', HELPER),
      'a/app/.gitignore': 'node_modules',
      'a/app/package.json': {},
    });
    const cwd = join(top, 'a/app');
    await npm(top, 'pack', './helper');
    await npm(cwd, 'install', '../../own-helper-1.0.0.tgz');
    await commitAll(cwd);
    renew(join(top, 'helper/index.js'));
    await npm(join(top, 'helper'), 'version', '2.0.0');
    await npm(top, 'pack', './helper');
    await npm(cwd, 'install', '../../own-helper-2.0.0.tgz');
    expect(await agesIn(cwd)).toEqual(['old', 'new']);
  });

  test('of a submodule, or the run is refused', async () => {
    const [inner, cwd] = [folderWith(HELPER), folderWith()];
    await commitAll(inner);
    await git(cwd, 'init');
    await git(cwd, 'submodule', 'add', inner, 'lib');
    await commitAll(cwd);
    renew(join(cwd, 'lib/index.js'));
    expect(await agesIn(cwd, './lib')).toEqual(['old', 'new']);
    rmSync(join(cwd, 'lib/.git'));
    await expect(agesIn(cwd)).rejects.toThrow(/is a submodule in the base and none now/);
    await commitAll(join(cwd, 'lib'));
    await expect(agesIn(cwd)).rejects.toThrow(/lacks the commit/);
  });

  test('of its patches, or the run is refused', async () => {
    const cwd = folderWith({ 'package.json': { scripts: { postinstall: 'patch-package' } }, 'patches/a.patch': 'old' });
    await commitAll(cwd);
    renew(join(cwd, 'patches/a.patch'));
    await expect(agesIn(cwd)).rejects.toThrow(/patch their packages differently/);
  });
});

test.each([
  ['pnpm-lock.yaml', 'a@1', 'a@2', false],
  ['yarn.lock', 'a@1', 'a@2', false],
  ['yarn.lock', 'a@1\n', 'a@1\r\n', true],
  ['yarn.lock', '"a@file:./a":', '"a@file:./a":', false],
  ['pnpm-lock.yaml', '    version: file:a', '    version: file:a', false],
  ['package-lock.json', '"resolved": "file:../a-1.tgz"', '"resolved": "file:../a-1.tgz"', true],
  ['package.json', { dependencies: { a: '1' } }, { dependencies: { a: '2' } }, false],
  ['package.json', { version: '1' }, { version: '2' }, true],
])('by %s, %j and %j have the same packages: %s', (name, before, after, same) => {
  expect(haveSamePackages(folderWith({ [name]: before }), folderWith({ [name]: after }))).toBe(same);
});

describe('what a side loads is checked', () => {
  const FLAGS = ['--mix', '50/50', '--threshold', '80', '--duration', '20ms'];
  const compare = (cwd, file) => quadboost(['compare', '--base', 'HEAD', '--structures', file, ...FLAGS], { cwd });

  test('a late require of the work tree is refused', async () => {
    const cwd = folderWith({ 'helper.cjs': '' });
    const top = "import { createRequire } from 'node:module';";
    const before = `createRequire(import.meta.url)(${JSON.stringify(join(cwd, 'helper.cjs'))})`;
    writeFileSync(join(cwd, 'p.mjs'), gridPlugin({ top, before: `if (calls === 9) ${before}` }));
    await commitAll(cwd);
    const run = await compare(cwd, './p.mjs');
    expect([run.status, run.stderr]).toEqual([
      2,
      expect.stringMatching(/HEAD loads .*helper.cjs, which is not its own copy/),
    ]);
  });

  test('a link out of the repository is refused, in TypeScript too', async () => {
    const cwd = folderWith({ '.gitignore': 'node_modules', 'p.ts': gridPlugin({ top: "import 'helper';" }) });
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(folderWith(HELPER), join(cwd, 'node_modules/helper'));
    await commitAll(cwd);
    const run = await compare(cwd, './p.ts');
    expect([run.status, run.stderr]).toEqual([2, expect.stringMatching(/index.js, which lies outside the repository/)]);
  });

  test('one checkout may not import from the other', async () => {
    const next = folderWith({ 'p.mjs': gridPlugin() });
    const base = folderWith({ 'p.mjs': `export { default } from '${pathToFileURL(join(next, 'p.mjs'))}';` });
    const run = await quadboost(['compare', base, next, '--structures', './p.mjs', ...FLAGS]);
    expect([run.status, run.stderr]).toEqual([2, expect.stringContaining('which is not its own copy')]);
  });
});
