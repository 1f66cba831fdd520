/**
 * Installs and builds whatever is missing or out of date, so that one command works on a fresh clone. npm calls it with
 * `--from-npm` while it installs or packs, and does so twice for a git URL. It then installs only if there are no
 * packages at all, as for `npm pack` in a fresh clone.
 */
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { root } from './bundling.mjs';

/** @param {string} path */
const changedAt = (path) => statSync(root + path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** @param {string} command */
function run(command) {
  console.error(`> ${command}`);
  // Standard output is for results, so all of this goes to standard error.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const installed = changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json');
if (process.argv.includes('--from-npm') ? changedAt('node_modules') === 0 : !installed) {
  // npm hands its own flags down, such as the --dry-run of a pack.
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund --no-dry-run --no-global');
}
// A folder's own time shows that a file has left it.
const sources = ['src', 'tools'].flatMap((folder) =>
  ['', ...readdirSync(root + folder, { recursive: true, encoding: 'utf8' })].map((name) => `${folder}/${name}`),
);
const inputs = ['package.json', 'package-lock.json', 'tsconfig.json', 'tsconfig.types.json', ...sources];
const built = changedAt('dist/.built');
if (inputs.some((path) => !path.endsWith('.test.ts') && changedAt(path) > built)) run('node tools/build/build.mjs');
