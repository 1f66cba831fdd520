/** The end of every command that has results: its warnings, and the files of its report. */
import type { Report } from '../reports/report.ts';
import type { Caller } from '../runner/caller.ts';

/** Without a folder it only warns. */
export async function publish(report: Report, folder: string | undefined, caller: Caller): Promise<void> {
  for (const warning of report.warnings) caller.warn(warning);
  if (folder === undefined) return;
  for (const hint of report.hints ?? []) caller.note(hint);
  (await import('../reports/write.ts')).writeReport(report, folder);
  const charts = report.figures.map(({ name }) => `${name}.png`).join(', ');
  caller.note(`Saved in ${folder}: report.html; ${charts} (also as SVG and PDF); tables as CSV, Markdown and LaTeX.`);
}
