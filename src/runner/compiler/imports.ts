/** Finds and rewrites the imports of a TypeScript file. No line changes its number. */
import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parse } from '@babel/parser';
import type { ExportAllDeclaration, ExportNamedDeclaration, File, ImportDeclaration, Node } from '@babel/types';
import { packageFile } from '../package-files.ts';

export const KIT = 'quadboost/kit';
export const KIT_FILE = packageFile('src/core/kit.ts');

/** A statement that imports from another module, or exports from one. */
export type Import = (ImportDeclaration | ExportNamedDeclaration | ExportAllDeclaration) & {
  readonly source: { readonly value: string };
};

/** The parser goes on after a fault that is not one of syntax. The compiler has a better message for those. */
export const parseSource = (text: string): File =>
  parse(text, {
    sourceType: 'module',
    plugins: ['typescript', 'decorators'],
    errorRecovery: true,
    attachComment: false,
  });

export const isImport = (node: Node): node is Import =>
  'source' in node && Boolean(node.source) && node.type !== 'ImportExpression';

export const lineAt = (text: string, offset: number): number => text.slice(0, offset).split('\n').length;

/** Every node of a syntax tree, or of a list of them. */
export function nodesIn(tree: unknown, nodes: Node[] = []): Node[] {
  if (typeof tree !== 'object' || tree === null) return nodes;
  if ('type' in tree) nodes.push(tree as Node);
  for (const part of Object.values(tree)) nodesIn(part, nodes);
  return nodes;
}

/** `replacement` gives the new text of each import among the statements, in no more lines than it had. */
export function replaceImports(
  text: string,
  replacement: (found: Import, statement: string) => string,
  statements: readonly Node[] = parseSource(text).program.body,
): string {
  let result = '';
  let copiedTo = 0;
  for (const found of statements.filter(isImport)) {
    const statement = text.slice(found.start as number, found.end as number);
    const next = replacement(found, statement);
    const lostLines = lineAt(statement, statement.length) - lineAt(next, next.length);
    result += text.slice(copiedTo, found.start as number) + next + '\n'.repeat(lostLines);
    copiedTo = found.end as number;
  }
  return result + text.slice(copiedTo);
}

/** The TypeScript file that a specifier names. A package other than the kit has none. */
export function importedFile(specifier: string, importer: string): string | undefined {
  if (specifier === KIT) return KIT_FILE;
  if (!specifier.startsWith('.')) return undefined;
  const path = resolve(dirname(importer), specifier);
  return [path.replace(/\.(m?)js$/, '.$1ts'), `${path}.ts`, resolve(path, 'index.ts')].find(
    (file) => /\.m?ts$/.test(file) && statSync(file, { throwIfNoEntry: false })?.isFile(),
  );
}
