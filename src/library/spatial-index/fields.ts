/** The fields of an index: where each lies in an object's words, and how values and conditions are put to the tree. */
import { checkInteger, checkNames, spell } from '../options.ts';
import { checkText } from './names/text.ts';
import type { Interval } from './options.ts';
import type { Terms } from './port.ts';

const MAX_BITS = 128;
const MAX_NAME_LENGTH = 64;
/** A found object has these already. */
const TAKEN_NAMES = ['id', 'x', 'y', 'distance'];
const INTERVAL_NAMES = ['min', 'max'];

/** A name and a number of bits for each field. */
export type FieldList = readonly (readonly [name: string, bits: number])[];

export interface Field {
  readonly name: string;
  readonly word: number;
  readonly shift: number;
  /** The greatest value. */
  readonly max: number;
}

function checkObject(what: string, given: unknown): asserts given is Readonly<Record<string, unknown>> {
  if (Object.prototype.toString.call(given) !== '[object Object]')
    throw new TypeError(`${what} must be a plain object, and is ${spell(given)}`);
}

/** Checks the option `fields`. */
export function listOf(fields: unknown): FieldList {
  checkObject('fields', fields);
  const list = Object.entries(fields as Record<string, number>);
  for (const [name, bits] of list) {
    if (name.length === 0 || name.length > MAX_NAME_LENGTH)
      throw new RangeError(
        `the name of a field must have 1 to ${MAX_NAME_LENGTH} characters, and one has ${name.length}`,
      );
    checkText('the name of a field', name);
    if (TAKEN_NAMES.includes(name) || name in Object.prototype)
      throw new RangeError(
        `a field cannot be named ${spell(name)}, since every object that a query finds has that already`,
      );
    checkInteger(`the bits of the field ${spell(name)}`, bits, 1, 32);
  }
  const total = list.reduce((sum, [, bits]) => sum + bits, 0);
  if (total === 0 || total > MAX_BITS)
    throw new RangeError(`fields must have 1 to ${MAX_BITS} bits in all, and have ${total}`);
  return list;
}

export class Fields {
  readonly all: readonly Field[];
  /** The words that the fields of one object take. */
  readonly words: number;
  private readonly byName: ReadonlyMap<string, Field>;

  /** Each field goes into the first word that has room. At most one word is then half empty, so eight are enough. */
  constructor(list: FieldList) {
    const used: number[] = [];
    this.all = list.map(([name, bits]) => {
      let word = used.findIndex((taken) => taken + bits <= 32);
      if (word < 0) word = used.push(0) - 1;
      used[word] += bits;
      return { name, word, shift: used[word] - bits, max: 2 ** bits - 1 };
    });
    this.words = used.length;
    this.byName = new Map(this.all.map((field) => [field.name, field]));
  }

  /** Adds a value to `pairs`, which have a mask and a value for each word. */
  private static put({ word, shift, max }: Field, value: number, pairs: Int32Array): void {
    pairs[2 * word] |= max << shift;
    pairs[2 * word + 1] |= value << shift;
  }

  /** The value of a field, in the object whose words start at `first`. */
  static get({ word, shift, max }: Field, words: Int32Array, first: number): number {
    return ((words[first + word] >>> shift) & max) >>> 0;
  }

  /** Checks some values, and returns a mask and a value for each word. A value that is undefined is absent. */
  pairsOf(values: unknown, pairs: Int32Array = new Int32Array(2 * this.words)): Int32Array {
    checkObject('the values', values);
    for (let i = 0; i < pairs.length; i++) pairs[i] = 0;
    for (const name in values) {
      const value = values[name] as number;
      if (value === undefined) continue;
      const field = this.named(name);
      if (typeof value !== 'number' || value >>> 0 !== value || value > field.max)
        checkInteger(name, value, 0, field.max);
      Fields.put(field, value, pairs);
    }
    return pairs;
  }

  /** Checks a condition. The ends of an interval may lie beyond what the field can hold. */
  termsOf(condition: unknown): Terms {
    checkObject('a condition', condition);
    const terms: number[] = [];
    for (const name in condition) {
      const wanted = condition[name];
      // To skip it would make a mistake match every object.
      if (wanted === undefined) throw new TypeError(`the condition on ${spell(name)} is undefined`);
      const { word, shift, max } = this.named(name);
      const [least, most] = endsOf(name, wanted, max);
      // Nothing meets an empty interval. It becomes a term that never holds: the word under the mask 0 must be 1.
      if (least <= most) terms.push(word, max << shift, least << shift, (most - least) << shift);
      else terms.push(word, 0, 1, 0);
    }
    return terms;
  }

  private named(name: string): Field {
    const field = this.byName.get(name);
    if (field) return field;
    throw new TypeError(
      `${spell(name)} is not a field. The fields are ${this.all.map((each) => each.name).join(', ')}.`,
    );
  }
}

function endsOf(name: string, wanted: unknown, greatest: number): [least: number, most: number] {
  if (typeof wanted !== 'object' || wanted === null || Array.isArray(wanted)) {
    const value = checkInteger(`the condition on ${name}, unless it is { min, max },`, wanted as number, 0, greatest);
    return [value, value];
  }
  checkNames(wanted, INTERVAL_NAMES);
  const { min = Number.NEGATIVE_INFINITY, max = Number.POSITIVE_INFINITY } = wanted as Interval;
  if (typeof min !== 'number' || typeof max !== 'number' || !(min <= max))
    throw new RangeError(
      `the condition on ${name} must have numbers with min at most max, and has ${spell(min)} and ${spell(max)}`,
    );
  return [Math.max(0, Math.ceil(min)), Math.min(greatest, Math.floor(max))];
}
