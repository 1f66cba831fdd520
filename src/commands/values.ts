/** The kinds of value that options take. Each error says what the option takes, and `readOptions` adds its name. */
import { z } from 'zod';
import { UsageError } from '../core/errors.ts';
import { OPERATIONS, type OperationName } from '../core/structure.ts';
import type { Quantity } from '../workloads/dimensions.ts';
import { distinctMixes, type Mix, mixOf } from '../workloads/mix.ts';
import { MAX_KEYS, MAX_THREADS } from '../workloads/spec.ts';
import type { ValueKind } from './options.ts';

/** One number, a list, or the text of the flag. */
export type Numbers = number | readonly number[] | string;
/** A list of names, or the text of the flag. */
export type Names = readonly string[] | string;
/** Percentages: '50/50', or { insert: 5, remove: 5, contain: 90 }. An array gives several mixes. */
export type Mixes = Partial<Mix> | string | readonly (Partial<Mix> | string)[];

function refuse(takes: string): never {
  throw new UsageError(`It takes ${takes}.`);
}

const isPlain = (given: unknown): boolean => typeof given === 'string' || typeof given === 'number';

/** A list is joined by commas, an object is spelled `name=value`, and a number gets `unit`. */
function flagText(given: unknown, unit = ''): string {
  if (isPlain(given)) return typeof given === 'number' ? `${given}${unit}` : `${given}`;
  const entries = Object.entries(given ?? {}).filter(([, value]) => value !== undefined);
  if (!entries.every(([, value]) => isPlain(value))) return '';
  return entries.map((entry) => (Array.isArray(given) ? entry[1] : entry.join('='))).join();
}

/** A kind that is checked as text: a script's value is first spelled as the flag would take it. */
function parsed<Value, Given = number | string>(parse: (text: string) => Value, unit = ''): ValueKind<Value, Given> {
  const spell = (given: unknown): string => flagText(given, unit);
  return { schema: z.custom<Given>().transform((given) => parse(spell(given))), spell };
}

const addToList = (earlier: string, text: string): string => `${earlier},${text}`;

/** A list of numbers, to which a repeated flag adds. */
function numbers<Value>(parse: (text: string) => Value): ValueKind<Value, Numbers> {
  return { ...parsed(parse), add: addToList };
}

/**
 * A flag that is given once for each value. An array gives several values, unless it holds numbers, which spell one.
 */
function repeated<Value, Given>(read: (each: unknown[]) => Value): ValueKind<Value, Given> {
  const each = (given: unknown): unknown[] =>
    Array.isArray(given) && !given.every((item) => typeof item === 'number') ? given : [given];
  return {
    schema: z.custom<Given>().transform((given) => read(each(given))),
    spell: (given) => each(given).map((item) => flagText(item)),
    add: (earlier, text) => [earlier, text].flat(),
  };
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): ValueKind<Choice, Choice> {
  return { schema: z.enum(choices, `It takes ${choices.join(', ')}.`) };
}

export function wholeNumber(min: number, max: number): ValueKind<number, number> {
  return parsed((text) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    return value >= min && value <= max ? value : refuse(`a whole number from ${min} to ${max}`);
  });
}

function readNames(given: unknown): string[] {
  if (typeof given === 'string') {
    const items = given.split(',').map((item) => item.trim());
    return items.includes('') ? refuse('a list separated by commas, with no empty item') : items;
  }
  return Array.isArray(given) && given.length > 0 && given.every((name) => isPlain(name) && name !== '')
    ? given.map(String)
    : refuse('a list of one or more names');
}

/** Doubles from the first count, or goes in steps. Both ends are included. */
export function threadRange(first: number, last: number, step?: number): number[] {
  const counts: number[] = [];
  for (let count = first; count < last; count += step ?? count) counts.push(count);
  return [...counts, last];
}

const ascending = (values: number[]): number[] => [...new Set(values)].sort((a, b) => a - b);

export function parseThreads(text: string): number[] {
  const counts = text.split(',').flatMap((item) => {
    const [, first, last = first, step] = /^\s*(\d+)(?:\.\.(\d+)(?::(\d+))?)?\s*$/.exec(item) ?? [];
    if (!(+first >= 1 && +first <= +last && +last <= MAX_THREADS) || +step === 0) {
      refuse(
        `counts from 1 to ${MAX_THREADS}: 4, 1,2,4, 1..32 (doubling) or 1..32:1 (in steps), the smaller end first`,
      );
    }
    return threadRange(+first, +last, step === undefined ? undefined : +step);
  });
  return ascending(counts);
}

export function parseFigures(text: string): number[] {
  const panels = text.split(',').flatMap((item) => {
    const [, first, last = first] = /^\s*([1-8])(?:\.\.([1-8]))?\s*$/.exec(item) ?? [];
    return +first <= +last ? threadRange(+first, +last, 1) : refuse('panels from 1 to 8: 3, 1,2 or 5..8');
  });
  return ascending(panels);
}

function parseSizes(text: string, most: number, takes: string): number[] {
  const sizes = text.split(',').map((item) => {
    const [, base, power] = /^(\d+)\^(\d+)$/.exec(item.trim()) ?? [];
    const size = base ? Number(base) ** Number(power) : /^[1-9][\d.]*(e\+?\d+)?$/i.test(item.trim()) ? Number(item) : 0;
    return Number.isInteger(size) && size >= 1 && size <= most ? size : refuse(takes);
  });
  return [...new Set(sizes)];
}

export function parseKeys(text: string): number[] {
  return parseSizes(text, MAX_KEYS, 'sizes from 1 to 3e7: 100, 1e6, 10^6, or a list such as 100,1e6');
}

function parseFractions(text: string, { least, most, takes = '' }: Quantity): number[] {
  const fractions = text
    .split(',')
    .map((item) => (/^(\d+(\.\d{1,4})?|\.\d{1,4})$/.test(item.trim()) ? Number(item) : Number.NaN));
  // 0,5 is more likely a half with a decimal comma than two values.
  const doubtful = /^\s*0,\d+\s*$/.test(text) && fractions[1] > 2;
  return fractions.every((each) => each >= least && each <= most) && !doubtful ? ascending(fractions) : refuse(takes);
}

/** The values of a sweep. */
export function amounts(quantity: Quantity): ValueKind<number[], Numbers> {
  const { isWhole, most, takes = '' } = quantity;
  return numbers((text) => (isWhole ? parseSizes(text, most, takes) : parseFractions(text, quantity)));
}

const BY_POSITION = OPERATIONS.filter((name) => name !== 'nearest');

export function parseMix(text: string): Mix {
  const shares = new Map<string, string>();
  const parts = text.split(/[/,]/).map((part) => part.trim());
  for (const [position, part] of parts.entries()) {
    const [name, share] = text.includes('=') ? part.split(/\s*=\s*(.*)/) : [BY_POSITION[position], part];
    shares.set(name?.toLowerCase().replace(/^contains$/, 'contain'), share);
  }
  const wellFormed = [...shares].every(
    ([name, share]) => OPERATIONS.includes(name as OperationName) && /^\d+(\.\d)?%?$/.test(share),
  );
  const percentages = OPERATIONS.map((name) => Number.parseFloat(shares.get(name) ?? '0'));
  const [insert, remove, move, contain, range, nearest] = percentages;
  if (!wellFormed || shares.size < parts.length || Math.abs(percentages.reduce((a, b) => a + b) - 100) > 1e-9) {
    refuse(
      'percentages insert/remove[/move[/contain[/range]]] that add up to 100: 50/50, 10/10/80 or insert=5,remove=5,contain=90. nearest is given by name only',
    );
  }
  return mixOf(insert, remove, move, contain, range, nearest);
}

/** Half of each share are inserts and half removes. The rest are lookups. */
function parseUpdates(text: string): Mix[] {
  const shares = text.split(',').map((item) => (/^\d+%?$/.test(item.trim()) ? Number.parseInt(item, 10) : Number.NaN));
  if (!shares.every((share) => share <= 100)) refuse('whole percentages from 0 to 100: 0,20,100');
  return ascending(shares).map((share) => mixOf(share / 2, share / 2, 0, 100 - share));
}

/** In text, a comma starts another label only where NAME= follows it. */
function readLabels(given: unknown): [name: string, label: string][] {
  if (typeof given !== 'string')
    return Object.entries(given ?? {}).map(([name, label]) => [name, TEXT.schema.parse(label)]);
  return given.split(/,(?=[^\s,=]+=)/).map((item) => {
    const [, name, label] = /^([^=]+)=(.*\S.*)$/.exec(item) ?? refuse('a structure and its label: qb-o=Ours');
    return [name.trim(), label.trim()];
  });
}

function quantity(text: string, units: Record<string, number>): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?|\.\d+) ?([a-z]+)$/.exec(text.toLowerCase()) ?? [];
  return Number(amount) * units[unit];
}

/** In milliseconds. */
export function parseDuration(text: string): number {
  const duration = quantity(text, { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 });
  return duration >= 1 && duration <= 86_400_000
    ? duration
    : refuse('a time with its unit, from 1ms to 24h: 200ms, 1s or 2min');
}

/** In bytes. */
export function parseMemory(text: string): number {
  const bytes = quantity(text.replace(/i(?=b$)/i, ''), { b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30 });
  return bytes >= 1 && bytes <= 2 ** 31 ? Math.floor(bytes) : refuse('a size with its unit, up to 2GB: 64MB or 1.5GB');
}

/** In centimetres. */
function parseWidth(text: string): number {
  const width = quantity(text, { mm: 0.1, cm: 1, in: 2.54, pt: 2.54 / 72.27 });
  return width >= 3 && width <= 50
    ? width
    : refuse('a length with its unit, from 3cm to 50cm: 4.2cm, 85mm, 3.3in or 241pt');
}

/** As a fraction. */
export function parsePercent(text: string): number {
  const percent = /^\d+(\.\d+)?%?$/.test(text) ? Number.parseFloat(text) : Number.NaN;
  // 0.1 without a sign is more likely a fraction than a tenth of a percent.
  const doubtful = percent > 0 && percent < 1 && !text.endsWith('%');
  return percent < 100 && !doubtful ? percent / 100 : refuse('a percentage below 100: 10, 10% or 0.5%');
}

function parseColumns(columns: string[]): string[] {
  const distinct = columns.length <= 2 && columns[0].toLowerCase() !== columns[1]?.toLowerCase();
  return distinct
    ? columns
    : refuse('two different columns, x first, by name or by number from 1: lon,lat or 2,3; or the one that holds both');
}

export const TEXT: ValueKind<string, string> = { schema: z.string('It takes a string that is not empty.').min(1) };
export const NAMES: ValueKind<string[], Names> = { schema: z.custom<Names>().transform(readNames), add: addToList };
/** Unlike a name, a path may hold a comma. */
export const PATHS: ValueKind<string[], Names> = {
  schema: z.custom<Names>().transform((given) => readNames([given].flat())),
  spell: (given) => [given].flat().map(String),
};
export const COLUMNS: ValueKind<string[], readonly (string | number)[] | string> = {
  schema: z.custom<Names>().transform((given) => parseColumns(readNames(given))),
};
export const THREADS = numbers(parseThreads);
export const KEYS = numbers(parseKeys);
export const FIGURES = numbers(parseFigures);
export const UPDATES = numbers(parseUpdates);
export const MIXES = repeated<Mix[], Mixes>((each) => distinctMixes(each.map((mix) => parseMix(flagText(mix)))));
export const LABELS = repeated<Map<string, string>, Readonly<Record<string, string>> | Names>(
  (each) => new Map(each.flatMap(readLabels)),
);
export const SEED = wholeNumber(0, 2 ** 32 - 1);
export const TIME = parsed(parseDuration, 'ms');
export const MEMORY = parsed(parseMemory, 'B');
export const WIDTH = parsed(parseWidth, 'cm');
export const PERCENT = parsed(parsePercent);
