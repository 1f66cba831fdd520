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
 * Makes a build the checked one: all shared accesses go to the stepper.
 * @type {import('esbuild').Plugin}
 */
export const checkedMemory = {
  name: 'checked-memory',
  setup(build) {
    const path = join(root, 'src/stepper/checked-memory.ts');
    build.onResolve({ filter: /\/memory\.ts$/ }, ({ importer }) => (importer === path ? undefined : { path }));
  },
};
