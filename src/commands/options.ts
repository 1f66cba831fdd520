/**
 * A command has one table of options. An entry of the table gives the option's flag, its help, its default, its check
 * and its type. The flag is the entry's name in kebab case. `values.ts` has the kinds of value that an entry can take.
 */
import { inspect } from 'node:util';
import { z } from 'zod';
import { OptionError, UsageError } from '../core/errors.ts';
import { messageOf } from '../core/thrown.ts';
import { commandLine } from '../results/labels.ts';
import { Caller, type CallerOptions } from '../runner/caller.ts';
import { kebabCase } from '../workloads/dimensions.ts';

/** A kind of value. `Given` is what a script may pass, and `Value` is what the command then works with. */
export interface ValueKind<Value, Given> {
  /** It also takes the text of a flag. Its error says what it takes. */
  readonly schema: z.ZodType<Value, Given>;
  /** The text of the flag for a given value, or several if the flag must be repeated. By default, `String`. */
  spell?(given: unknown): string | string[];
  /** Adds the text of a repeated flag to the earlier ones. Without it the last one counts. */
  add?(earlier: string | string[], text: string): string | string[];
}

export interface Details {
  /** It is shown in the help, and read as if it had been given. A default that varies is told in the help instead. */
  readonly default?: string | number | true;
  /** The option must be given, and this is the error if it is not. */
  readonly required?: string;
  /** The heading under which the help lists the flag. */
  readonly group?: string;
  /** The command line takes the option by position. `usage` is `<name>`, `[name]` if optional, or `<names...>`. */
  readonly argument?: { readonly usage: string; readonly help: string };
  /** The option does not change what is measured, so `--resume` does not hold it against the saved plan. */
  readonly outsidePlan?: boolean;
}

export interface Option<Value = unknown, Given = unknown> extends ValueKind<Value, Given>, Details {
  /** `placeholder` stands for the flag's value in the help, as in `<file>`. A switch has none. */
  readonly flag?: { readonly placeholder?: string; readonly help: string };
}

export type OptionTable = Readonly<Record<string, Option>>;

/** An option whose flag takes a value. */
export function flag<Value, Given, More extends Details>(
  placeholder: string,
  kind: ValueKind<Value, Given>,
  help: string,
  details?: More,
): Option<Value, Given> & More {
  return { ...kind, flag: { placeholder, help }, ...(details as More) };
}

const BOOLEAN = z.boolean('It takes true or false.');

/** A switch. With `default: true`, the flag of `name` is `--no-name`, and a script passes `noName: true`. */
export function toggle<More extends Details>(help: string, details?: More): Option<boolean, boolean> & More {
  return { schema: BOOLEAN, flag: { help }, ...(details as More) };
}

/** An option that the command line takes by position, and has no flag for. */
export function argument<Value, Given, More extends Details>(
  usage: string,
  kind: ValueKind<Value, Given>,
  help: string,
  details?: More,
): Option<Value, Given> & More {
  return { ...kind, argument: { usage, help }, ...(details as More) };
}

type GivenFor<Entry> = Entry extends Option ? z.input<Entry['schema']> : never;

/** What a command's function takes. */
export type OptionsOf<Table> = CallerOptions & {
  readonly [Name in keyof Table as Table[Name] extends { required: string } | { default: true }
    ? never
    : Name]?: GivenFor<Table[Name]>;
} & {
  readonly [Name in keyof Table as Table[Name] extends { required: string } ? Name : never]: GivenFor<Table[Name]>;
} & {
  readonly [Name in keyof Table as Table[Name] extends { default: true } ? Negated<Name> : never]?: boolean;
};
type Negated<Name> = `no${Capitalize<Name & string>}`;

/** The options once they are read. One that is absent and has no default is undefined. */
export type OptionValues<Table extends OptionTable> = {
  readonly [Name in keyof Table]:
    | z.output<Table[Name]['schema']>
    | (Table[Name] extends { default: unknown } | { required: string } ? never : undefined);
};

/** All that the command line needs to know of a command. */
export interface Command<Table extends OptionTable = OptionTable, Result = unknown> {
  readonly name: string;
  readonly description: string;
  readonly options: Table;
  /** Refuses a mixture of arguments and flags that the function could not tell from a good one. */
  checkUsage?(args: Partial<OptionsOf<Table>>, flags: Partial<OptionsOf<Table>>): void;
  run(options: OptionsOf<Table>): Promise<Result>;
  /** Spells the result for people. */
  textOf(result: Result, options: OptionsOf<Table>): string;
  /** Runs once the result is printed, and throws if the result means status 1 or 3. */
  conclude?(result: Result, options: OptionsOf<Table>, warn: (message: string) => void): void;
}

/** One call of a command. */
export interface Invocation<Table extends OptionTable> {
  readonly values: OptionValues<Table>;
  /** The table's entries for the options that were really given. */
  readonly given: ReadonlyMap<string, Option>;
  readonly caller: Caller;
  /** The call, spelled so that it can be typed again. */
  readonly command: string;
}

/** The name by which a script passes an option. */
export function passedName(name: string, option?: Option): string {
  return option?.default === true ? `no${name[0].toUpperCase()}${name.slice(1)}` : name;
}

export function flagName(name: string, option?: Option): string {
  return `--${kebabCase(passedName(name, option))}`;
}

function parse(name: string, { schema }: Option, given: unknown): unknown {
  try {
    return schema.parse(given);
  } catch (error) {
    const takes = error instanceof z.ZodError ? error.issues[0].message : messageOf(error);
    throw new OptionError(name, `${inspect(given, { breakLength: Number.POSITIVE_INFINITY })} is invalid. ${takes}`);
  }
}

/** The words that give an option on the command line. */
function wordsOf(name: string, option: Option, given: unknown): string[] {
  const { flag, spell = String } = option;
  if (!flag) return [spell(given)].flat();
  if (flag.placeholder) return [spell(given)].flat().flatMap((text) => [flagName(name), text]);
  return given ? [flagName(name, option)] : [];
}

/** Checks what a script or the command line has passed, and fills in the defaults. Undefined means absent. */
export function readOptions<Table extends OptionTable>(
  command: { readonly name: string; readonly options: Table },
  options: CallerOptions,
): Invocation<Table> {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw new UsageError(`${command.name} takes an object of options`);
  const { signal, onProgress, ...own } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw new OptionError('signal', 'it takes an AbortSignal');
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw new OptionError('onProgress', 'it takes a function');
  const names = new Map(Object.entries(command.options).map(([name, option]) => [passedName(name, option), name]));
  const values: Record<string, unknown> = {};
  const given = new Map<string, Option>();
  const words = [command.name];
  for (const [passed, input] of Object.entries(own)) {
    if (input === undefined) continue;
    const name = names.get(passed);
    if (name === undefined)
      throw new OptionError(passed, `${command.name} has no such option. It takes ${[...names.keys()].join(', ')}.`);
    const option = command.options[name];
    const value = parse(passed, option, input);
    values[name] = passed === name ? value : !value;
    given.set(name, option);
    words.push(...wordsOf(name, option, input));
  }
  signal?.throwIfAborted();
  for (const [name, option] of Object.entries(command.options)) {
    if (given.has(name)) continue;
    if (option.required) throw new OptionError(name, option.required);
    if (option.default !== undefined) values[name] = parse(name, option, option.default);
  }
  return { values: values as OptionValues<Table>, given, caller: new Caller(options), command: commandLine(words) };
}

/** Refuses the option `name` beside any of `others`. A switch that is given in its usual state does not count. */
export function refuseTogether<Table extends OptionTable>(
  { values, given }: Invocation<Table>,
  name: keyof Table & string,
  others: readonly (keyof Table & string)[],
): void {
  const isSet = (each: string): boolean => given.has(each) && values[each] !== (given.get(each)?.default === true);
  const other = others.find(isSet);
  if (isSet(name) && other) throw new OptionError(name, `it cannot be used with ${flagName(other, given.get(other))}`);
}

/** What a command returns is what it prints under `--json`. */
export function asJson<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value));
}
