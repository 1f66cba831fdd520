/** The tables of a dataset. */

import { mean } from 'simple-statistics';
import { partition } from '../core/collections.ts';
import { OPERATIONS, type OperationName } from '../core/structure.ts';
import {
  describeMachine,
  type Group,
  type Measured,
  methodLabel,
  platformLabel,
  ratesOf,
  structuresOf,
} from '../results/dataset.ts';
import { capitalised, formatBytes, formatNumber, unitFor } from '../results/labels.ts';
import { keysLabel } from '../workloads/labels.ts';
import { mixLabel, operationsOf, ROLES } from '../workloads/mix.ts';
import { placeOn, ratioTable } from './ratios.ts';
import type { Sweep } from './sweeps.ts';
import type { Table } from './table.ts';

function successRate(cells: readonly Measured[], operation: OperationName): number | undefined {
  const total = (counts: 'attempts' | 'successes'): number =>
    cells.flatMap((cell) => cell.samples).reduce((sum, sample) => sum + (sample[counts]?.[operation] ?? 0), 0);
  return total('attempts') > 0 ? total('successes') / total('attempts') : undefined;
}

function meanAnswerSize(cells: readonly Measured[]): number | undefined {
  const sizes = cells.flatMap(({ answerSize }) => answerSize ?? []);
  return sizes.length > 0 ? mean(sizes) : undefined;
}

const halfSpread = (cell: Measured): number =>
  (Math.max(...ratesOf(cell)) - Math.min(...ratesOf(cell))) / cell.throughput / 2;

export function sourceNote(group: Group): string {
  return `${methodLabel(group)}; ${platformLabel(group)}.`;
}

export function throughputTable({ axis, slug, label, group }: Sweep): Table {
  const { cells } = group;
  const structures = structuresOf(cells);
  const place = placeOn(axis);
  const { size, word } = unitFor(Math.max(...cells.map(({ throughput }) => throughput)));
  const hasAnswers = meanAnswerSize(cells) !== undefined;
  const rates = partition(
    cells.toSorted((a, b) => place.order(a) - place.order(b)),
    place.order,
  ).map((own) => [
    place.of(own[0]),
    ...structures.map((structure) => {
      const cell = own.find((each) => each.structure === structure);
      return cell ? formatNumber(cell.throughput / size) : '–';
    }),
    ...(hasAnswers && axis !== 'threads' ? [formatNumber(meanAnswerSize(own) ?? 0)] : []),
  ]);
  const answerHead = hasAnswers && axis !== 'threads' ? ['answer size'] : [];
  const row = (
    label: string,
    figure: (own: Measured[]) => number | null | undefined,
    format: (value: number) => string,
  ): string[] => [
    label,
    ...structures.map((structure) => {
      const value = figure(cells.filter((cell) => cell.structure === structure));
      return value == null ? '–' : format(value);
    }),
    ...answerHead.map(() => '–'),
  ];
  const { steadiness } = group.machine;
  const notes = [sourceNote(group)];
  if (steadiness) notes.push(`The machine was ${steadiness.state}: ${steadiness.text}.`);
  if (axis === 'threads' && cells.some((cell) => cell.oversubscribed)) {
    notes.push('* oversubscribed: more threads than cores, so this shows time-slicing, not scaling.');
  }
  const waited = structuresOf(cells.filter((cell) => cell.memoryWaits));
  if (waited.length > 0) notes.push(`Some operations waited for garbage to be freed, in: ${waited.join(', ')}.`);
  return {
    name: `throughput-${slug}`,
    title: capitalised(`${word}operations a second: ${label}`),
    head: [place.head, ...structures, ...answerHead],
    rows: [
      ...rates,
      row(
        'mean spread',
        (own) => mean(own.map(halfSpread)),
        (value) => `±${(100 * value).toFixed(0)}%`,
      ),
      ...(hasAnswers && axis === 'threads' ? [row('answer size', meanAnswerSize, formatNumber)] : []),
      // These depend on the keys and the mix.
      ...(axis === 'threads'
        ? [
            ...operationsOf(group.mix)
              .filter((name) => MAY_FAIL.includes(name))
              .map((name) =>
                row(
                  `${name} succeeds`,
                  (own) => successRate(own, name),
                  (value) => `${(100 * value).toFixed(1)}%`,
                ),
              ),
            row('live memory', (own) => own[0].liveBytes, formatBytes),
            row('peak memory', (own) => Math.max(...own.map((cell) => cell.peakBytes ?? 0)) || null, formatBytes),
          ]
        : []),
    ],
    notes,
  };
}

export const hasRows = ({ rows }: Table): boolean => rows.length > 0;

export function sweepTables(sweep: Sweep): Table[] {
  const { slug, label, group, axis } = sweep;
  return [throughputTable(sweep), ratioTable(slug, `${label}, ${group.engine}`, group, placeOn(axis))].filter(hasRows);
}

/** A search for the nearest fails only in an empty structure, so its success is not worth a row or a column. */
const MAY_FAIL: readonly OperationName[] = OPERATIONS.filter((name) => name !== 'nearest');

/** One row for each cell, with plain numbers, for other tools. */
export function cellsTable(groups: readonly Group[]): Table {
  const head = [
    'structure',
    'threads',
    'keys',
    'mix',
    'workload',
    'oversubscribed',
    'throughput',
    'slowest',
    'fastest',
    'nodes',
    'liveBytes',
    'peakBytes',
  ];
  const rows = groups.flatMap((group) =>
    group.cells.map((cell) => [
      cell.structure,
      cell.threads,
      cell.keys,
      mixLabel(cell.mix),
      keysLabel(cell),
      `${cell.oversubscribed}`,
      cell.throughput,
      Math.round(Math.min(...ratesOf(cell))),
      Math.round(Math.max(...ratesOf(cell))),
      cell.nodes ?? '',
      cell.liveBytes ?? '',
      cell.peakBytes ?? '',
      ...MAY_FAIL.map((name) => successRate([cell], name)?.toFixed(4) ?? ''),
      methodLabel({ ...group, cells: [cell] }),
      describeMachine(group.machine),
      ...(['mean', 'sd', 'moe'] as const).map((field) => cell.statistics?.[field] ?? ''),
      cell.relative?.to ?? '',
      ...(['ratio', 'low', 'high'] as const).map((field) =>
        cell.relative && (field === 'ratio' || cell.relative.rounds > 1)
          ? Number(cell.relative[field].toPrecision(4))
          : '',
      ),
      cell.engine ?? 'js',
      cell.answerSize ?? '',
      ...ROLES.map((role) => cell.roles?.[role].throughput ?? ''),
    ]),
  );
  return {
    title: 'Cells',
    head: [
      ...head,
      ...MAY_FAIL.map((name) => `${name}SuccessRate`),
      'protocol',
      'machine',
      'mean',
      'sd',
      'moe',
      'relativeTo',
      'ratio',
      'ratioLow',
      'ratioHigh',
      'engine',
      'answerSize',
      ...ROLES.map((role) => `${role}Throughput`),
    ],
    rows,
  };
}
