/**
 * The ways in which a workload can depart from the paper's. An entry of these tables is all that there is to write for
 * one: its flag, its type, its schema, its words in a title, its part of a cell's id and its axis in a chart follow
 * from it.
 *
 * Every measuring thread loads this file, so it holds plain data and imports no library.
 */
import { plural } from '../core/plural.ts';
import type { OperationName } from '../core/structure.ts';

export type Needs = readonly OperationName[];

interface Dimension {
  /** Its flag is its name in kebab case. A dimension without one is set by other options, or only by `paper`. */
  readonly flag?: { readonly placeholder: string; readonly help: string };
}

/** One of a few named values. */
export interface ChoiceDimension extends Dimension {
  /** The words for each value in a title. The first is the usual one, which goes without saying. */
  readonly values: Readonly<Record<string, string>>;
  /** A value that is named here means something only in a mix that has one of its operations. */
  readonly needs?: Readonly<Record<string, Needs>>;
}

/** A number. A list of values for its flag is a sweep. */
export interface Quantity extends Dimension {
  /** What an absent value means. */
  readonly usual: number;
  readonly least: number;
  readonly most: number;
  readonly isWhole: boolean;
  /** It means something only in a mix that has one of these. */
  readonly needs?: Needs;
  /** What its flag takes, for an error message. */
  readonly takes?: string;
  /** It means something only if a choice has this value, so giving it makes that choice. */
  readonly implies?: readonly [choice: string, value: string];
  /** `head` is that of its column in a table. */
  readonly axis?: { readonly head: string; readonly title: string; readonly kind: 'linear' | 'logarithmic' };
  /** For a file's name. No two dimensions may give the same text. */
  slug(value: number): string;
  words(value: number): string;
}

export const CHOICES = {
  keySet: { values: { grid: '', floats: 'floats', points: 'from a file' } },
  distribution: {
    flag: { placeholder: '<name>', help: 'how often each key is drawn' },
    values: { uniform: '', zipf: 'zipf', clusters: 'clusters' },
  },
  moves: {
    flag: { placeholder: '<reach>', help: 'where a move goes' },
    needs: { walk: ['move'] },
    values: { anywhere: '', short: 'short moves', walk: 'moving objects' },
  },
  prefill: {
    flag: { placeholder: '<share>', help: "half of the keys, or the mix's steady state" },
    values: { half: '', steady: 'steady prefill' },
  },
} as const satisfies Record<string, ChoiceDimension>;

export const QUANTITIES = {
  /** Updates for each key that run before any case, to let the tree's shape settle. */
  settle: { usual: 0, least: 0, most: 1000, isWhole: true, slug: String, words: () => 'settled' },
  zipf: {
    flag: { placeholder: '<exponents>', help: 'the skew of --distribution zipf, which it implies: 0.5,0.99' },
    takes: 'exponents from 0 to 5, with a decimal point: 0.99, or a list such as 0.5,0.99',
    implies: ['distribution', 'zipf'],
    // The exponent that YCSB uses.
    usual: 0.99,
    least: 0,
    most: 5,
    isWhole: false,
    axis: { head: 'zipf exponent', title: 'Zipf exponent', kind: 'linear' },
    slug: (exponent) => `z${exponent}`,
    words: (exponent) => `exponent ${exponent}`,
  },
  rangeSize: {
    flag: { placeholder: '<keys>', help: 'the keys in a range query, of which about half are stored: 25,1000' },
    takes: 'numbers of keys from 1 to 1e6: 25, or a list such as 25,1000',
    needs: ['range'],
    usual: 25,
    least: 1,
    most: 1e6,
    isWhole: true,
    axis: { head: 'keys in a range', title: 'Keys in a range query', kind: 'logarithmic' },
    slug: (keys) => `q${keys}`,
    words: (keys) => `ranges of ${plural(keys, 'key')}`,
  },
  neighbours: {
    flag: { placeholder: '<counts>', help: 'the k of a search for the nearest: 1,10' },
    takes: 'numbers of points from 1 to 10000: 10, or a list such as 1,10',
    needs: ['nearest'],
    usual: 1,
    least: 1,
    most: 10_000,
    isWhole: true,
    axis: { head: 'neighbours', title: 'Neighbours (k)', kind: 'logarithmic' },
    slug: (k) => `k${k}`,
    words: (k) => plural(k, 'neighbour'),
  },
  queryThreads: {
    flag: {
      placeholder: '<counts>',
      help: "how many of a cell's threads run only the mix's queries, while the others run the rest of it",
    },
    takes: 'numbers of threads from 1 to 1023: 1, or a list such as 1,2',
    needs: ['range', 'nearest'],
    usual: 0,
    least: 1,
    most: 1023,
    isWhole: true,
    axis: { head: 'query threads', title: 'Query threads', kind: 'linear' },
    slug: (threads) => `qt${threads}`,
    words: (threads) => plural(threads, 'query thread'),
  },
} as const satisfies Record<string, Quantity>;

export type ChoiceName = keyof typeof CHOICES;
export type QuantityName = keyof typeof QUANTITIES;
export type ValueOf<Name extends ChoiceName> = keyof (typeof CHOICES)[Name]['values'] & string;

export type Dimensions = { readonly [Name in ChoiceName]: ValueOf<Name> } & {
  readonly [Name in QuantityName]?: number;
};

export const choices = (): [ChoiceName, ChoiceDimension][] =>
  Object.entries(CHOICES) as [ChoiceName, ChoiceDimension][];
export const quantities = (): [QuantityName, Quantity][] => Object.entries(QUANTITIES) as [QuantityName, Quantity][];

export const usualOf = ({ values }: ChoiceDimension): string => Object.keys(values)[0];

export function amountOf(workload: Dimensions, name: QuantityName): number {
  return workload[name] ?? QUANTITIES[name].usual;
}

/** Whether a mix has an operation that a dimension needs. */
export function bearsOn(needs: Needs | undefined, mix: Readonly<Partial<Record<OperationName, number>>>): boolean {
  return needs?.some((name) => mix[name]) ?? true;
}

type Kebab<Name> = Name extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `-${Lowercase<First>}`}${Kebab<Rest>}`
  : Name;

/** The names of a table's entries that have a field. */
export type NamesWith<Table, Field extends string> = {
  [Name in keyof Table]: Field extends keyof Table[Name] ? Name : never;
}[keyof Table];

/** What `--x` calls the axis of a quantity. */
export type QuantityAxis = Kebab<NamesWith<typeof QUANTITIES, 'axis'>>;

export const kebabCase = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** The quantities that have an axis, by its name. */
export function quantityAxes(): Map<QuantityAxis, QuantityName> {
  return new Map(quantities().flatMap(([name, { axis }]) => (axis ? [[kebabCase(name) as QuantityAxis, name]] : [])));
}
