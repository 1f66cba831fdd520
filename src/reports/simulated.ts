/** The tables and charts of `simulate`. Each says that it is simulated. */
import { mean } from 'simple-statistics';
import { distinct, partition } from '../core/collections.ts';
import { plural } from '../core/plural.ts';
import {
  type CountChange,
  type CountName,
  type Counts,
  countsOf,
  METRICS,
  type SimulatedCell,
  type Simulation,
  type SimulationSpec,
} from '../results/simulation.ts';
import { type Setting, settingLabel, settingSlug, settingTitle } from '../workloads/labels.ts';
import { PAPER_WORKLOAD } from '../workloads/spec.ts';
import type { Figure } from './charts/figure.ts';
import { spreadMark } from './figures.ts';
import { type ModelledCurves, modelledFigure, modelledTable, overheadTable } from './modelled.ts';
import type { Report } from './report.ts';
import type { Table } from './table.ts';

const METHOD = 'Simulated, not timed: logical threads run the real code in seeded lock-step.';
const CHARTED: CountName[] = ['failedCases', 'nodesVisited', 'lineTransfers'];
/** With fewer operations for each key, many lines are met for the first time, and so are not counted as transfers. */
const WARM_OPERATIONS = 10;
const NAMES = Object.keys(METRICS) as CountName[];

function simulatedSetting({ keys, mix, floats }: SimulationSpec): Setting {
  return { keys, mix, workload: { ...PAPER_WORKLOAD, keySet: floats ? 'floats' : 'grid' } };
}

function simulatedLabel(cell: SimulationSpec): string {
  return `${cell.structure}, ${plural(cell.threads, 'thread')}, ${settingLabel(simulatedSetting(cell))}`;
}

/** The counts that rose or, if none did, those that fell. */
export function changesTable(changes: readonly CountChange[]): Table {
  const increases = changes.filter(({ rose }) => rose);
  // On one thread a change shows its cause. With more, it also shifts the whole interleaving.
  const shown = (increases.length > 0 ? increases : changes).toSorted((a, b) => a.cell.threads - b.cell.threads);
  return {
    title: `Simulated counts for one operation that ${increases.length > 0 ? 'rose' : 'fell'}`,
    head: ['cell', 'operation', 'count', 'baseline', 'now'],
    rows: shown.map(({ cell, operation, metric, was, now }) => [
      simulatedLabel(cell),
      operation,
      METRICS[metric],
      was.toFixed(4),
      now?.toFixed(4) ?? '–',
    ]),
  };
}

function coldNotes(cells: readonly SimulatedCell[]): string[] {
  const cold = cells.find(({ threads, operations, keys }) => threads > 1 && operations < WARM_OPERATIONS * keys);
  return cold
    ? [
        `With ${plural(cold.keys, 'key')} the caches are still cold, so the line transfers are too few. A steady state takes about ${WARM_OPERATIONS} operations for each key. --timed starts from warm caches.`,
      ]
    : [];
}

/** A count for one operation of any kind, under each seed. */
function bySeed({ counts, repeats = [] }: SimulatedCell, metric: CountName): number[] {
  return [counts, ...repeats].map((own) => {
    const total = (field: keyof Counts): number =>
      countsOf({ counts: own }).reduce((sum, [, each]) => sum + each[field], 0);
    return total(metric) / total('operations');
  });
}

function spreadTable(cells: readonly SimulatedCell[]): Table {
  const setting = simulatedSetting(cells[0]);
  const span = (values: number[]): string =>
    distinct([Math.min(...values).toFixed(2), Math.max(...values).toFixed(2)]).join('–');
  return {
    name: `simulated-spread-${settingSlug(setting)}`,
    title: `Simulated counts for one operation of any kind, least to greatest of ${plural(bySeed(cells[0], 'reads').length, 'seed')}: ${settingLabel(setting)}`,
    head: ['structure', 'threads', ...Object.values(METRICS)],
    naming: 2,
    rows: cells.map((cell) => [cell.structure, cell.threads, ...NAMES.map((metric) => span(bySeed(cell, metric)))]),
    notes: ['Where two spans overlap, the order of their structures may depend on the seed.'],
  };
}

function tableOf(cells: readonly SimulatedCell[]): Table {
  const setting = simulatedSetting(cells[0]);
  return {
    name: `simulated-${settingSlug(setting)}`,
    title: `Simulated counts for one operation: ${settingLabel(setting)}`,
    head: ['structure', 'threads', 'operation', 'succeeds', ...Object.values(METRICS)],
    naming: 3,
    rows: cells.flatMap((cell) =>
      countsOf(cell).map(([name, counts]) => [
        cell.structure,
        cell.threads,
        name,
        `${((100 * counts.successes) / counts.operations).toFixed(0)}%`,
        ...NAMES.map((metric) => (counts[metric] / counts.operations).toFixed(2)),
      ]),
    ),
    notes: [
      METHOD,
      `Means over all attempts, successful or not, under seed ${cells[0].seed}. The allocator's own words are left out.`,
      ...coldNotes(cells),
    ],
  };
}

function figureOf(cells: readonly SimulatedCell[], metric: CountName): Figure {
  const seeds = plural(bySeed(cells[0], metric).length, 'seed');
  const cold = metric === 'lineTransfers' ? coldNotes(cells) : [];
  const setting = simulatedSetting(cells[0]);
  return {
    name: `simulated-${METRICS[metric].toLowerCase().replace(' ', '-')}-${settingSlug(setting)}`,
    title: `Simulated ${METRICS[metric]}: ${settingTitle(setting)}`,
    note: `Simulated, not timed. Bars span ${seeds}.`,
    caption: [`${METHOD} Mean of ${seeds}. An error bar spans them.`, ...cold].join(' '),
    warning: cold.length > 0 ? 'Simulated with cold caches, so the transfers are too few.' : undefined,
    x: { kind: 'threads' },
    yTitle: `${METRICS[metric].replace(/^./, (letter) => letter.toUpperCase())} per operation`,
    series: distinct(cells.map(({ structure }) => structure)).map((structure) => ({
      structure,
      style: cells.find((cell) => cell.structure === structure)?.style,
      marks: cells
        .filter((cell) => cell.structure === structure)
        .map((cell) => spreadMark(cell.threads, mean(bySeed(cell, metric)), bySeed(cell, metric))),
    })),
  };
}

export function simulationReport({ cells, machine }: Simulation, command = ''): Report {
  const groups = partition(cells, (cell) => settingSlug(simulatedSetting(cell)));
  const curves = groups.flatMap((own): ModelledCurves[] => {
    const setting = simulatedSetting(own[0]);
    return machine
      ? [{ slug: settingSlug(setting), label: settingTitle(setting), machine, cells: own as ModelledCurves['cells'] }]
      : [];
  });
  const method = machine
    ? `Simulated, not measured: the real code, stepped under a cost model of ${machine.description}.`
    : METHOD;
  const latencies =
    machine &&
    `CAS ${machine.casNs}, shared cache ${machine.sharedNs}, memory ${machine.memoryNs}, another core ${machine.nearNs}, another socket ${machine.farNs}`;
  return {
    findings: [{ text: method }],
    facts: [['Method', method], ...(latencies ? [['Nanoseconds', latencies] as const] : []), ['Command', command]],
    warnings: machine ? [] : groups.flatMap(coldNotes),
    figures: machine
      ? curves.map(modelledFigure)
      : groups.flatMap((group) => CHARTED.map((metric) => figureOf(group, metric))),
    tables: machine
      ? curves.flatMap((own) => [modelledTable(own), overheadTable(own)])
      : groups.flatMap((group) => [tableOf(group), ...(group[0].repeats ? [spreadTable(group)] : [])]),
    exports: [],
  };
}
