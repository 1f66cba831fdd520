/** Tells which of a structure's shared writes never ran in a race. */
import { readFileSync } from 'node:fs';
import { relative, resolve, sep } from 'node:path';
import type { File, Identifier, ImportDeclaration } from '@babel/types';
import { distinct } from '../../core/collections.ts';
import { isPlugin, type Traits } from '../../core/structure.ts';
import { KIT_FILE, nodesIn, parseSource } from '../../runner/compiler/imports.ts';
import { sourcesOf } from '../../runner/compiler/sources.ts';
import { builtInFile, packageFile } from '../../runner/package-files.ts';
import { fileAndLineOf, type Site } from '../../stepper/sites.ts';
import { holdsObjects } from '../model/calls.ts';
import type { Line, WriteFindings } from '../reporting/findings.ts';

const INDEX_TREE = 'src/library/spatial-index/tree/tree.ts';
const ATOMICS_WRITES = ['store', 'add', 'sub', 'and', 'or', 'xor', 'exchange', 'compareExchange'].map(
  (name) => `Atomics.${name}`,
);
const KIT_WRITES = ['cas', 'store', 'add'];

/** The calls in a file of the functions with these names. A name may have a dot, as in `Atomics.add`. */
function callsIn(file: string, text: string, { program }: File, names: readonly string[]): Site[] {
  return nodesIn(program).flatMap((node) => {
    const callee =
      node.type === 'CallExpression' ? text.slice(node.callee.start as number, node.callee.end as number) : '';
    return names.includes(callee) ? `${file}:${node.loc?.start.line}:0` : [];
  });
}

/** The names under which an import brings in functions that write. `kit` is the specifier of the kit. */
function writersIn({ source, specifiers }: ImportDeclaration, kit: string): string[] {
  // Only the index's tree has `casPair`, which is not in the kit.
  const writers = source.value === kit ? KIT_WRITES : ['casPair'];
  return specifiers.flatMap((binding) => {
    if (binding.type !== 'ImportSpecifier') return writers.map((name) => `${binding.local.name}.${name}`);
    return writers.includes((binding.imported as Identifier).name) ? binding.local.name : [];
  });
}

/** The calls of the kit's `cas`, `store` and `add` in a file and all that it imports. */
function kitWrites(entry: string): Site[] {
  const sources = [...sourcesOf([entry])];
  const [kit] = sources.find(([, { file }]) => file === KIT_FILE) ?? [];
  return sources.flatMap(([, { file, text }]) => {
    if (file.startsWith(packageFile('src/core') + sep)) return [];
    const tree = parseSource(text);
    const names = tree.program.body.flatMap((each) =>
      each.type === 'ImportDeclaration' ? writersIn(each, `./${kit}`) : [],
    );
    return callsIn(file, text, tree, names);
  });
}

function atomicsWrites(file: string): Site[] {
  const text = readFileSync(file, 'utf8');
  return callsIn(file, text, parseSource(text), ATOMICS_WRITES);
}

/**
 * The shared writes that can be seen in the source. A plug-in's plain writes cannot, and its files are those that have
 * run.
 */
function writesInSource(traits: Traits, seen: readonly Site[]): Site[] {
  const builtIn = (): string => (holdsObjects(traits) ? packageFile(INDEX_TREE) : builtInFile(traits.name));
  const entry = traits.module ? resolve(traits.module) : builtIn();
  try {
    if (!isPlugin(traits)) return kitWrites(entry);
    const files = distinct([entry, ...seen.map((site) => fileAndLineOf(site)[0])]);
    return files.flatMap(atomicsWrites);
  } catch {
    // Without the compiler, nothing holds a kit file to imports that can be followed.
    return [];
  }
}

/** `alone` are the sites that the survey reached, and `raced` those that ran in a race. */
export function writeFindings(traits: Traits, alone: readonly Site[], raced: readonly Site[]): WriteFindings {
  const folder = traits.module ? '.' : packageFile('');
  const lineOf = (site: Site): string => site.replace(/\d+$/, '0');
  const linesOf = (sites: readonly Site[]): Line[] =>
    distinct(sites.map(lineOf))
      .map(fileAndLineOf)
      .map(([file, line]) => ({ file: relative(folder, file), line }))
      .sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line);
  const seen = [...alone, ...raced];
  const ran = new Set(seen.map(lineOf));
  return {
    raced: raced.length,
    missed: linesOf(alone.filter((site) => !raced.includes(site))),
    unreached: linesOf(writesInSource(traits, seen).filter((site) => !ran.has(site))),
  };
}
