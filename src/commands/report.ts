/** `report`: draw and export saved results, measuring nothing. */
import { UsageError } from '../core/errors.ts';
import { judgeClaims } from '../reports/paper/verdicts.ts';
import { panelViews } from '../reports/paper/views.ts';
import { type Report, reportOf } from '../reports/report.ts';
import { type Table, tableText } from '../reports/table.ts';
import { gather } from '../results/dataset.ts';
import { outputFolder, readResults } from '../results/files.ts';
import { type Cell, type ClaimVerdict, X_AXES } from '../results/schema.ts';
import type { Caller } from '../runner/caller.ts';
import { argument, asJson, type Command, flag, type OptionsOf, readOptions, toggle } from './options.ts';
import { LABELS, NAMES, oneOf, PATHS, TEXT, WIDTH } from './values.ts';

/** `bench` takes these too. */
export const AXIS_OPTIONS = {
  x: flag(
    '<axis>',
    oneOf(X_AXES),
    `the charts' x axis: ${X_AXES.join(', ')} (default: threads, or what --updates or another list sweeps)`,
    { outsidePlan: true },
  ),
  relativeTo: flag('<name>', TEXT, 'also draw and tabulate ratios to this structure', { outsidePlan: true }),
};

const OPTIONS = {
  results: argument('<results...>', PATHS, 'results.json files, or their folders; several are merged', {
    required: 'report needs at least one results file',
  }),
  out: flag('<folder>', TEXT, 'folder for the report (default: a new one under results/)'),
  ...AXIS_OPTIONS,
  structures: flag('<list>', NAMES, 'the series to show, in order (default: all)'),
  /** 'qb-o=Ours', a list of those, or { 'qb-o': 'Ours' }. */
  label: flag('<name=label>', LABELS, 'another name for a structure: qb-o=Ours; repeat it for several'),
  title: flag('<text>', TEXT, "the charts' title"),
  logY: toggle('a logarithmic y axis'),
  /** A number is in centimetres. */
  width: flag('<length>', WIDTH, "the charts' width in print: 4.2cm, 7in", { default: '8.5cm' }),
  bare: toggle('leave out the title and the small print'),
};

export interface ReportOptions extends OptionsOf<typeof OPTIONS> {}

export interface ReportResult {
  /** The folder that was written. */
  readonly out: string;
  /** Each is there as NAME.png, NAME.svg and NAME.pdf. */
  readonly figures: readonly string[];
  readonly tables: readonly Table[];
  /** The measured cells of all the files, merged. */
  readonly cells: readonly Cell[];
  readonly verdicts: readonly ClaimVerdict[];
  readonly warnings: readonly string[];
}

/** Ends every command that has results: gives the report's warnings and, if there is a folder, writes its files. */
export async function publish(report: Report, folder: string | undefined, caller: Caller): Promise<void> {
  for (const warning of report.warnings) caller.warn(warning);
  if (folder === undefined) return;
  for (const hint of report.hints ?? []) caller.note(hint);
  (await import('../reports/write.ts')).writeReport(report, folder);
  const charts = report.figures.map(({ name }) => `${name}.png`).join(', ');
  caller.note(`Saved in ${folder}: report.html; ${charts} (also as SVG and PDF); tables as CSV, Markdown and LaTeX.`);
}

export function tablesText({ tables }: { readonly tables: readonly Table[] }): string {
  return tables.map(tableText).join('\n\n');
}

export async function report(options: ReportOptions): Promise<ReportResult> {
  const { values, caller } = readOptions(REPORT, options);
  const { results, out: folder, label, width, ...look } = values;
  const dataset = gather(results.map(readResults));
  if (dataset.groups.length === 0) throw new UsageError(`there is no measured cell in ${results.join(', ')}`);
  const made = reportOf(dataset, { ...look, labels: label, widthCm: width });
  const out = outputFolder(folder, 'report');
  await publish(made, out, caller);
  return asJson({
    out,
    figures: made.figures.map(({ name }) => name),
    tables: made.tables,
    cells: made.cells,
    verdicts: judgeClaims(panelViews(dataset)),
    warnings: made.warnings,
  });
}

export const REPORT: Command<typeof OPTIONS, ReportResult> = {
  name: 'report',
  description: 'draw and export saved results, measuring nothing',
  options: OPTIONS,
  run: report,
  textOf: tablesText,
};
