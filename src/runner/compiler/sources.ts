/** A structure's files as AssemblyScript must see them. The `js` engine runs the same files as they are. */
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import type { Identifier, Node, Statement, StringLiteral } from '@babel/types';
import { UsageError } from '../../core/errors.ts';
import { packageFile } from '../package-files.ts';
import { type Import, importedFile, isImport, KIT, lineAt, nodesIn, parseSource, replaceImports } from './imports.ts';

export interface Source {
  readonly file: string;
  readonly text: string;
  /** Only WebAssembly runs it. */
  readonly isTwin: boolean;
}

/**
 * By a name without a folder, by which they also import each other. A profile shows that name before each function's.
 */
export type Sources = Map<string, Source>;

/** The folders whose files may have a twin for WebAssembly, in `wasm/`. */
const WITH_TWINS = ['src/core/memory', 'src/workloads/loop', 'src/library/spatial-index/tree'].map(packageFile);
/** The types of `core/types.d.ts` that AssemblyScript lacks. */
const GLOBAL_TYPES = ['Ref', 'Slot', 'Child', 'Op'];

export const fileAndLine = (file: string, line: number): string => `${relative('.', file)}, line ${line}`;

/** A file that has a twin stands for that twin. */
function twinOf(file: string): string {
  const twin = join(dirname(file), 'wasm', basename(file));
  return WITH_TWINS.includes(dirname(file)) && existsSync(twin) ? twin : file;
}

/** The part of a file that both engines run. It ends at `export default`, or at a comment "JavaScript only". */
function portablePart(file: string): { code: string; statements: Statement[] } {
  const text = new TextDecoder().decode(readFileSync(file));
  const { program, comments } = parseSource(text);
  const ends = [
    program.body.find(({ type }) => type === 'ExportDefaultDeclaration'),
    comments?.find(({ value }) => value.startsWith(' JavaScript only')),
  ];
  const end = Math.min(...ends.map((node) => node?.start ?? text.length));
  return { code: text.slice(0, end), statements: program.body.filter(({ start }) => (start as number) < end) };
}

const textOf = (name: Identifier | StringLiteral): string => (name.type === 'Identifier' ? name.name : name.value);

/**
 * What stands before `from`, without the word `type`, which AssemblyScript does not know. An import keeps only the
 * names that the code uses, and gives undefined if that leaves none.
 */
function clauseOf(found: Import, used: ReadonlySet<string>): string | undefined {
  if (found.type === 'ExportAllDeclaration') return 'export *';
  const keyword = found.type === 'ImportDeclaration' ? 'import' : 'export';
  const whole: string[] = [];
  const listed: string[] = [];
  for (const binding of found.specifiers) {
    if (binding.type === 'ExportSpecifier') listed.push(`${textOf(binding.local)} as ${textOf(binding.exported)}`);
    else if (!('local' in binding)) whole.push(`* as ${textOf(binding.exported)}`);
    else if (!used.has(binding.local.name)) continue;
    else if (binding.type === 'ImportSpecifier') listed.push(`${textOf(binding.imported)} as ${binding.local.name}`);
    else whole.push(`${binding.type === 'ImportNamespaceSpecifier' ? '* as ' : ''}${binding.local.name}`);
  }
  if (listed.length > 0) whole.push(`{ ${listed.join(', ')} }`);
  return whole.length > 0 ? `${keyword} ${whole.join(', ')}` : undefined;
}

/** Declares the global types that the code uses, unless the file has a meaning of its own for one. */
function typesFor(nodes: readonly Node[], used: ReadonlySet<string>): string {
  const declared = nodes.flatMap((node) => {
    if (node.type === 'ImportSpecifier') return node.local.name;
    return node.type.endsWith('Declaration') && 'id' in node && node.id ? textOf(node.id as Identifier) : [];
  });
  const needed = GLOBAL_TYPES.filter((name) => used.has(name) && !declared.includes(name));
  return needed.map((name) => `type ${name} = i32;`).join('');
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
    const { code, statements } = portablePart(file);
    const isTwin = WITH_TWINS.some((folder) => dirname(file) === join(folder, 'wasm'));
    const body = nodesIn(statements.filter((statement) => !isImport(statement)));
    const used = new Set(body.flatMap((node) => (node.type === 'Identifier' ? node.name : [])));
    const rewrite = (found: Import, statement: string): string => {
      // An import for its effects alone stays, and the compiler refuses it.
      if (found.type === 'ImportDeclaration' && found.specifiers.length === 0) return statement;
      const clause = clauseOf(found, used);
      if (clause === undefined) return '';
      const imported = importedFile(found.source.value, file);
      if (imported) return `${clause} from './${nameOf(twinOf(imported))}';`;
      throw new UsageError(
        `${fileAndLine(file, lineAt(code, found.start as number))}: an operation cannot use ${found.source.value}. Import only ${KIT} and your own TypeScript files, or use it below export default.`,
      );
    };
    const types = typesFor([...body, ...nodesIn(statements.filter(isImport))], used);
    sources.set(name, { file, text: types + replaceImports(code, rewrite, statements), isTwin });
  }
  return sources;
}
