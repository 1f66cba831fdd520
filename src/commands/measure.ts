/** What `bench` and `paper` share: the options of a run, and its course from the plan to the report. */

import { join } from 'node:path';
import { ENGINES } from '../core/memory/engines.ts';
import { structureNamed } from '../reports/look.ts';
import { judgeClaims } from '../reports/paper/verdicts.ts';
import { panelViews } from '../reports/paper/views.ts';
import { reportOf } from '../reports/report.ts';
import { gather, structuresOf } from '../results/dataset.ts';
import { RESULTS_FILE, writeJson } from '../results/files.ts';
import type { Results } from '../results/schema.ts';
import { takesTurns } from '../runner/measure/turns.ts';
import { OperationSources } from '../runner/plan/operation-sources.ts';
import type { Plan } from '../runner/plan/plan.ts';
import { runPlan } from '../runner/plan/run.ts';
import { modelPanels } from '../simulate/paper-model.ts';
import { hasBars, PANELS } from '../workloads/paper.ts';
import type { CellSpec } from '../workloads/spec.ts';
import { ORDERS, PAPER_PROTOCOL, PINNINGS, type Protocol, QUICK_PROTOCOL } from '../workloads/spec.ts';
import { asJson, flag, type Invocation, type OptionValues, toggle } from './options.ts';
import { type AXIS_OPTIONS, publish, tablesText } from './report.ts';
import { oneOf, SEED, TEXT, TIME, wholeNumber } from './values.ts';

export const RUN_OPTIONS = {
  /** A number is in milliseconds. */
  duration: flag('<time>', TIME, `length of a case: 1s, 200ms (default: ${PAPER_PROTOCOL.durationMs / 1000}s)`),
  warmup: flag('<cases>', wholeNumber(0, 1000), `cases thrown away (default: ${PAPER_PROTOCOL.warmup})`),
  runs: flag('<cases>', wholeNumber(1, 1000), `cases kept (default: ${PAPER_PROTOCOL.runs})`),
  order: flag('<name>', oneOf(ORDERS), 'interleaved, or sequential: one cell after another, as in the paper', {
    default: 'interleaved',
  }),
  engine: flag('<name>', oneOf(ENGINES), 'wasm or js (default: wasm; js beside a plug-in)'),
  homes: toggle("give no record an address that its key predicts, so that the layout is like the paper's", {
    default: true,
  }),
  pin: flag(
    '<order>',
    oneOf(PINNINGS),
    'give each thread one processor: compact fills a socket first, and scatter takes the sockets in turn',
  ),
  quick: toggle('short cases, for a first look'),
  seed: flag('<number>', SEED, "fixes the prefill and each thread's operations", { default: PAPER_PROTOCOL.seed }),
  out: flag('<folder>', TEXT, 'folder for results.json and the charts (default: a new one under results/)', {
    outsidePlan: true,
  }),
  /** The result then has the plan and no cells, and nothing is written. */
  dryRun: toggle('print the plan and its duration, and stop', { outsidePlan: true }),
  resume: toggle('go on with the interrupted run in --out', { outsidePlan: true }),
};

export function protocolOf(values: OptionValues<typeof RUN_OPTIONS>): Protocol {
  const base = values.quick ? QUICK_PROTOCOL : PAPER_PROTOCOL;
  const { duration: durationMs = base.durationMs, warmup = base.warmup, runs = base.runs, seed } = values;
  // Under `compare` it is two processes that take turns, case by case.
  const order = takesTurns() ? 'sequential' : values.order;
  return { durationMs, warmup, runs, seed, quick: base.quick, order, pin: values.pin };
}

/** The model draws only the panels of curves, and knows only the structures with their homes. */
export function isModelled(figures: readonly number[], cell?: Pick<CellSpec, 'homes'>): boolean {
  return (
    cell !== undefined &&
    cell.homes !== false &&
    PANELS.some((panel) => figures.includes(panel.number) && !hasBars(panel))
  );
}

/** The options about charts. Each belongs either to `bench` or to `paper`. */
type ChartValues = Partial<OptionValues<typeof AXIS_OPTIONS>> & { readonly charts?: boolean; readonly model?: boolean };

/** @internal */
export async function measure(
  name: 'bench' | 'paper',
  { values, given, caller, command }: Invocation<typeof RUN_OPTIONS> & { readonly values: ChartValues },
  makePlan: (sources: OperationSources) => Promise<Plan>,
): Promise<Results> {
  const { out, resume, dryRun, charts = true, model, x, relativeTo } = values;
  const sources = new OperationSources(caller.signal);
  const amend = (results: Results): Results => ({
    ...results,
    ...(x && { x }),
    ...(relativeTo && { relativeTo: structureNamed(relativeTo, structuresOf(results.plan ?? []), 'relativeTo') }),
  });
  const finish = async (results: Results, folder: string): Promise<void> => {
    const { figures, plan: [first] = [] } = results;
    const save = (): void => writeJson(join(folder, RESULTS_FILE), results);
    if (figures) {
      results.verdicts = judgeClaims(panelViews(gather([results])));
      save();
    }
    await publish(reportOf(gather([results])), charts ? folder : undefined, caller);
    // The model takes minutes, so the measured figures are there before it starts.
    if (!figures || !model || results.modelled || !isModelled(figures, first)) return;
    results.modelled = await modelPanels(figures, first, results.cells, caller);
    save();
    await publish({ ...reportOf(gather([results])), warnings: [], hints: [] }, folder, caller);
  };
  const asked = [...given].filter(([, { outsidePlan }]) => !outsidePlan).map(([option]) => option);
  const request = { name, command, out, resume, dryRun, asked, makePlan: () => makePlan(sources), amend, finish };
  return asJson(await runPlan(request, sources, caller));
}

/** A dry run has printed its plan, and has no tables. */
export function resultsText(results: Results, { dryRun }: { readonly dryRun?: boolean }): string {
  return dryRun ? '' : tablesText(reportOf(gather([results])));
}
