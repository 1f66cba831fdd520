/** `compare`: judge two results files, or two builds, for regressions. */
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isQuadboost } from '../compare/builds/build.ts';
import { compareFiles } from '../compare/files.ts';
import { compareBuilds } from '../compare/two-builds.ts';
import { UnsettledError, UsageError } from '../core/errors.ts';
import { ENGINES } from '../core/memory/engines.ts';
import { comparisonMarkdown, comparisonTable, headline, percentLabel } from '../reports/comparison.ts';
import { exportsOf } from '../reports/exports.ts';
import { tableText } from '../reports/table.ts';
import { type Comparison, type Finding, failuresOf, unsettledOf } from '../results/comparison.ts';
import { isMeasured, type Measured } from '../results/dataset.ts';
import { outputFolder, RESULTS_FILE, readResults } from '../results/files.ts';
import { appendWhole, writeWhole } from '../results/writing.ts';
import { cellLabel } from '../workloads/labels.ts';
import type { Mix } from '../workloads/mix.ts';
import { checkDimensions, DIMENSION_OPTIONS, workloadsFor } from './dimensions.ts';
import {
  argument,
  asJson,
  type Command,
  flag,
  flagName,
  type Invocation,
  type OptionsOf,
  readOptions,
  toggle,
} from './options.ts';
import { KEYS, MIXES, NAMES, oneOf, PERCENT, SEED, TEXT, THREADS, TIME } from './values.ts';

const FOR_BUILDS = { group: 'For two builds:' };

const BUILD_OPTIONS = {
  /** A number is in milliseconds. */
  budget: flag('<time>', TIME, 'time for measuring (default: 15s for each cell, and 2min at least)', FOR_BUILDS),
  structures: flag(
    '<list>',
    NAMES,
    "names, or plug-ins' paths within the checkout (default: the paper's eight)",
    FOR_BUILDS,
  ),
  threads: flag('<counts>', THREADS, 'as for bench', { ...FOR_BUILDS, default: 1 }),
  keys: flag('<sizes>', KEYS, 'as for bench', { ...FOR_BUILDS, default: 100 }),
  mix: flag(
    '<percentages>',
    MIXES,
    'as for bench (default: 50/50, and each other operation that a structure has, alone)',
    FOR_BUILDS,
  ),
  /** A number is in milliseconds. Short cases keep the two builds close together in time. */
  duration: flag(
    '<time>',
    TIME,
    'length of a case (default: 2ms, or 15ms with several threads or over 10,000 keys)',
    FOR_BUILDS,
  ),
  moves: { ...DIMENSION_OPTIONS.moves, ...FOR_BUILDS },
  engine: flag('<name>', oneOf(ENGINES), 'as for bench', FOR_BUILDS),
  seed: flag('<number>', SEED, 'as for bench', FOR_BUILDS),
};

const OPTIONS = {
  threshold: flag('<percent>', PERCENT, 'the least slowdown or growth in memory that fails', { default: 10 }),
  strict: toggle('also fail for a cell that is inconclusive or new'),
  markdown: flag('<file>', TEXT, 'append a Markdown summary, for example to $GITHUB_STEP_SUMMARY'),
  out: flag('<folder>', TEXT, "write summary.md, and the new side's exports for other benchmark tools"),
  /** With `new` it is the argument BASE, and alone it is `--base`: a git commit. */
  base: flag('<ref>', TEXT, 'compare the work tree with a git commit', {
    ...FOR_BUILDS,
    argument: { usage: '[BASE]', help: 'a results.json, its folder, or a built checkout' },
    required: 'compare needs a base: a results file, a built checkout or a git commit',
  }),
  new: argument('[NEW]', TEXT, 'the same, for the change under test'),
  ...BUILD_OPTIONS,
};

export interface CompareOptions extends OptionsOf<typeof OPTIONS> {}

export interface CompareResult extends Comparison {
  readonly passed: boolean;
}

function isCheckout(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new UsageError(`cannot read ${path}: there is no such file or folder`);
  return stats.isDirectory() && (isQuadboost(path) || !existsSync(join(path, RESULTS_FILE)));
}

/** Also returns the new side's cells. */
async function judge(call: Invocation<typeof OPTIONS>): Promise<{ comparison: Comparison; cells: Measured[] }> {
  const { values, given, caller } = call;
  const { base, new: next, ...chosen } = values;
  if (values.mix) checkDimensions(call, values.mix);
  const others = { ...chosen, workloadFor: (mix: Mix) => workloadsFor(call, mix)[0] };
  if (next === undefined) return compareBuilds([], { ...others, base }, caller);
  const checkouts = [base, next].filter(isCheckout);
  if (checkouts.length === 2) return compareBuilds(checkouts, others, caller);
  if (checkouts.length > 0)
    throw new UsageError(`${checkouts[0]} holds no ${RESULTS_FILE}. Give two results files, or two checkouts.`);
  const misplaced = Object.keys(BUILD_OPTIONS).find((name) => given.has(name));
  if (misplaced)
    throw new UsageError(`${flagName(misplaced)} is for comparing two builds. Two results files are compared whole.`);
  const [before, after] = [base, next].map(readResults);
  return { comparison: compareFiles(before, after, values.threshold), cells: after.cells.filter(isMeasured) };
}

/**
 * A regression resolves, with `passed` false. So does a run that cannot rule out a large one, which then has a
 * `remedy`.
 */
export async function compare(options: CompareOptions): Promise<CompareResult> {
  const call = readOptions(COMPARE, options);
  const { values, caller } = call;
  // A path that cannot be written should fail before minutes of measuring.
  const folder = values.out === undefined ? undefined : outputFolder(values.out, 'compare');
  if (values.markdown !== undefined) appendWhole(values.markdown, '');
  const { comparison: judged, cells } = await judge(call);
  const comparison = { ...judged, strict: values.strict };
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
  const passed = failuresOf(comparison).length + unsettledOf(comparison).length === 0;
  return asJson({ passed, ...comparison, findings });
}

/** The error names this many cells. The table has them all. */
const NAMED = 5;

function listed(findings: readonly Finding[]): string {
  const named = findings.slice(0, NAMED).map(({ cell, verdict }) => `${cellLabel(cell)}: ${verdict}`);
  return [...named, ...(findings.length > NAMED ? [`and ${findings.length - NAMED} more`] : [])].join('; ');
}

export const COMPARE: Command<typeof OPTIONS, CompareResult> = {
  name: 'compare',
  description: 'judge two results files, or two built checkouts, for regressions',
  options: OPTIONS,
  checkUsage(args, flags) {
    if (flags.base === undefined ? args.new === undefined : args.base !== undefined)
      throw new UsageError(
        'compare takes BASE and NEW (two results files, or two built checkouts), or --base REF alone',
      );
  },
  run: compare,
  textOf: (comparison) => `${tableText(comparisonTable(comparison))}\n\n${headline(comparison)}`,
  conclude(comparison) {
    const [failures, unsettled] = [failuresOf(comparison), unsettledOf(comparison)];
    if (failures.length > 0) throw new Error(listed(failures));
    if (unsettled.length === 0) return;
    const slowdown = percentLabel(Math.min(1, 2 * comparison.threshold));
    throw new UnsettledError(`a slowdown of ${slowdown} is not ruled out. ${listed(unsettled)}. ${comparison.remedy}`);
  },
};
