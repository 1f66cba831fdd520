/**
 * Merges results, and sorts their cells into groups that may share a chart. No group spans two machines, engines or
 * protocols.
 */

import { distinct, partition } from '../core/collections.ts';
import { plural } from '../core/plural.ts';
import { cellId, cellLabel, type Setting, settingSlug } from '../workloads/labels.ts';
import type { Protocol } from '../workloads/spec.ts';
import { engineLabel, machineId, machineLabel, protocolLabel } from './labels.ts';
import { latestSamples, loopOfSample } from './loops.ts';
import { withRatios } from './ratios.ts';
import { pooled, summarised } from './samples.ts';
import type { Cell, Environment, Results } from './schema.ts';
import { type Steadiness, steadinessOf } from './steadiness.ts';

export interface Machine {
  readonly environment: Environment;
  /** "machine 2" when there are several, and otherwise empty. */
  readonly tag: string;
  readonly steadiness?: Steadiness;
}

export interface Measured extends Cell {
  readonly throughput: number;
}

export interface Group extends Setting {
  readonly machine: Machine;
  readonly protocol: Protocol | undefined;
  /** Its `engineLabel`. */
  readonly engine: string;
  /** Unique in the dataset, and safe in a file name. */
  readonly slug: string;
  /**
   * What a title must say beside the setting: its machine and its engine, where they are not the only or the usual
   * ones.
   */
  readonly distinction: readonly string[];
  readonly cells: Measured[];
}

export interface Dataset {
  readonly runs: readonly Results[];
  readonly machines: readonly Machine[];
  readonly groups: readonly Group[];
  readonly warnings: readonly string[];
}

export function isDisturbed({ machine }: Pick<Group, 'machine'>): boolean {
  return machine.steadiness?.state === 'too disturbed';
}

export function isMeasured(cell: Cell): cell is Measured {
  return cell.error === undefined && (cell.throughput ?? 0) > 0;
}

/** Operations a second in each kept case. */
export function ratesOf(cell: Measured): number[] {
  return cell.samples.length > 0
    ? latestSamples(cell).map(({ operations, seconds }) => operations / seconds)
    : [cell.throughput];
}

export function structuresOf(cells: readonly Pick<Cell, 'structure'>[]): string[] {
  return distinct(cells.map((cell) => cell.structure));
}

export function threadCountsOf(cells: readonly Cell[]): number[] {
  return distinct(cells.map((cell) => cell.threads)).sort((a, b) => a - b);
}

/** The greatest number of threads that ran at once or, if all were oversubscribed, the least. */
export function mostAtOnce(cells: readonly Cell[]): number {
  return threadCountsOf(cells.filter(({ oversubscribed }) => !oversubscribed)).at(-1) ?? threadCountsOf(cells)[0];
}

export function describeMachine({ environment, tag }: Machine): string {
  return `${tag && `${tag}: `}${machineLabel(environment)}`;
}

/** Where a group's figures come from. */
export function platformLabel({ engine, machine }: Group): string {
  return `${engine}; ${describeMachine(machine)}`;
}

/** Equal for groups that may share a curve. */
export function sourceOf({ machine, engine, protocol }: Group): string {
  return JSON.stringify([machine.tag, engine, protocolLabel(protocol)]);
}

export function methodLabel({ protocol, cells }: Pick<Group, 'protocol' | 'cells'>): string {
  return protocolLabel(
    protocol,
    cells.flatMap(({ samples }) => samples.length || []),
  );
}

function machinesOf(runs: readonly Results[]): Map<string, Machine> {
  const lists = partition(runs, ({ environment }) => machineId(environment));
  return new Map(
    lists.map((own, i) => {
      const { environment } = own[own.length - 1];
      const steadiness = steadinessOf(own);
      return [machineId(environment), { environment, tag: lists.length > 1 ? `machine ${i + 1}` : '', steadiness }];
    }),
  );
}

function machineWarnings(machines: readonly Machine[]): string[] {
  const list = machines.map(describeMachine).join('; ');
  return [
    ...(machines.length > 1
      ? [`These results come from ${machines.length} different machines, which are drawn and judged apart: ${list}.`]
      : []),
    ...machines.flatMap(({ tag, steadiness }) => {
      if (!steadiness || steadiness.state === 'steady') return [];
      const meaning =
        steadiness.state === 'not steady'
          ? 'Rates may not repeat. Rely on the ratios of an interleaved run, and narrow their intervals with more --runs.'
          : 'The run cannot be trusted. Measure again when nothing else is running.';
      return `The machine${tag && ` (${tag})`} was ${steadiness.state}: ${steadiness.text}. ${meaning}`;
    }),
  ];
}

function runWarnings({ plan = [], cells }: Results): string[] {
  const lacking = Math.max(0, plan.length - cells.length);
  const short = cells.filter(({ samples, protocol }) => samples.length > 0 && samples.length < (protocol?.runs ?? 0));
  const gaps = [
    lacking > 0 && `${plural(lacking, 'cell')} of its plan`,
    short.length > 0 && `some cases of ${plural(short.length, 'cell')}`,
  ].filter(Boolean);
  return [
    ...(gaps.length > 0 ? [`A run is incomplete: it lacks ${gaps.join(', and ')}.`] : []),
    ...cells
      .filter((cell) => !isMeasured(cell))
      .map((cell) => `${cellLabel(cell)} has no throughput: ${cell.error ?? 'none was recorded'}`),
  ];
}

/**
 * Numbers each run's rounds on from the last one's, so that only cases which took turns share a round. A cell that two
 * loops have measured becomes two.
 */
function measuredCells(runs: readonly Results[]): Measured[][] {
  const offsets = new Map<unknown, number>();
  let highest = 0;
  return runs.map((run) => {
    // Two states of one run share their rounds.
    const id = run.startedAt ? `${run.startedAt} ${run.command} ${machineId(run.environment)}` : run;
    const offset = offsets.get(id) ?? highest;
    offsets.set(id, offset);
    return run.cells.filter(isMeasured).flatMap((cell) => {
      const samples = cell.samples.map((each) => (each.round ? { ...each, round: offset + each.round } : each));
      highest = Math.max(highest, offset + (cell.protocol?.runs ?? 0), ...samples.map(({ round = 0 }) => round));
      const byLoop = partition(samples, loopOfSample);
      return byLoop.length > 1 ? byLoop.map((own) => summarised({ ...cell, samples: own })) : { ...cell, samples };
    });
  });
}

/** The samples of a cell that several runs measured are pooled. */
export function gather(runs: readonly Results[]): Dataset {
  const machines = machinesOf(runs);
  const located = measuredCells(runs).flatMap((cells, i) =>
    cells.map((cell) => ({
      cell,
      machine: machines.get(machineId(runs[i].environment)) as Machine,
      engine: engineLabel(cell, runs[i].environment),
    })),
  );
  const lists = partition(located, ({ cell, machine, engine }) =>
    JSON.stringify([settingSlug(cell), machine.tag, engine, protocolLabel(cell.protocol)]),
  );
  const engines = distinct(located.map(({ engine }) => engine));
  const groups: Group[] = [];
  for (const list of lists) {
    const [{ cell, machine, engine }] = list;
    const { keys, mix, workload, protocol } = cell;
    const stem = [settingSlug(cell), machine.tag.replace(' ', '')].filter(Boolean).join('-');
    const slug = groups.some((other) => other.slug === stem) ? `${stem}-${groups.length + 1}` : stem;
    const repeats = partition(
      list.map((each) => each.cell),
      cellId,
    );
    groups.push({
      keys,
      mix,
      workload,
      protocol,
      machine,
      engine,
      slug,
      distinction: [machine.tag, engines.length > 1 ? engine : cell.homes === false ? 'no homes' : ''].filter(Boolean),
      cells: withRatios(repeats.map((own) => own.reduce(pooled))),
    });
  }
  const warnings = [
    ...machineWarnings([...machines.values()]),
    ...(engines.length > 1 ? [`Engines are drawn and judged apart: the ${engines.join(', and the ')}.`] : []),
    ...runs.flatMap(runWarnings),
  ];
  return { runs, machines: [...machines.values()], groups, warnings };
}
