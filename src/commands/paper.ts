/** `paper`: run the paper's experiments and judge its claims. */

import type { Results } from '../results/schema.ts';
import { checkPlanSize, type Plan } from '../runner/plan/plan.ts';
import { engineFor } from '../runner/plan/structures.ts';
import { STRUCTURES } from '../structures/list.ts';
import { cellId } from '../workloads/labels.ts';
import { cellsOf, PANELS, PAPER_THREADS } from '../workloads/paper.ts';
import { isModelled, measure, protocolOf, RUN_OPTIONS, resultsText } from './measure.ts';
import { type Command, flag, type Invocation, type OptionsOf, readOptions, toggle } from './options.ts';
import { FIGURES, THREADS, threadRange } from './values.ts';

const QUICK_THREADS = [1, 2, 8];

const OPTIONS = {
  figure: flag('<panels>', FIGURES, 'panels to run: 3, 1,2 or 5..8 (default: all eight)'),
  threads: flag('<counts>', THREADS, `as for bench (default: 1..${PAPER_THREADS}; with --quick, ${QUICK_THREADS})`),
  ...RUN_OPTIONS,
  model: toggle('leave out the modelled figures, as --no-homes does too', { default: true, outsidePlan: true }),
};

export interface PaperOptions extends OptionsOf<typeof OPTIONS> {}

async function planOf({ values, caller }: Invocation<typeof OPTIONS>): Promise<Plan> {
  const panels = PANELS.filter(({ number }) => values.figure?.includes(number) ?? true);
  const threads = values.threads ?? (values.quick ? QUICK_THREADS : threadRange(1, PAPER_THREADS));
  const protocol = protocolOf(values);
  const cells = panels.flatMap((panel) => cellsOf(panel, threads, protocol));
  checkPlanSize(cells.length, protocol);
  const figures = [...new Set(panels.map(({ number }) => number))];
  const homes = values.homes ? undefined : false;
  const engine = await engineFor(values.engine, STRUCTURES, caller);
  if (values.model && isModelled(figures, { homes }))
    caller.note("The model of the paper's machine runs after the cells below. It adds a few minutes to the estimate.");
  return {
    figures,
    // Panels 7 and 8 share their cells.
    plan: [...new Map(cells.map((cell) => [cellId(cell), { ...cell, engine, homes }])).values()],
  };
}

/** Resolves to the contents of results.json, which has a verdict on each claim. */
export async function paper(options: PaperOptions = {}): Promise<Results> {
  const call = readOptions(PAPER, options);
  return measure('paper', call, () => planOf(call));
}

export const PAPER: Command<typeof OPTIONS, Results> = {
  name: 'paper',
  description: "run the paper's experiments and judge its claims",
  options: OPTIONS,
  run: paper,
  textOf: resultsText,
};
