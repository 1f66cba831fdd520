/**
 * The command line, built from the commands' tables of options. Its exit statuses are 1 for a failure, 2 for bad usage
 * or input, 3 for a comparison that is not settled, and 130 after Ctrl-C.
 */
import { CommanderError, Option as Flag, Command as Parser } from 'commander';
import { BENCH } from '../commands/bench.ts';
import { COMPARE } from '../commands/compare.ts';
import { NEW } from '../commands/new.ts';
import { type Command, flagName, type Option, passedName } from '../commands/options.ts';
import { PAPER } from '../commands/paper.ts';
import { REPORT } from '../commands/report.ts';
import { SIMULATE } from '../commands/simulate.ts';
import { VERIFY } from '../commands/verify.ts';
import { OptionError, UnsettledError, UsageError } from '../core/errors.ts';
import { messageOf } from '../core/thrown.ts';
import { packageVersion } from '../runner/package-files.ts';
import { callAndPrint, inform, warn } from './terminal.ts';

const COMMANDS: readonly Command[] = [BENCH, PAPER, REPORT, COMPARE, VERIFY, SIMULATE, NEW];

/** commander only collects the text. The command's function checks it and fills in the default, as for a script. */
function flagFor(name: string, option: Option, { placeholder, help }: NonNullable<Option['flag']>): Flag {
  const long = flagName(name, option);
  if (!placeholder) return new Flag(long, help);
  const described = option.default === undefined ? help : `${help} (default: ${option.default})`;
  return new Flag(`${long} ${placeholder}`, described).argParser((text, earlier: string | string[] | undefined) => {
    if (earlier === undefined) return text;
    if (option.add) return option.add(earlier, text);
    if (earlier !== text) warn(`${long} is given more than once: ${text} counts, and ${earlier} does not.`);
    return text;
  });
}

/** Names a bad option as the command line takes it. */
function asTyped(error: unknown, { options }: Command): unknown {
  if (!(error instanceof OptionError)) return error;
  const option: Option | undefined = options[error.option];
  const typed = option?.argument && !option.flag ? option.argument.usage : flagName(error.option, option);
  return new UsageError(`${typed}: ${error.problem}`);
}

function addCommand(program: Parser, command: Command): void {
  const parser = program.command(command.name).description(command.description);
  const positional: string[] = [];
  for (const [name, option] of Object.entries(command.options)) {
    if (option.flag) parser.addOption(flagFor(name, option, option.flag).helpGroup(option.group ?? 'Options:'));
    if (option.argument) {
      parser.argument(option.argument.usage, option.argument.help);
      positional.push(name);
    }
  }
  parser.option('--json', 'print the result as JSON, and nothing else on standard output').action(async () => {
    const args = Object.fromEntries(positional.map((name, i) => [name, parser.processedArgs[i]]));
    // commander gives `true` for a --no-… flag that was not typed, and --resume must not take that as given.
    const flags = Object.fromEntries(
      Object.entries(parser.opts())
        .filter(([name]) => parser.getOptionValueSource(name) === 'cli')
        .map(([name, value]) => [passedName(name, command.options[name]), value === false || value]),
    );
    command.checkUsage?.(args, flags);
    await callAndPrint(command, { ...args, ...flags }).catch((error) => {
      throw asTyped(error, command);
    });
  });
}

function statusOf(error: unknown): number {
  if (error instanceof UnsettledError) return 3;
  // An error from a system call is about a path that the user gave.
  return error instanceof UsageError || (error as NodeJS.ErrnoException)?.syscall ? 2 : 1;
}

export async function main(args: readonly string[], commands = COMMANDS): Promise<void> {
  const program = new Parser('quadboost')
    .description('Measure, verify and compare lock-free quadtrees')
    .version(packageVersion())
    .exitOverride();
  for (const command of commands) addCommand(program, command);
  // A reader such as `head` may close the pipe early. The run goes on, since its results are files.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    inform(`error: ${messageOf(error)}`);
    process.exitCode = statusOf(error);
  }
}
