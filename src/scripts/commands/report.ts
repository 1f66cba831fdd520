/** `quadboost report`: draw and export saved results, measuring nothing. */
import type { Command } from 'commander';
import { type ReportOptions, report } from '../../commands/report.ts';
import { addAxisFlags } from '../run-flags.ts';
import { callAndPrint, type Flags, tablesText } from '../terminal.ts';

export function addReport(program: Command): Command {
  const command = program
    .command('report')
    .description('draw and export saved results, measuring nothing')
    .argument('<results...>', 'results.json files, or their folders; several are merged')
    .option('--out <folder>', 'folder for the report (default: a new one under results/)');
  return addAxisFlags(command)
    .option('--structures <list>', 'the series to show, in order (default: all)')
    .option('--label <name=label>', 'another name for a structure: qb-o=Ours; repeat it for several')
    .option('--title <text>', "the charts' title")
    .option('--log-y', 'a logarithmic y axis')
    .option('--width <length>', "the charts' width in print: 4.2cm, 7in (default: 8.5cm)")
    .option('--bare', 'leave out the title and the small print')
    .action(async (results: string[], flags: Flags<ReportOptions>) => {
      await callAndPrint(report, { ...flags, results }, ({ tables }) => tablesText(tables));
    });
}
