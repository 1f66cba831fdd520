/** Finds and rewrites the imports of a TypeScript file. No line changes its number. */
import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { packageFile } from '../package-files.ts';

export const KIT = 'quadboost/kit';
export const KIT_FILE = packageFile('src/core/kit.ts');

export interface Import {
  readonly keyword: string;
  /** All between the keyword and `from`. */
  readonly clause: string;
  readonly specifier: string;
  readonly line: number;
}

const STRING_OR_COMMENT = /("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\.|[^`\\])*`)|\/\/.*|\/\*[\s\S]*?\*\//g;
const STATEMENT = /^[ \t]*(import|export)\b\s*([\w$\s,{}*]+?)\s*\bfrom\s*(['"])(.+?)\3;?/gm;

export const lineAt = (text: string, offset: number): number => text.slice(0, offset).split('\n').length;

export function withoutComments(text: string): string {
  return text.replace(STRING_OR_COMMENT, (match, string) => string ?? match.replace(/./g, ' '));
}

/** `replacement` gives the new text of each statement, in no more lines than it had. */
export function replaceImports(text: string, replacement: (found: Import, statement: string) => string): string {
  let [result, end] = ['', 0];
  for (const { 0: match, 1: keyword, 2: clause, 4: specifier, index } of withoutComments(text).matchAll(STATEMENT)) {
    const statement = text.slice(index, index + match.length);
    const next = replacement({ keyword, clause, specifier, line: lineAt(text, index) }, statement);
    const lostLines = lineAt(statement, statement.length) - lineAt(next, next.length);
    result += `${text.slice(end, index)}${next}${'\n'.repeat(Math.max(0, lostLines))}`;
    end = index + match.length;
  }
  return result + text.slice(end);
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
