/** `paper`: run the paper's experiments and judge its claims. */

import type { Results } from '../results/schema.ts';
import type { Caller } from '../runner/caller.ts';
import type { Plan } from '../runner/plan/plan.ts';
import { engineFor } from '../runner/plan/structures.ts';
import { STRUCTURES } from '../structures/list.ts';
import { cellId } from '../workloads/labels.ts';
import { cellsOf, hasBars, PANELS, PAPER_THREADS } from '../workloads/paper.ts';
import type { Numbers } from './cell-options.ts';
import { measure, protocolOf, RUN_OPTIONS, type RunOptions } from './measure.ts';
import { parsed, readOptions, type TableOf, type Values } from './options.ts';
import { parseFigures, threadRange } from './values.ts';

export interface PaperOptions extends RunOptions {
  /** The panels to run, from 1 to 8. */
  readonly figure?: Numbers;
}

const OPTIONS = { ...RUN_OPTIONS, figure: parsed(parseFigures) } satisfies TableOf<PaperOptions>;

export const QUICK_THREADS = [1, 2, 8];

async function planOf(values: Values<typeof OPTIONS>, caller: Caller): Promise<Plan> {
  const panels = PANELS.filter(({ number }) => values.figure?.includes(number) ?? true);
  const threads = values.threads ?? (values.quick ? QUICK_THREADS : threadRange(1, PAPER_THREADS));
  const cells = panels.flatMap((panel) => cellsOf(panel, threads, protocolOf(values)));
  const engine = engineFor(values.engine, STRUCTURES, caller);
  if (!panels.every(hasBars))
    caller.note("The model of the paper's machine runs after the cells below. It adds a few minutes to the estimate.");
  return {
    figures: [...new Set(panels.map(({ number }) => number))],
    // Panels 7 and 8 share their cells.
    plan: [...new Map(cells.map((cell) => [cellId(cell), { ...cell, engine }])).values()],
  };
}

/** Resolves to the contents of results.json, which has a verdict on each claim. */
export async function paper(options: PaperOptions = {}): Promise<Results> {
  const call = readOptions('paper', OPTIONS, options);
  return measure('paper', call, () => planOf(call.values, call.caller));
}
