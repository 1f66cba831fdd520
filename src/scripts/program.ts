/** The command line, and its exit statuses: 1 for a failure, 2 for bad usage or input, 130 after Ctrl-C. */
import { Command, CommanderError } from 'commander';
import { flagOf } from '../commands/options.ts';
import { messageOf, OptionError, UsageError } from '../core/errors.ts';
import { packageVersion } from '../runner/package-files.ts';
import { addBench } from './commands/bench.ts';
import { addCompare } from './commands/compare.ts';
import { addPaper } from './commands/paper.ts';
import { addReport } from './commands/report.ts';
import { addSimulate } from './commands/simulate.ts';
import { addVerify } from './commands/verify.ts';
import { allowRepeats } from './repeated-flags.ts';
import { inform } from './terminal.ts';

export async function main(args: readonly string[]): Promise<void> {
  const program = new Command('quadboost')
    .description('Measure, verify and compare lock-free quadtrees')
    .version(packageVersion())
    .exitOverride();
  for (const add of [addBench, addPaper, addReport, addCompare, addVerify, addSimulate])
    allowRepeats(add(program).option('--json', 'print the result as JSON, and nothing else on standard output'));
  // A reader such as `head` may close the pipe early. The run goes on, since its results are files.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    inform(`error: ${error instanceof OptionError ? `${flagOf(error.option)}: ${error.problem}` : messageOf(error)}`);
    // An error from a system call is about a path that the user gave.
    process.exitCode = error instanceof UsageError || (error as NodeJS.ErrnoException)?.syscall ? 2 : 1;
  }
}
