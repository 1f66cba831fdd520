/**
 * The charts and tables of the cases that a cell can have beside its timed ones: for latency, for counts, and with a
 * stall.
 */
import { mean } from 'simple-statistics';
import { partition } from '../core/collections.ts';
import { plural } from '../core/plural.ts';
import type { OperationName } from '../core/structure.ts';
import { type Group, type Measured, mostAtOnce, platformLabel } from '../results/dataset.ts';
import { formatBytes } from '../results/labels.ts';
import { carries, LEAST_BEYOND, PERCENTILES } from '../results/latency.ts';
import { type Latency, type Stall, WORK, type Work } from '../results/schema.ts';
import { settingLabel } from '../workloads/labels.ts';
import { operationsOf } from '../workloads/mix.ts';
import type { Figure, Mark } from './charts/figure.ts';
import { heading, seriesOf, wordsOf } from './figures.ts';
import { placeOn } from './ratios.ts';
import { hasRows } from './summary.ts';
import type { Table } from './table.ts';

/** In the order of `PERCENTILES`. Older files also have those that their count cannot carry. */
function timesOf(timed: Latency[OperationName]): (number | undefined)[] {
  return PERCENTILES.map(({ field, percent }) => (timed && carries(timed.count, percent) ? timed[field] : undefined));
}

const TOO_FEW = `A percentile is left out unless ${LEAST_BEYOND} timed operations lie beyond it.`;

function latencyFigure(group: Group, cells: readonly Measured[]): Figure {
  const operations = operationsOf(group.mix);
  const labels = operations
    .flatMap((name) => [[], ...PERCENTILES.map(({ label }, i) => [label, i === 1 ? name : ''])])
    .slice(1);
  return {
    ...heading('Latency', group, cells),
    ...wordsOf(
      group,
      'Each time includes one reading of the clock.',
      `From a case of its own, with a clock around every operation. ${TOO_FEW}`,
    ),
    x: { kind: 'categories', title: '', labels },
    yTitle: 'Nanoseconds',
    logarithmic: true,
    series: seriesOf(cells, ({ latency }) =>
      operations.flatMap((name, at) =>
        timesOf(latency?.[name]).flatMap((time, i) =>
          time === undefined ? [] : { x: (PERCENTILES.length + 1) * at + i, y: Math.max(1, time) },
        ),
      ),
    ),
  };
}

function latencyTable(group: Group): Table {
  return {
    name: `latency-${group.slug}`,
    title: `Latency in nanoseconds: ${settingLabel(group)}`,
    head: ['structure', 'threads', 'operation', ...PERCENTILES.map(({ label }) => label), 'timed operations'],
    rows: group.cells.flatMap(({ structure, threads, oversubscribed, latency = {} }) =>
      Object.entries(latency).map(([name, timed]) => [
        structure,
        `${threads}${oversubscribed ? '*' : ''}`,
        name,
        ...timesOf(timed).map((time) => time ?? '–'),
        timed.count,
      ]),
    ),
    notes: [
      'From a case of its own. Each time includes one reading of the clock.',
      TOO_FEW,
      `${platformLabel(group)}.`,
    ],
  };
}

const COUNTED =
  "Means over all operations, successful or not, counted on real threads in a case of its own. That case runs as JavaScript, and leaves out the allocator's own words.";

/**
 * CASes and nodes are counted in ones, and the marks of contention in hundredths, so each kind has a chart of its own.
 */
const COUNT_CHARTS: [topic: string, names: (keyof Work)[], operations: number][] = [
  ['Work', ['cas', 'nodesVisited'], 1],
  ['Contention', ['failedCas', 'restarts', 'helps'], 1000],
];

/** At the most threads that ran at once. The table has every count. */
function countFigures(group: Group): Figure[] {
  const counted = group.cells.filter(({ counts }) => counts);
  const threads = mostAtOnce(counted);
  const cells = counted.filter((cell) => cell.threads === threads);
  const charts = COUNT_CHARTS.filter(([, names]) => cells.some(({ counts }) => names.some((name) => counts?.[name])));
  return charts.map(([topic, names, operations]) => ({
    ...heading(topic, group, cells),
    name: `counts-${heading(topic, group, cells).name}`,
    ...wordsOf(group, 'Counted on real threads, in a case of its own.', COUNTED),
    x: { kind: 'categories', title: '', labels: names.map((name) => [WORK[name]]) },
    yTitle: `Count in ${plural(operations, 'operation')}`,
    bars: true,
    series: seriesOf(cells, ({ counts }) => names.map((name, x) => ({ x, y: (counts?.[name] ?? 0) * operations }))),
  }));
}

function countsTable(group: Group): Table {
  const names = Object.keys(WORK) as (keyof Work)[];
  const place = placeOn('threads');
  return {
    name: `counts-${group.slug}`,
    title: `Counts for one operation: ${settingLabel(group)}`,
    head: ['threads', 'structure', ...Object.values(WORK)],
    naming: 2,
    rows: group.cells
      .toSorted((a, b) => a.threads - b.threads)
      .flatMap((cell) => {
        const { structure, counts } = cell;
        return counts ? [[place.of(cell), structure, ...names.map((name) => counts[name].toFixed(3))]] : [];
      }),
    notes: [COUNTED],
  };
}

const EJECTED = 'The others eject the stalled thread, as in the library.';

type Stalled = Measured & { stall: Stall };

const stalledOf = ({ cells }: Group): Stalled[] => cells.filter((cell): cell is Stalled => cell.stall !== undefined);

/** A reading counts only if all of it lies between the two times. */
function rateBetween({ timeline }: Stall, from: number, to: number): number {
  const readings = timeline.filter(({ seconds }, i) => (timeline[i - 1]?.seconds ?? 0) >= from && seconds <= to);
  return readings.length > 0 ? mean(readings.map(({ throughput }) => throughput)) : Number.NaN;
}

/**
 * The case with a stall is not sliced, so it may have met another machine than the kept cases. Its rates are therefore
 * shown as shares of the rate before the stall, and a cell keeps its one throughput.
 */
function percentOfBefore(stall: Stall, rate: number): number {
  return (100 * rate) / rateBetween(stall, 0, stall.suspended?.from ?? Number.POSITIVE_INFINITY);
}

function stallFigures(group: Group): Figure[] {
  return partition(stalledOf(group), ({ threads }) => threads).flatMap((all) => {
    const timeline = (
      topic: string,
      which: 'stall' | 'ejectedStall',
      note: string,
      marksOf: (stall: Stall) => Mark[],
    ): Omit<Figure, 'yTitle'> => {
      const cells = all.filter((cell) => cell[which]);
      const spans = cells.flatMap((cell) => cell[which]?.suspended ?? []);
      const [from, to] = (['from', 'to'] as const).map((end) => spans.length && mean(spans.map((span) => span[end])));
      return {
        ...heading(topic, group, all),
        ...wordsOf(group, note, `From a case of its own. ${note}`),
        x: { kind: 'seconds' },
        shade: spans.length > 0 ? { from, to, label: 'one thread stalls' } : undefined,
        series: seriesOf(cells, (cell) => marksOf(cell[which] as Stall).filter(({ y }) => Number.isFinite(y))),
      };
    };
    const rates = timeline('Stall', 'stall', 'One thread is suspended in the middle of an update.', (stall) =>
      stall.timeline.map(({ seconds, throughput }) => ({ x: seconds, y: percentOfBefore(stall, throughput) })),
    );
    const garbageOf = ({ timeline }: Stall): Mark[] =>
      timeline.map(({ seconds, garbageBytes }) => ({ x: seconds, y: garbageBytes ?? 0 }));
    const garbage = [
      timeline(
        'Stall garbage',
        'stall',
        'Without ejection. A plug-in reports no garbage, and is drawn at 0.',
        garbageOf,
      ),
      timeline('Stall garbage with ejection', 'ejectedStall', EJECTED, garbageOf),
    ].filter(({ series }) => series.length > 0);
    return [
      { ...rates, yTitle: '% of the rate before the stall' },
      ...garbage.map((figure) => ({ ...figure, yTitle: 'bytes of garbage', counted: true })),
    ];
  });
}

function mostGarbage(stall: Stall | undefined): string {
  const garbage = stall?.timeline.flatMap(({ garbageBytes }) => garbageBytes ?? []) ?? [];
  return garbage.length > 0 ? formatBytes(Math.max(...garbage)) : '–';
}

function stallTable(group: Group): Table {
  const rows = stalledOf(group).map(({ structure, threads, stall, ejectedStall }) => {
    const { suspended } = stall;
    if (!suspended) return [structure, threads, '–', '–', 'never suspended: it made no CAS', '–'];
    const share = (from: number, to: number): string => {
      const percent = percentOfBefore(stall, rateBetween(stall, from, to));
      return Number.isFinite(percent) ? `${percent.toFixed(0)}%` : '–';
    };
    return [
      structure,
      threads,
      share(suspended.from, suspended.to),
      share(suspended.to, Number.POSITIVE_INFINITY),
      mostGarbage(stall),
      mostGarbage(ejectedStall),
    ];
  });
  return {
    name: `stall-${group.slug}`,
    title: `Throughput around one thread's stall, as a share of that before it: ${settingLabel(group)}`,
    head: ['structure', 'threads', 'during', 'after', 'most garbage', 'with ejection'],
    rows,
    notes: [`${platformLabel(group)}.`],
  };
}

export function ownCaseFigures(group: Group): Figure[] {
  const timed = partition(
    group.cells.filter(({ latency = {} }) => Object.values(latency).flatMap(timesOf).some(Number.isFinite)),
    ({ threads }) => threads,
  );
  return [...timed.map((cells) => latencyFigure(group, cells)), ...stallFigures(group), ...countFigures(group)];
}

export function ownCaseTables(group: Group): Table[] {
  return [latencyTable(group), stallTable(group), countsTable(group)].filter(hasRows);
}
