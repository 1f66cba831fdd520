/** What `bench` and `paper` share: the options of a run, and its course from the plan to the report. */
import { join } from 'node:path';
import { structureNamed } from '../reports/look.ts';
import { judgeClaims } from '../reports/paper/verdicts.ts';
import { panelViews } from '../reports/paper/views.ts';
import { reportOf } from '../reports/report.ts';
import { gather, structuresOf } from '../results/dataset.ts';
import { RESULTS_FILE, writeJson } from '../results/files.ts';
import type { Results } from '../results/schema.ts';
import type { Caller, CallerOptions } from '../runner/caller.ts';
import { takesTurns } from '../runner/measure/turns.ts';
import { OperationSources } from '../runner/plan/operation-sources.ts';
import type { Plan } from '../runner/plan/plan.ts';
import { runPlan } from '../runner/plan/run.ts';
import { modelPanels } from '../simulate/paper-model.ts';
import { ORDERS, PAPER_PROTOCOL, type Protocol, QUICK_PROTOCOL } from '../workloads/spec.ts';
import { CELL_OPTIONS, type CellOptions, ENGINE_OPTION, type EngineOption, type Time } from './cell-options.ts';
import type { AxisOptions } from './look-options.ts';
import { asJson, oneOf, parsed, type TableOf, text, toggle, type Values } from './options.ts';
import { publish } from './publish.ts';
import { parseDuration, wholeNumber } from './values.ts';

export interface RunOptions extends CallerOptions, EngineOption, Pick<CellOptions, 'threads' | 'seed'> {
  /** The length of a case. */
  readonly duration?: Time;
  /** Cases dropped, and cases kept. */
  readonly warmup?: number;
  readonly runs?: number;
  readonly quick?: boolean;
  /** By default the structures take turns in short slices. 'sequential' measures one cell after another. */
  readonly order?: Protocol['order'];
  /** The folder for results.json and the report. By default, a new one under results/. */
  readonly out?: string;
  /** Returns the plan, and measures and writes nothing. */
  readonly dryRun?: boolean;
  /** Goes on with the interrupted run in `out`. */
  readonly resume?: boolean;
}

export const RUN_OPTIONS = {
  ...ENGINE_OPTION,
  threads: CELL_OPTIONS.threads,
  seed: CELL_OPTIONS.seed,
  duration: parsed(parseDuration, 'ms'),
  warmup: parsed(wholeNumber(0, 1000)),
  runs: parsed(wholeNumber(1, 1000)),
  quick: toggle,
  order: oneOf(ORDERS),
  out: text,
  dryRun: toggle,
  resume: toggle,
} satisfies TableOf<RunOptions>;

type RunValues = Values<typeof RUN_OPTIONS>;

export function protocolOf(values: RunValues): Protocol {
  const base = values.quick ? QUICK_PROTOCOL : PAPER_PROTOCOL;
  const { duration: durationMs = base.durationMs, warmup = base.warmup, runs = base.runs, seed = base.seed } = values;
  // Under `compare` it is two processes that take turns, case by case.
  const order = takesTurns() ? 'sequential' : (values.order ?? 'interleaved');
  return { durationMs, warmup, runs, seed, quick: base.quick, order };
}

/** @internal */
export async function measure(
  name: 'bench' | 'paper',
  {
    values,
    caller,
    command,
  }: { values: RunValues & AxisOptions & { charts?: boolean; noCharts?: boolean }; caller: Caller; command: string },
  makePlan: (sources: OperationSources) => Promise<Plan>,
): Promise<Results> {
  const { out, resume, dryRun, charts = true, noCharts, x, relativeTo, ...others } = values;
  const sources = new OperationSources(caller.signal);
  const amend = (results: Results): Results => ({
    ...results,
    ...(x && { x }),
    ...(relativeTo && { relativeTo: structureNamed(relativeTo, structuresOf(results.plan ?? []), 'relativeTo') }),
  });
  const finish = async (results: Results, folder: string): Promise<void> => {
    if (results.figures) {
      const { seed, quick } = results.plan?.[0]?.protocol ?? PAPER_PROTOCOL;
      results.modelled ??= await modelPanels(results.figures, seed, quick, caller);
      results.verdicts = judgeClaims(panelViews(gather([results])));
      writeJson(join(folder, RESULTS_FILE), results);
    }
    await publish(reportOf(gather([results])), charts && !noCharts ? folder : undefined, caller);
  };
  const request = {
    name,
    command,
    out,
    resume,
    dryRun,
    asked: Object.keys(others),
    makePlan: () => makePlan(sources),
    amend,
    finish,
  };
  return asJson(await runPlan(request, sources, caller));
}
