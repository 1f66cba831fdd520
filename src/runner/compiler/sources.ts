/** A structure's files as AssemblyScript must see them. The `js` engine runs the same files as they are. */
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { UsageError } from '../../core/errors.ts';
import { packageFile } from '../package-files.ts';
import { type Import, importedFile, KIT, replaceImports, withoutComments } from './imports.ts';

export interface Source {
  readonly file: string;
  readonly text: string;
  /** Only WebAssembly runs it. */
  readonly isTwin: boolean;
}

/** By a name without a folder, by which they also import each other. A profile shows that name before each function's. */
export type Sources = Map<string, Source>;

/** The folders whose files may have a twin for WebAssembly, in `wasm/`. */
const WITH_TWINS = ['src/core/memory', 'src/workloads/loop', 'src/library/spatial-index/tree'].map(packageFile);
/** The compiler reads a file up to here. */
const JAVASCRIPT_ONLY = /^[ \t]*(export\s+default\b|\/\/ JavaScript only\b)/m;

export const placeOf = (file: string, line: number): string => `${relative('.', file)}, line ${line}`;

/** A file that has a twin stands for that twin. */
function twinOf(file: string): string {
  const twin = join(dirname(file), 'wasm', basename(file));
  return WITH_TWINS.includes(dirname(file)) && existsSync(twin) ? twin : file;
}

/** Without the word `type`, which the compiler does not know, and without the names that the code does not use. */
function usedClause({ keyword, clause }: Import, words: ReadonlySet<string>): string | undefined {
  const plain = clause.replace(/\btype\s+(?=[\w${*])/g, '').replace(/\s+/g, ' ');
  if (keyword === 'export') return plain;
  const isUsed = (binding: string): boolean => words.has(binding.trim().split(' ').at(-1) as string);
  const [, list] = /^\{(.*)\}$/.exec(plain) ?? [];
  if (list === undefined) return plain.split(/[{},]/).some(isUsed) ? plain : undefined;
  const used = list.split(',').filter(isUsed);
  return used.length > 0 ? `{${used.join(',')}}` : undefined;
}

/** The global types of `core/types.d.ts`, but for those that a file has a meaning of its own for. */
function typesFor(text: string): string {
  const code = withoutComments(text);
  return ['Ref', 'Slot', 'Child', 'Op']
    .filter((name) => !new RegExp(`\\b(class|enum|type|import \\{[^}]*)\\s*\\b${name}\\b`).test(code))
    .map((name) => `type ${name} = i32;`)
    .join('');
}

/** The entries get their own names, unless two share one. */
export function sourcesOf(entries: readonly string[]): Sources {
  const names = new Map<string, string>();
  const nameOf = (file: string): string => {
    const stem = basename(file)
      .replace(/\.m?ts$/, '')
      .replace(/[^\w-]/g, '_');
    const taken = new Set(names.values());
    for (let copy = 1; !names.has(file); copy++) {
      const name = copy === 1 ? stem : `${stem}-${copy}`;
      if (!taken.has(name)) names.set(file, name);
    }
    return names.get(file) as string;
  };
  for (const entry of entries) nameOf(entry);
  const sources: Sources = new Map();
  // The map grows while it is walked.
  for (const [file, name] of names) {
    const [code] = new TextDecoder().decode(readFileSync(file)).split(JAVASCRIPT_ONLY);
    const isTwin = WITH_TWINS.some((folder) => dirname(file) === join(folder, 'wasm'));
    const words = new Set(withoutComments(replaceImports(code, () => '')).match(/[\w$]+/g));
    const text = replaceImports(code, (found) => {
      const clause = usedClause(found, words);
      if (clause === undefined) return '';
      const imported = importedFile(found.specifier, file);
      if (imported) return `${found.keyword} ${clause} from './${nameOf(twinOf(imported))}';`;
      throw new UsageError(
        `${placeOf(file, found.line)}: an operation cannot use ${found.specifier}. Import only ${KIT} and your own TypeScript files, or use it below export default.`,
      );
    });
    sources.set(name, { file, text: typesFor(text) + text, isTwin });
  }
  return sources;
}
