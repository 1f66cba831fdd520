/** Finds files of this package, whether the caller runs from `src/` or from a bundle in `dist/`. */
import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

export function packageFile(path: string): string {
  return join(dirname(require.resolve('quadboost/package.json')), path);
}

/** The source of a built-in structure, by its file's name. */
export function builtInFile(name: string): string {
  const structures = packageFile('src/structures');
  return readdirSync(structures)
    .map((folder) => join(structures, folder, `${name}.ts`))
    .find(existsSync) as string;
}

export function packageVersion(): string {
  return require(packageFile('package.json')).version;
}

/** Node's flags for a worker or child that runs such a file. None can inherit `--input-type`, which is for `--eval`. */
export const EXEC_ARGV = process.execArgv.some((flag) => flag.startsWith('--input-type')) ? [] : undefined;
