/** `compare`: judge two results files, or two builds, for regressions. */
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isQuadboost } from '../compare/builds/build.ts';
import { compareFiles } from '../compare/files.ts';
import { compareBuilds } from '../compare/two-builds.ts';
import { UsageError } from '../core/errors.ts';
import { comparisonMarkdown } from '../reports/comparison.ts';
import { exportsOf } from '../reports/exports.ts';
import { type Comparison, fails } from '../results/comparison.ts';
import { isMeasured, type Measured } from '../results/dataset.ts';
import { outputFolder, RESULTS_FILE, readResults } from '../results/files.ts';
import { appendWhole, writeWhole } from '../results/writing.ts';
import type { Caller, CallerOptions } from '../runner/caller.ts';
import { CELL_OPTIONS, type CellOptions, ENGINE_OPTION, type EngineOption, type Time } from './cell-options.ts';
import { asJson, parsed, readOptions, type TableOf, text, type Values } from './options.ts';
import { parseDuration, parsePercent } from './values.ts';

export interface CompareOptions extends CallerOptions, CellOptions, EngineOption {
  /** With `new`: a results file, its folder, or a built checkout. Alone: a git commit to compare the work tree with. */
  readonly base: string;
  readonly new?: string;
  /** In percent: the least slowdown or growth in memory that fails. */
  readonly threshold?: number | string;
  /** A file to append a summary to. */
  readonly markdown?: string;
  readonly out?: string;
  /** For two builds: the time for measuring, and the length of a case. */
  readonly budget?: Time;
  readonly duration?: Time;
}

export interface CompareResult extends Comparison {
  readonly passed: boolean;
}

const BUILD_OPTIONS = {
  ...CELL_OPTIONS,
  ...ENGINE_OPTION,
  budget: parsed(parseDuration, 'ms'),
  duration: parsed(parseDuration, 'ms'),
};
const OPTIONS = {
  base: text,
  new: text,
  threshold: parsed(parsePercent),
  markdown: text,
  out: text,
  ...BUILD_OPTIONS,
} satisfies TableOf<CompareOptions>;

const THRESHOLD = 0.1;

function isCheckout(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new UsageError(`cannot read ${path}: there is no such file or folder`);
  return stats.isDirectory() && (isQuadboost(path) || !existsSync(join(path, RESULTS_FILE)));
}

/** Also returns the new side's cells. */
async function judge(
  values: Values<typeof OPTIONS>,
  caller: Caller,
): Promise<{ comparison: Comparison; cells: Measured[] }> {
  const { base, new: next, threshold = THRESHOLD, ...others } = values;
  if (base === undefined)
    throw new UsageError('compare needs a base: a results file, a built checkout or a git commit');
  if (next === undefined) return compareBuilds([], { ...others, base, threshold }, caller);
  const checkouts = [base, next].filter(isCheckout);
  if (checkouts.length === 2) return compareBuilds(checkouts, { ...others, threshold }, caller);
  if (checkouts.length > 0)
    throw new UsageError(`${checkouts[0]} holds no ${RESULTS_FILE}. Give two results files, or two checkouts.`);
  const misplaced = Object.keys(BUILD_OPTIONS).find((name) => name in others);
  if (misplaced)
    throw new UsageError(`--${misplaced} is for comparing two builds. Two results files are compared whole.`);
  const [before, after] = [base, next].map(readResults);
  return { comparison: compareFiles(before, after, threshold), cells: after.cells.filter(isMeasured) };
}

/** A regression resolves, with `passed` false. */
export async function compare(options: CompareOptions): Promise<CompareResult> {
  const { values, caller } = readOptions('compare', OPTIONS, options);
  // A path that cannot be written should fail before minutes of measuring.
  const folder = values.out === undefined ? undefined : outputFolder(values.out, 'compare');
  if (values.markdown !== undefined) appendWhole(values.markdown, '');
  const { comparison, cells } = await judge(values, caller);
  for (const warning of comparison.warnings) caller.warn(warning);
  const markdown = comparisonMarkdown(comparison);
  if (values.markdown !== undefined) appendWhole(values.markdown, markdown);
  if (folder)
    for (const [name, contents] of [['summary.md', markdown], ...exportsOf(cells)])
      writeWhole(join(folder, name), contents);
  const findings = comparison.findings.map(({ cell: { structure, threads, keys, mix, workload }, ...finding }) => ({
    cell: { structure, threads, keys, mix, workload },
    ...finding,
  }));
  return asJson({ passed: !findings.some(fails), ...comparison, findings });
}
