/** Holds which folder of `src/` may import which. Biome refuses circles of imports. */
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { isImport, parseSource } from './runner/compiler/imports.ts';
import { root } from './testing/cli.ts';

const BELOW_RUNNER = ['core', 'structures', 'library', 'workloads', 'results'];
/** Beside itself. `packages` stands for npm's and Node's, of which the index must have none. */
const MAY_IMPORT = {
  core: [],
  structures: ['core'],
  library: ['core', 'structures'],
  workloads: ['packages', 'core'],
  results: ['packages', 'core', 'workloads'],
  stepper: ['packages', 'core', 'workloads'],
  runner: ['packages', ...BELOW_RUNNER],
  verify: ['packages', ...BELOW_RUNNER, 'runner', 'stepper'],
  simulate: ['packages', 'core', 'structures', 'workloads', 'results', 'runner', 'stepper'],
  compare: ['packages', 'core', 'workloads', 'results', 'runner'],
  reports: ['packages', 'core', 'structures', 'workloads', 'results'],
  commands: ['packages', ...BELOW_RUNNER, 'runner', 'verify', 'simulate', 'compare', 'reports'],
  scripts: ['packages', 'terminal', 'core', 'results', 'runner', 'commands'],
};
const TERMINAL_PACKAGES = ['commander', 'cli-progress'];
/** Only the harness imports the first file. The second is the list of the structures, and no structure itself. */
const EXCEPTIONS = ['core/thrown.ts node:util', 'structures/list.ts ../core/define.ts'];

/** A structure is written with the kit alone, and imports no other structure. */
function suitsStructure(file, target) {
  if (target.startsWith('core/')) return target === 'core/kit.ts';
  return file === 'structures/list.ts' || [file.split('/')[1], 'shared', 'queries'].includes(target.split('/')[1]);
}

function isAllowed(file, specifier) {
  if (specifier.startsWith('#wasm/') || EXCEPTIONS.includes(`${file} ${specifier}`)) return true;
  const [folder] = file.split('/');
  const allowed = [folder, ...MAY_IMPORT[folder]];
  if (!specifier.startsWith('.'))
    return allowed.includes(TERMINAL_PACKAGES.includes(specifier) ? 'terminal' : 'packages');
  const target = posix.join(posix.dirname(file), specifier);
  return allowed.includes(target.split('/')[0]) && (folder !== 'structures' || suitsStructure(file, target));
}

test('every import keeps to the layers', () => {
  const files = readdirSync(join(root, 'src'), { recursive: true })
    .map((file) => file.replaceAll('\\', '/'))
    .filter((file) => /^(?!testing).+\/.+(?<!\.test|\.d)\.ts$/.test(file));
  const imports = files.flatMap((file) => {
    const { body } = parseSource(readFileSync(join(root, 'src', file), 'utf8')).program;
    return body.filter(isImport).map(({ source }) => [file, source.value]);
  });
  expect(imports.length).toBeGreaterThan(1000);
  expect(imports.filter(([file, specifier]) => !isAllowed(file, specifier))).toEqual([]);
});

test.each([
  ['core/a.ts', '../structures/b.ts'],
  ['structures/deep/a.ts', '../../core/b.ts'],
  ['structures/kary/a.ts', '../quadtree/b.ts'],
  ['structures/shared/a.ts', '../kary/b.ts'],
  ['library/a.ts', 'zod'],
  ['library/a.ts', 'node:os'],
  ['verify/a.ts', '../simulate/b.ts'],
  ['commands/a.ts', 'commander'],
  ['commands/a.ts', '../scripts/b.ts'],
])('%s may not import %s', (file, specifier) => {
  expect(isAllowed(file, specifier)).toBe(false);
});
