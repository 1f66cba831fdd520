/** Finds the paper's panels in a dataset, and draws and tabulates them. */
import { median } from 'simple-statistics';
import { distinct } from '../../core/collections.ts';
import { plural } from '../../core/plural.ts';
import {
  type Dataset,
  type Group,
  type Measured,
  ratesOf,
  sourceOf,
  structuresOf,
  threadCountsOf,
} from '../../results/dataset.ts';
import { capitalised, formatNumber, unitFor } from '../../results/labels.ts';
import type { Sample } from '../../results/schema.ts';
import { keysLabel, settingSlug, settingTitle } from '../../workloads/labels.ts';
import type { Mix } from '../../workloads/mix.ts';
import { hasBars, PANELS, type Panel, settingsOf } from '../../workloads/paper.ts';
import type { Figure } from '../charts/figure.ts';
import { relativeFigures, THROUGHPUT, throughputFigure, withErrorBars } from '../figures.ts';
import { placeOn, ratioTable } from '../ratios.ts';
import { sourceNote, throughputTable } from '../summary.ts';
import { threadSweep } from '../sweeps.ts';
import type { Table } from '../table.ts';

/** A panel as one machine measured it, by one protocol. A panel of bars also has one thread count. */
export interface PanelView {
  readonly panel: Panel;
  /** Safe in a file name. */
  readonly name: string;
  /** The groups that it draws on. They may hold more cells than it shows. */
  readonly groups: readonly Group[];
  readonly cells: readonly Measured[];
}

export const updateRatio = ({ insert, remove }: Mix): string => `${insert}:${remove}`;
export const panelLabel = ({ number, part }: Panel): string => `${number}${part ? ` ${part}` : ''}`;

/** What the panel plots of a case, if that is not its rate. */
export function figureOf({ metric }: Panel): ((sample: Sample) => number) | undefined {
  return metric === 'nodes' ? ({ nodes }) => nodes ?? Number.NaN : undefined;
}

/** What the panel plots, in each kept case. */
export function valuesOf({ metric }: Panel, cell: Measured): number[] {
  if (metric === 'throughput') return ratesOf(cell);
  const counts = cell.samples.flatMap(({ nodes }) => nodes ?? []);
  return counts.length > 0 ? counts : [cell.nodes ?? Number.NaN];
}

function viewsOf(panel: Panel, all: readonly Group[]): PanelView[] {
  const belongs = (group: Group): boolean =>
    settingsOf(panel, group.protocol?.quick ?? false).some((setting) => settingSlug(setting) === settingSlug(group));
  const own = all.filter(belongs);
  const found = distinct(own.map(sourceOf)).flatMap((source) => {
    const groups = own.filter((group) => sourceOf(group) === source);
    const cells = groups.flatMap((group) => group.cells).filter((cell) => panel.structures.includes(cell.structure));
    const parts = hasBars(panel)
      ? threadCountsOf(cells).map((threads) => cells.filter((cell) => cell.threads === threads))
      : [cells];
    return parts.filter((part) => part.length > 0).map((part) => ({ panel, groups, cells: part }));
  });
  const stem = `panel-${panelLabel(panel).replace(' ', '-')}`;
  return found.map((view, i) => ({ ...view, name: found.length > 1 ? `${stem}-${i + 1}` : stem }));
}

/** The panels that the dataset's runs were for, as far as they have cells. */
export function panelViews({ runs, groups }: Dataset): PanelView[] {
  const wanted = runs.flatMap(({ figures = [] }) => figures);
  return PANELS.filter(({ number }) => wanted.includes(number)).flatMap((panel) => viewsOf(panel, groups));
}

function titleOf({ panel, groups: [group], cells: [{ threads, oversubscribed }] }: PanelView): string {
  const bars = `${group.mix.contain}% lookups, ${keysLabel(group)}, ${plural(threads, 'thread')}${oversubscribed ? ', oversubscribed' : ''}`;
  return `Panel ${panel.number}. ${panel.caption} (${[hasBars(panel) ? bars : settingTitle(group), ...group.distinction].join(', ')})`;
}

/** The view's cells, as the group that they would be by themselves. */
const asGroup = ({ groups, cells }: PanelView): Group => ({ ...groups[0], cells: [...cells] });

const quantityOf = ({ metric }: Panel): string => (metric === 'nodes' ? 'nodes' : THROUGHPUT.yTitle);

/** A panel of curves, as ratios. */
export function relativePanels(view: PanelView, to: string): Figure[] {
  const sweep = { ...threadSweep(asGroup(view)), slug: view.name, label: titleOf(view) };
  return hasBars(view.panel) ? [] : relativeFigures(sweep, to);
}

export function panelFigure(view: PanelView): Figure {
  const { panel, name, cells } = view;
  if (!hasBars(panel)) {
    return { ...throughputFigure(threadSweep(asGroup(view))), name, title: titleOf(view) };
  }
  const labels = panel.mixes.map(updateRatio);
  const everywhere = { from: Number.NEGATIVE_INFINITY, to: Number.POSITIVE_INFINITY, label: 'oversubscribed' };
  return {
    name,
    title: titleOf(view),
    x: { kind: 'categories', title: 'insert:remove', labels: labels.map((label) => [label]) },
    yTitle: quantityOf(panel),
    counted: true,
    bars: true,
    shade: cells[0].oversubscribed ? everywhere : undefined,
    ...withErrorBars(
      asGroup(view),
      (cell) => ({ x: labels.indexOf(updateRatio(cell.mix)), y: median(valuesOf(panel, cell)) }),
      figureOf(panel),
    ),
  };
}

function panelTable(view: PanelView): Table {
  const { panel, name, cells } = view;
  const { size, word } = unitFor(
    Math.max(...cells.map((cell) => (hasBars(panel) ? median(valuesOf(panel, cell)) : cell.throughput))),
  );
  const title = `${titleOf(view)}. ${capitalised(`${word}${quantityOf(panel)}`)}`;
  if (!hasBars(panel)) {
    return { ...throughputTable(threadSweep(asGroup(view))), name, title };
  }
  const structures = structuresOf(cells);
  const entry = (ratio: string, structure: string): string => {
    const cell = cells.find((each) => each.structure === structure && updateRatio(each.mix) === ratio);
    return cell ? formatNumber(median(valuesOf(panel, cell)) / size) : '–';
  };
  return {
    name,
    title,
    head: ['insert:remove', ...structures],
    rows: panel.mixes
      .map(updateRatio)
      .map((ratio) => [ratio, ...structures.map((structure) => entry(ratio, structure))]),
    notes: [sourceNote(asGroup(view))],
  };
}

export function panelTables(view: PanelView): Table[] {
  const { panel, name } = view;
  const byMix = {
    head: 'insert:remove',
    of: ({ mix }: Measured) => updateRatio(mix),
    order: ({ mix }: Measured) => mix.insert,
  };
  const ratios = ratioTable(
    name,
    `panel ${panel.number}, ${view.groups[0].engine}`,
    asGroup(view),
    hasBars(panel) ? byMix : placeOn('threads'),
  );
  return [panelTable(view), ...(panel.metric === 'throughput' && ratios.rows.length > 0 ? [ratios] : [])];
}
