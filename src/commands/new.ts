/**
 * `new`: write a structure of one's own to start from. It is a copy of one in `structures/`, with the files that it
 * needs.
 */
import { lstatSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { OptionError } from '../core/errors.ts';
import { commandLine } from '../results/labels.ts';

import { builtInFile, packageFile } from '../runner/package-files.ts';
import { BUILT_IN, builtIn } from '../structures/list.ts';
import { argument, type Command, flag, type OptionsOf, readOptions } from './options.ts';
import { oneOf, TEXT } from './values.ts';

const STARTER = 'table';
const NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}._+-]{0,59}$/u;

const OPTIONS = {
  name: argument('<name>', TEXT, 'its name in results. The file is NAME.ts.', { required: 'it takes a name' }),
  from: flag(
    '<structure>',
    oneOf(BUILT_IN.map(({ name }) => name)),
    'copy this built-in structure (default: a short lock-free set)',
  ),
};

export interface NewResult {
  /** The structure's own file comes first. */
  readonly files: readonly string[];
}

const withSlashes = (path: string): string => path.replaceAll(sep, '/');

/** The text of each file to write. The files that the original imports go into `folder`, and keep their places. */
async function copiesOf(original: string, folder: string): Promise<Map<string, string>> {
  // The parser is large, and the other commands start without it.
  const { importedFile, KIT, KIT_FILE, replaceImports } = await import('../runner/compiler/imports.ts');
  const structures = packageFile('src/structures');
  const main = builtInFile(original);
  const targets = new Map([[main, `${folder}.ts`]]);
  const copies = new Map<string, string>();
  // The map grows while it is walked.
  for (const [file, target] of targets) {
    const specifierOf = (imported: string): string => {
      if (imported === KIT_FILE) return KIT;
      if (!targets.has(imported)) targets.set(imported, join(folder, relative(structures, imported)));
      const path = withSlashes(relative(dirname(target), targets.get(imported) as string));
      // With this extension, TypeScript finds the file under any of its settings.
      return path.replace(/^(?!\.\.\/)/, './').replace(/\.ts$/, '.js');
    };
    const text = replaceImports(readFileSync(file, 'utf8'), ({ source: { value: specifier } }, statement) =>
      statement.replace(`'${specifier}'`, () => `'${specifierOf(importedFile(specifier, file) as string)}'`),
    );
    // A copy must not look like its original in a chart.
    const renamed = text
      .replace(/^ {2}name: '.*'/m, () => `  name: '${basename(folder)}'`)
      .replace(/^ {2}style: .*\r?\n/gm, '');
    copies.set(target, file === main ? renamed : text);
  }
  return copies;
}

async function newStructure(options: OptionsOf<typeof OPTIONS>): Promise<NewResult> {
  const { values } = readOptions(NEW, options);
  const folder = join(values.name.replace(/\.ts$/, ''));
  const name = basename(folder);
  if (!NAME.test(name) || folder.endsWith(sep))
    throw new OptionError('name', 'it takes up to 60 letters, digits and the marks _ . + -, such as my-tree');
  if (builtIn(name))
    throw new OptionError('name', `${name} is a built-in structure. To copy it, run: new mine --from ${name}`);
  const copies = await copiesOf(values.from ?? STARTER, folder);
  const taken = [...copies.keys()].find((file) => lstatSync(file, { throwIfNoEntry: false }));
  if (taken) throw new OptionError('name', `${taken} exists already, and is left as it is. Choose another name.`);
  for (const file of copies.keys()) mkdirSync(dirname(file), { recursive: true });
  for (const [file, text] of copies) writeFileSync(file, text, { flag: 'wx' });
  return { files: [...copies.keys()] };
}

export const NEW: Command<typeof OPTIONS, NewResult> = {
  name: 'new',
  description: 'write a structure of your own to start from',
  options: OPTIONS,
  run: newStructure,
  textOf({ files: [file, ...others] }) {
    const path = withSlashes(file).replace(/^(?=[^./])/, './');
    return [
      `Wrote ${file}${others.length > 0 ? `, and the ${others.length} files that it needs in ${file.slice(0, -3)}${sep}` : ''}. To check and measure it:`,
      `  ${commandLine(['verify', '--quick', '--structures', path])}`,
      `  ${commandLine(['bench', '--quick', '--structures', `${path},qb-o`])}`,
    ].join('\n');
  },
};
