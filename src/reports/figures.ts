import { plural } from '../core/plural.ts';
import {
  type Group,
  isDisturbed,
  type Measured,
  methodLabel,
  platformLabel,
  structuresOf,
  threadCountsOf,
} from '../results/dataset.ts';
import { uncertaintyOf } from '../results/drift.ts';
import { capitalised } from '../results/labels.ts';
import type { Sample } from '../results/schema.ts';
import type { RatioInterval } from '../results/statistics.ts';
import { settingTitle } from '../workloads/labels.ts';
import type { Figure, Mark, Series } from './charts/figure.ts';
import { AXES, type Sweep } from './sweeps.ts';

export const THROUGHPUT = { yTitle: 'operations a second', counted: true };
/** An interval that reaches further is left undrawn, so that it does not flatten the chart. */
const WIDEST_RATIO = 3;

export function seriesOf(cells: readonly Measured[], marksOf: (cell: Measured) => Mark[]): Series[] {
  return structuresOf(cells).map((structure) => ({
    structure,
    style: cells.find((cell) => cell.structure === structure)?.style,
    marks: cells
      .filter((cell) => cell.structure === structure)
      .flatMap(marksOf)
      .sort((a, b) => a.x - b.x),
  }));
}

/** With an error bar from the least value to the greatest. */
export function spreadMark(x: number, centre: number, values: readonly number[]): Mark {
  return { x, y: centre, low: Math.min(...values), high: Math.max(...values) };
}

const plusMinus = (share: number): string => `±${Math.round(100 * share)}%`;

/** The words of any chart of a group's cells. `explanation` says in full what `note` says in a line. */
export function wordsOf(
  group: Group,
  note: string,
  explanation: string,
): Pick<Figure, 'note' | 'caption' | 'warning' | 'onJs'> {
  return {
    onJs: group.engine.startsWith('js'),
    note: group.protocol?.quick ? 'A quick run, which is not fit to publish.' : note,
    caption: `${explanation} Measured on the ${platformLabel(group)}.`,
    warning: isDisturbed(group) ? 'The machine was too disturbed: this run cannot be trusted.' : undefined,
  };
}

/** Each cell's median, with an error bar that shows what is uncertain about a comparison within the chart. */
export function withErrorBars(
  group: Group,
  markOf: (cell: Measured) => Mark,
  figureOf?: (sample: Sample) => number,
): Pick<Figure, 'series' | 'note' | 'caption' | 'warning'> {
  const { factors, drift } = uncertaintyOf(group.cells, figureOf);
  const { alone, together } = drift;
  const amounts =
    alone !== undefined && together !== undefined
      ? `${plusMinus(alone)} on 1 thread, ${plusMinus(together)} on more`
      : plusMinus(alone ?? together ?? 0);
  const tookTurns = alone !== undefined || together !== undefined;
  const barred = (cell: Measured): Mark[] => {
    const [mark, factor = WIDEST_RATIO] = [markOf(cell), factors.get(cell)];
    return [factor < WIDEST_RATIO ? { ...mark, low: mark.y / factor, high: mark.y * factor } : mark];
  };
  const note = tookTurns
    ? `Bars: 95% of reruns, less the drift (${amounts}).`
    : "Bars: 95% of reruns, if the machine's speed does not change.";
  const bars = tookTurns
    ? `once the machine's drift is taken out. That drift moved all points together, by ${amounts}`
    : "if the machine's speed does not change. No drift is known, since no cells took turns";
  const explanation = `${capitalised(methodLabel(group))}. An error bar shows where 95% of reruns put its point, ${bars}.`;
  return { series: seriesOf(group.cells, barred), ...wordsOf(group, note, explanation) };
}

export function throughputFigure({ axis, slug, label, group }: Sweep): Figure {
  const { cells, machine } = group;
  const crowded = axis === 'threads' ? threadCountsOf(cells.filter((cell) => cell.oversubscribed)) : [];
  // The band starts between the last count that fits and the first that does not.
  const from = Math.sqrt(machine.environment.cores * Math.min(crowded[0], machine.environment.cores + 1));
  return {
    name: `throughput-${slug}`,
    title: `Throughput: ${label}`,
    x: AXES[axis].drawn,
    ...THROUGHPUT,
    ...withErrorBars(group, (cell) => ({ x: AXES[axis].of(cell), y: cell.throughput })),
    shade: crowded.length > 0 ? { from, to: Number.POSITIVE_INFINITY, label: 'oversubscribed' } : undefined,
  };
}

/** None if no cell has a ratio to that structure. */
export function relativeFigures(sweep: Sweep, to: string): Figure[] {
  const { axis, slug, label, group } = sweep;
  const ratios = group.cells.flatMap(({ relative }) => (relative?.to === to ? relative : []));
  if (ratios.length === 0) return [];
  const isDrawn = ({ ratio, high }: RatioInterval): boolean => high < WIDEST_RATIO * ratio;
  const marksOf = (cell: Measured): Mark[] => {
    const { structure, relative } = cell;
    const x = AXES[axis].of(cell);
    if (relative?.to !== to) return structure === to ? [{ x, y: 1 }] : [];
    return [{ x, y: relative.ratio, ...(isDrawn(relative) && { low: relative.low, high: relative.high }) }];
  };
  const lacking = ratios.every(isDrawn) ? '' : ' A point without one is too uncertain for it.';
  const explanation = `Geometric means of the ratios within rounds. An error bar is a 95% interval.${lacking}`;
  return [
    {
      ...throughputFigure(sweep),
      name: `relative-${slug}`,
      title: `Relative to ${to}: ${label}`,
      ...wordsOf(group, `Bars: 95% intervals.${lacking}`, explanation),
      yTitle: `Ratio to ${to}`,
      counted: false,
      series: seriesOf(group.cells, marksOf).filter(({ marks }) => marks.length > 0),
    },
  ];
}

/** The name and the words for a chart of cells with one thread count. */
export function heading(
  topic: string,
  group: Group,
  [{ threads, oversubscribed }]: readonly Measured[],
): Pick<Figure, 'name' | 'title'> {
  return {
    name: `${topic.toLowerCase().replaceAll(' ', '-')}-${group.slug}-t${threads}`,
    title: `${topic}: ${settingTitle(group)}, ${plural(threads, 'thread')}${oversubscribed ? ' (oversubscribed)' : ''}${group.distinction.map((word) => `, ${word}`).join('')}`,
  };
}
