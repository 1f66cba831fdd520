/** Tells which of a structure's shared writes never ran in a race. */
import { readFileSync } from 'node:fs';
import { relative, resolve, sep } from 'node:path';
import { isPlugin, type Traits } from '../../core/structure.ts';
import { distinct } from '../../results/dataset.ts';
import { KIT_FILE, lineAt, replaceImports, withoutComments } from '../../runner/compiler/imports.ts';
import { sourcesOf } from '../../runner/compiler/sources.ts';
import { builtInFile, packageFile } from '../../runner/package-files.ts';
import { fileAndLineOf, type Site } from '../../stepper/sites.ts';
import { holdsObjects } from '../calls.ts';
import type { Line, WriteFindings } from '../findings.ts';

const INDEX_TREE = 'src/library/spatial-index/tree/tree.ts';
const ATOMICS_WRITE = /\bAtomics\.(store|add|sub|and|or|xor|exchange|compareExchange)\(/g;

const sitesIn = (file: string, text: string, call: RegExp): Site[] =>
  [...withoutComments(text).matchAll(call)].map(({ index }) => `${file}:${lineAt(text, index)}:0`);

/** The calls of the kit's `cas`, `store` and `add` in a file and all that it imports, under whatever names they have there. */
function kitWrites(entry: string): Site[] {
  const sources = [...sourcesOf([entry])];
  const [kit] = sources.find(([, { file }]) => file === KIT_FILE) ?? [];
  return sources.flatMap(([, { file, text }]) => {
    if (file.startsWith(packageFile('src/core') + sep)) return [];
    // Only the index's tree has this one, which is not in the kit.
    const names = /import \{[^}]*\bcasPair\b/.test(text) ? ['casPair'] : [];
    replaceImports(text, ({ clause, specifier }, statement) => {
      if (specifier !== `./${kit}`) return statement;
      for (const [, name, alias] of clause.matchAll(/[{,]\s*(cas|store|add)\b(?: as (\w+))?/g))
        names.push(alias ?? name);
      for (const [, space] of clause.matchAll(/\* as (\w+)/g)) names.push(`${space}\\.(cas|store|add)`);
      return statement;
    });
    return names.length > 0 ? sitesIn(file, text, new RegExp(`(?<![\\w.$])(${names.join('|')})\\(`, 'g')) : [];
  });
}

/** The shared writes that can be seen in the source. A plug-in's plain writes cannot, and its files are those that have run. */
function writesInSource(traits: Traits, seen: readonly Site[]): Site[] {
  const builtIn = (): string => (holdsObjects(traits) ? packageFile(INDEX_TREE) : builtInFile(traits.name));
  const entry = traits.module ? resolve(traits.module) : builtIn();
  try {
    if (!isPlugin(traits)) return kitWrites(entry);
    const files = distinct([entry, ...seen.map((site) => fileAndLineOf(site)[0])]);
    return files.flatMap((file) => sitesIn(file, readFileSync(file, 'utf8'), ATOMICS_WRITE));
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
