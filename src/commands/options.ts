/** Checks the options of a command. Each may be given as a typed value, or as the text that its flag takes. */
import { inspect } from 'node:util';
import { messageOf, OptionError, UsageError } from '../core/errors.ts';
import { commandLine } from '../results/labels.ts';
import { Caller, type CallerOptions } from '../runner/caller.ts';
import { parseList, refuse } from './values.ts';

export interface Option<Value> {
  read(given: unknown): Value;
  /** The value as its flag takes it, or several for a repeated flag. A switch has none. */
  spell?(given: unknown): string | string[];
}

export type Values<Table> = { [Name in keyof Table]?: Table[Name] extends Option<infer Value> ? Value : never };
/** A table that reads every one of a command's options. */
export type TableOf<Options> = Record<Exclude<keyof Options, keyof CallerOptions>, Option<unknown>>;

const isPlain = (given: unknown): boolean => typeof given === 'string' || typeof given === 'number';

/** An option with a parser. A list is joined by commas, an object is spelled `name=value`, and a number gets `unit`. */
export function parsed<Value>(parse: (text: string) => Value, unit = ''): Option<Value> {
  const spell = (given: unknown): string => {
    if (isPlain(given)) return typeof given === 'number' ? `${given}${unit}` : `${given}`;
    const entries = Object.entries(given ?? {}).filter(([, value]) => value !== undefined);
    if (!entries.every(([, value]) => isPlain(value))) return '';
    return entries.map((entry) => (Array.isArray(given) ? entry[1] : entry.join('='))).join();
  };
  return { read: (given) => parse(spell(given)), spell };
}

/** An option whose flag can be repeated. An array gives several values, unless it holds numbers, which spell one. */
export function repeated<Value>({ read, spell = String }: Option<Value>): Option<Value[]> {
  const each = (given: unknown): unknown[] =>
    Array.isArray(given) && !given.every((item) => typeof item === 'number') ? given : [given];
  return { read: (given) => each(given).map(read), spell: (given) => each(given).flatMap((item) => spell(item)) };
}

export const text: Option<string> = {
  read: (given) => (typeof given === 'string' && given !== '' ? given : refuse('a string that is not empty')),
  spell: String,
};

export const names: Option<string[]> = {
  read(given) {
    if (typeof given === 'string') return parseList(given);
    return Array.isArray(given) && given.length > 0 && given.every((name) => isPlain(name) && name !== '')
      ? given.map(String)
      : refuse('a list of one or more names');
  },
  spell: String,
};

export const toggle: Option<boolean> = {
  read: (given) => (typeof given === 'boolean' ? given : refuse('true or false')),
};

export function oneOf<const Choice extends string>(choices: readonly Choice[]): Option<Choice> {
  return { read: (given) => choices.find((choice) => choice === given) ?? refuse(choices.join(', ')), spell: String };
}

export function flagOf(option: string): string {
  return `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** An option that is undefined is absent. Also spells the call as a command. */
export function readOptions<Table extends Record<string, Option<unknown>>>(
  name: string,
  table: Table,
  options: CallerOptions,
): { values: Values<Table>; caller: Caller; command: string } {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw new UsageError(`${name} takes an object of options`);
  const { signal, onProgress, ...own } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw new OptionError('signal', 'it takes an AbortSignal');
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw new OptionError('onProgress', 'it takes a function');
  const values: Record<string, unknown> = {};
  const args = [name];
  for (const [option, given] of Object.entries(own)) {
    if (given === undefined) continue;
    if (!Object.hasOwn(table, option))
      throw new OptionError(option, `${name} has no such option. It takes ${Object.keys(table).join(', ')}.`);
    const { read, spell } = table[option];
    try {
      values[option] = read(given);
    } catch (error) {
      throw new OptionError(
        option,
        `${inspect(given, { breakLength: Number.POSITIVE_INFINITY })} is invalid. ${messageOf(error)}`,
      );
    }
    if (spell) args.push(...[spell(given)].flat().flatMap((value) => [flagOf(option), value]));
    // The one switch that is on by default is spelled --no-charts.
    else if (option === 'charts' ? !given : given) args.push(flagOf(option === 'charts' ? 'noCharts' : option));
  }
  signal?.throwIfAborted();
  return { values: values as Values<Table>, caller: new Caller(options), command: commandLine(args) };
}

/** Refuses `option` beside any of `others`. */
export function refuseTogether<Given>(
  values: Given,
  option: keyof Given & string,
  others: (keyof Given & string)[],
): void {
  const isSet = (name: keyof Given): boolean => values[name] !== undefined && values[name] !== false;
  const other = others.find(isSet);
  if (isSet(option) && other) throw new OptionError(option, `it cannot be used with ${flagOf(other)}`);
}

/** What a command returns is what it prints under `--json`. */
export function asJson<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value));
}
