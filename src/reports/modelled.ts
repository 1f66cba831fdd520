/** Charts and tables of modelled throughput. Their names, titles, axes and column heads all say that it is modelled. */

import { distinct, partition } from '../core/collections.ts';
import { plural } from '../core/plural.ts';
import type { Style } from '../core/structure.ts';
import { formatRate } from '../results/labels.ts';
import type { MachineModel, Modelled } from '../results/model.ts';
import type { Figure } from './charts/figure.ts';
import { spreadMark, THROUGHPUT } from './figures.ts';
import type { Table } from './table.ts';

export interface ModelledCurves {
  /** Safe in a file name. */
  readonly slug: string;
  readonly label: string;
  readonly machine: MachineModel;
  readonly cells: readonly (Modelled & {
    readonly structure: string;
    readonly style?: Style;
    readonly threads: number;
  })[];
}

const methodOf = ({ machine, cells }: ModelledCurves): string =>
  `Modelled, not measured: a cost model of ${machine.description}${cells[0].measuredAlone ? ", which starts from each structure's measured speed on one thread" : ''}. Median of ${plural(cells[0].throughputs.length, 'seed')}`;

export function modelledFigure(curves: ModelledCurves): Figure {
  const { slug, label, machine, cells } = curves;
  const hardwareThreads = machine.sockets * machine.cores * machine.threadsACore;
  const beyond = cells.some(({ threads }) => threads > hardwareThreads);
  return {
    name: `modelled-${slug}`,
    title: `Modelled: ${label}`,
    note: `A cost model, not a measurement. Bars span ${plural(cells[0].throughputs.length, 'seed')}.`,
    caption: `${methodOf(curves)}. An error bar spans them.`,
    x: { kind: 'threads' },
    ...THROUGHPUT,
    modelled: true,
    shade: beyond ? { from: 1.2 * hardwareThreads, to: Number.POSITIVE_INFINITY, label: 'added cores' } : undefined,
    series: partition(cells, ({ structure }) => structure).map((own) => ({
      structure: own[0].structure,
      style: own[0].style,
      marks: own.map(({ threads, throughput, throughputs }) => spreadMark(threads, throughput, throughputs)),
    })),
  };
}

export function modelledTable(curves: ModelledCurves): Table {
  const { slug, label, cells } = curves;
  const structures = distinct(cells.map(({ structure }) => structure));
  const rowOf = (own: ModelledCurves['cells']): (string | number)[] => [
    own[0].threads,
    ...structures.map(
      (name) =>
        own.filter(({ structure }) => structure === name).map(({ throughput }) => formatRate(throughput))[0] ?? '–',
    ),
  ];
  return {
    name: `modelled-${slug}`,
    title: `Modelled million operations a second: ${label}`,
    head: ['modelled threads', ...structures],
    rows: partition(cells, ({ threads }) => threads).map(rowOf),
    notes: [`${methodOf(curves)}.`],
  };
}

/** At the most threads. */
export function overheadTable({ slug, label, cells }: ModelledCurves): Table {
  const most = Math.max(...cells.map(({ threads }) => threads));
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  return {
    name: `modelled-overheads-${slug}`,
    title: `Modelled share of the time spent waiting for the allocator's words, and for the structure's own shared words: ${label}`,
    head: ['structure', 'modelled threads', 'epoch', 'bags', 'its own words'],
    rows: cells
      .filter(({ threads }) => threads === most)
      .map(({ structure, overheads: { epoch, bags, own = 0 } }) => [
        structure,
        most,
        ...[epoch, bags, own].map(percent),
      ]),
  };
}
