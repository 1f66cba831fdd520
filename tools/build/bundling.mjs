/** How the source is bundled. The build and the tests that plant bugs share it. */
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../../', import.meta.url));

/**
 * `minifySyntax` matters for speed: it turns the layouts' constants into literals, and drops the calls to `note`.
 * @type {import('esbuild').BuildOptions}
 */
export const common = {
  absWorkingDir: root,
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  minifySyntax: true,
  logLevel: 'warning',
  tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
};

/**
 * Sends all shared accesses of a build to another module.
 * @param {string} file
 * @returns {import('esbuild').Plugin}
 */
export function memoryFrom(file) {
  const path = join(root, file);
  return {
    name: 'memory',
    setup(build) {
      build.onResolve({ filter: /\/memory\.ts$/ }, ({ importer }) => (importer === path ? undefined : { path }));
    },
  };
}

export const checkedMemory = memoryFrom('src/stepper/checked-memory.ts');
