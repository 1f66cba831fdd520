/** Finds files of this package, whether the caller runs from `src/` or from a bundle in `dist/`. */
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

export function packageFile(path: string): string {
  return join(dirname(require.resolve('quadboost/package.json')), path);
}

export function packageVersion(): string {
  return require(packageFile('package.json')).version;
}
