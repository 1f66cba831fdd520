/** Decides what a set of results has to show: its figures, its tables, and where it came from. */

import { distinct } from '../core/collections.ts';
import {
  type Dataset,
  describeMachine,
  type Group,
  isDisturbed,
  type Measured,
  structuresOf,
} from '../results/dataset.ts';
import { withRatiosTo } from '../results/ratios.ts';
import { cellId, settingLabel } from '../workloads/labels.ts';
import type { Figure } from './charts/figure.ts';
import { exportsOf } from './exports.ts';
import { relativeFigures, throughputFigure } from './figures.ts';
import { checkedLook, type Look, labelOf, presented, styled } from './look.ts';
import { memoryFigure, memorySweeps } from './memory.ts';
import { modelledFigure, modelledTable } from './modelled.ts';
import { ownCaseFigures, ownCaseTables } from './own-cases.ts';
import { modelledPanels } from './paper/model.ts';
import { verdictFindings, verdictTable } from './paper/verdicts.ts';
import { panelFigure, panelTables, panelViews, relativePanels } from './paper/views.ts';
import { leaderOf } from './ratios.ts';
import type { Remark } from './remark.ts';
import { withRoles } from './roles.ts';
import { cellsTable, sweepTables } from './summary.ts';
import { axisHints, sweepsOf } from './sweeps.ts';
import { type Table, tableCsv } from './table.ts';

export interface Report {
  readonly findings: readonly Remark[];
  /** Other ways to draw it. */
  readonly hints?: readonly string[];
  /** The machines and the commands. */
  readonly facts: readonly (readonly [label: string, text: string])[];
  readonly warnings: readonly string[];
  readonly figures: readonly Figure[];
  readonly tables: readonly Table[];
  /** Files for other tools. */
  readonly exports: readonly (readonly [name: string, contents: string])[];
}

/** Each machine gets its own files, in which a name stands for one cell: the last that was given. */
function benchmarkExports({ machines, groups }: Dataset): Report['exports'] {
  return machines.flatMap((machine) => {
    const cells = groups.filter((group) => group.machine === machine).flatMap((group) => group.cells);
    const latest = new Map(cells.map((cell) => [cellId(cell), cell]));
    return exportsOf([...latest.values()], machine.tag && `-${machine.tag.replace(' ', '')}`);
  });
}

function factsOf(dataset: Dataset): Report['facts'] {
  const machines = dataset.machines.map((machine): [string, string] => {
    const { os, quadboost } = machine.environment;
    return [
      'Machine',
      [describeMachine(machine), os, quadboost && `quadboost ${quadboost}`].filter(Boolean).join(', '),
    ];
  });
  const steadiness = dataset.machines.flatMap(({ tag, steadiness: found }): [string, string][] =>
    found ? [['Steadiness', `${tag && `${tag}: `}${found.state}: ${found.text}`]] : [],
  );
  const recorded = (field: 'command' | 'startedAt', label: string): [string, string][] =>
    distinct(dataset.runs.flatMap((run) => run[field] ?? [])).map((text) => [label, text]);
  return [...machines, ...steadiness, ...recorded('command', 'Command'), ...recorded('startedAt', 'Started')];
}

/** Fills in the options that were not given, from the last run that has saved them. */
function settled(asked: Look, { runs }: Dataset, known: readonly string[]): Look {
  const x = asked.x ?? runs.findLast((run) => run.x)?.x;
  const stored = runs.findLast((run) => known.includes(run.relativeTo ?? ''))?.relativeTo;
  return checkedLook({ ...asked, x, relativeTo: asked.relativeTo ?? stored }, known);
}

/** The exports and the verdicts are always of all cells, under their own names. */
export function reportOf(measured: Dataset, asked: Look = {}): Report & { cells: Measured[] } {
  const known = structuresOf(measured.groups.flatMap(({ cells }) => cells));
  const look = settled(asked, measured, known);
  const { x = 'threads', relativeTo } = look;
  const rated = (group: Group): Group =>
    relativeTo ? { ...group, cells: withRatiosTo(group.cells, relativeTo) } : group;
  const dataset = { ...measured, groups: measured.groups.map(rated) };
  const shown = <Part extends { cells: readonly Pick<Measured, 'structure'>[] }>(parts: readonly Part[]): Part[] =>
    parts.map((part) => ({ ...part, cells: presented(part.cells, look) })).filter(({ cells }) => cells.length > 0);

  const views = panelViews(dataset);
  const inPanels = new Set(x === 'threads' ? views.flatMap(({ cells }) => cells) : []);
  const others = dataset.groups.filter(({ cells }) =>
    cells.some((cell) => !inPanels.has(cell) || cell.latency || cell.stall || cell.counts),
  );
  const sweeps = sweepsOf(others, x)
    .flatMap((sweep) => withRoles(sweep, relativeTo))
    .flatMap((sweep) => shown([sweep.group]).map((group) => ({ ...sweep, group })));
  const models = shown(modelledPanels(dataset));
  const to = relativeTo && labelOf(relativeTo, look);
  const figures = [
    ...shown(views).flatMap((view) => [panelFigure(view), ...(to ? relativePanels(view, to) : [])]),
    ...models.map(modelledFigure),
    ...sweeps.flatMap((sweep) => [throughputFigure(sweep), ...(to ? relativeFigures(sweep, to) : [])]),
    ...memorySweeps(shown(others)).map(memoryFigure),
    ...shown(others).flatMap(ownCaseFigures),
  ];
  const unrated = dataset.groups.filter(({ cells }) => relativeTo && !structuresOf(cells).includes(relativeTo));
  return {
    cells: dataset.groups.flatMap(({ cells }) => cells),
    findings: [...verdictFindings(views), ...shown(others).map((group) => ({ text: leaderOf(group) }))],
    facts: factsOf(dataset),
    hints: others.some(isDisturbed) ? [] : axisHints(others, x),
    warnings: [
      ...dataset.warnings,
      ...unrated.map((group) => `There is no ${relativeTo} to divide by at ${settingLabel(group)}.`),
    ],
    figures: figures.map((figure) => styled(figure, look, known)),
    tables: [
      ...shown(views).flatMap(panelTables),
      ...models.map(modelledTable),
      ...sweeps.flatMap(sweepTables),
      ...shown(others).flatMap(ownCaseTables),
      ...(views.length > 0 ? [verdictTable(views)] : []),
    ],
    exports: [['cells.csv', tableCsv(cellsTable(dataset.groups))], ...benchmarkExports(dataset)],
  };
}
