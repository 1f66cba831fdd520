/** The flags and the output that `bench` and `paper` share. */
import type { Command } from 'commander';
import type { RunOptions } from '../commands/measure.ts';
import { reportOf } from '../reports/report.ts';
import { gather } from '../results/dataset.ts';
import { type Results, X_AXES } from '../results/schema.ts';
import { PAPER_PROTOCOL } from '../workloads/spec.ts';
import { callAndPrint, type Flags, tablesText } from './terminal.ts';

export function addRunFlags(command: Command): Command {
  return command
    .option('--duration <time>', 'length of a case: 1s, 200ms (default: 1s)')
    .option('--warmup <cases>', 'cases thrown away (default: 3)')
    .option('--runs <cases>', 'cases kept (default: 5)')
    .option(
      '--order <name>',
      'interleaved, or sequential: one cell after another, as in the paper (default: interleaved)',
    )
    .option('--engine <name>', 'wasm or js (default: wasm; js beside a plug-in)')
    .option('--quick', 'short cases, for a first look')
    .option('--seed <number>', `fixes the prefill and each thread's operations (default: ${PAPER_PROTOCOL.seed})`)
    .option('--out <folder>', 'folder for results.json and the charts (default: a new one under results/)')
    .option('--dry-run', 'print the plan and its duration, and stop')
    .option('--resume', 'go on with the interrupted run in --out');
}

export function addAxisFlags(command: Command): Command {
  return command
    .option(
      '--x <axis>',
      `the charts' x axis: ${X_AXES.join(', ')} (default: threads, or updates for a run with --updates)`,
    )
    .option('--relative-to <name>', 'also draw and tabulate ratios to this structure');
}

export function runAction(run: (options: RunOptions) => Promise<Results>): (flags: Flags<RunOptions>) => Promise<void> {
  return async (flags) => {
    await callAndPrint(run, flags, (results) => (flags.dryRun ? '' : tablesText(reportOf(gather([results])).tables)));
  };
}
