/** `quadboost compare`: judge two results files, or two builds, for regressions. */
import type { Command } from 'commander';
import { type CompareOptions, compare } from '../../commands/compare.ts';
import { UsageError } from '../../core/errors.ts';
import { comparisonTable, headline } from '../../reports/comparison.ts';
import { tableText } from '../../reports/table.ts';
import { fails } from '../../results/comparison.ts';
import { cellLabel } from '../../workloads/labels.ts';
import { callAndPrint, type Flags } from '../terminal.ts';

/** The error names this many cells. The table has them all. */
const NAMED = 5;

export function addCompare(program: Command): Command {
  return program
    .command('compare')
    .description('judge two results files, or two built checkouts, for regressions')
    .argument('[BASE]', 'a results.json, its folder, or a built checkout')
    .argument('[NEW]', 'the same, for the change under test')
    .option('--threshold <percent>', 'the least slowdown or growth in memory that fails (default: 10)')
    .option('--markdown <file>', 'append a Markdown summary, for example to $GITHUB_STEP_SUMMARY')
    .option('--out <folder>', "write summary.md, and the new side's exports for other benchmark tools")
    .optionsGroup('For two builds:')
    .option('--base <ref>', 'compare the work tree with a git commit')
    .option('--budget <time>', 'time for measuring (default: 15s for each cell, and 2min at least)')
    .option('--structures <list>', "names, or plug-ins' paths within the checkout (default: the paper's eight)")
    .option('--threads <counts>', 'as for bench (default: 1)')
    .option('--keys <sizes>', 'as for bench (default: 100)')
    .option(
      '--mix <percentages>',
      'as for bench (default: 50/50, and each other operation that a structure has, alone)',
    )
    .option('--duration <time>', 'length of a case (default: 15ms)')
    .option('--engine <name>', 'as for bench; a build without engines runs as it is')
    .option('--seed <number>', 'as for bench')
    .optionsGroup('Options:')
    .action(async (base: string | undefined, next: string | undefined, flags: Flags<CompareOptions>) => {
      if (flags.base === undefined ? next === undefined : base !== undefined) {
        throw new UsageError(
          'compare takes BASE and NEW (two results files, or two built checkouts), or --base REF alone',
        );
      }
      const { findings } = await callAndPrint(
        compare,
        { ...flags, base: base ?? flags.base, new: next },
        (comparison) => `${tableText(comparisonTable(comparison))}\n\n${headline(comparison)}`,
      );
      const failures = findings.filter(fails).map(({ cell, verdict }) => `${cellLabel(cell)}: ${verdict}`);
      const more = failures.length > NAMED ? [`and ${failures.length - NAMED} more`] : [];
      if (failures.length > 0) throw new Error([...failures.slice(0, NAMED), ...more].join('; '));
    });
}
