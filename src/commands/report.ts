/** `report`: draw and export saved results, measuring nothing. */
import { OptionError, UsageError } from '../core/errors.ts';
import { judgeClaims } from '../reports/paper/verdicts.ts';
import { panelViews } from '../reports/paper/views.ts';
import { reportOf } from '../reports/report.ts';
import type { Table } from '../reports/table.ts';
import { gather } from '../results/dataset.ts';
import { outputFolder, readResults } from '../results/files.ts';
import type { Cell, ClaimVerdict } from '../results/schema.ts';
import type { CallerOptions } from '../runner/caller.ts';
import { LOOK_OPTIONS, type LookOptions, lookOf } from './look-options.ts';
import { asJson, names, readOptions, type TableOf, text } from './options.ts';
import { publish } from './publish.ts';

export interface ReportOptions extends CallerOptions, LookOptions {
  /** results.json files, or their folders. Several are merged. */
  readonly results: readonly string[] | string;
  readonly out?: string;
}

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

const OPTIONS = {
  results: { read: (given) => names.read([given].flat()) },
  out: text,
  ...LOOK_OPTIONS,
} satisfies TableOf<ReportOptions>;

export async function report(options: ReportOptions): Promise<ReportResult> {
  const { values, caller } = readOptions('report', OPTIONS, options);
  if (!values.results) throw new OptionError('results', 'report needs at least one results file');
  const dataset = gather(values.results.map(readResults));
  if (dataset.groups.length === 0) throw new UsageError(`there is no measured cell in ${values.results.join(', ')}`);
  const made = reportOf(dataset, lookOf(values));
  const out = outputFolder(values.out, 'report');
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
