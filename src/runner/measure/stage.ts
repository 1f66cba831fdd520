/**
 * Measures one stage of a run, each cell on fresh workers of its own. The cells' cases are cut into slices that take
 * turns, so all of them meet the same machine. A stage in the sequential order has one cell, whose cases are not cut.
 */
import { messageOf } from '../../core/errors.ts';
import type { Cell } from '../../results/schema.ts';
import { Random } from '../../workloads/random.ts';
import { type CellSpec, stallPhaseMs } from '../../workloads/spec.ts';
import type { OperationSource } from '../../workloads/stream.ts';
import { onInterrupt } from '../caller.ts';
import { usableCores } from '../machine/environment.ts';
import { WorkerGroup } from '../threads/worker-group.ts';
import { type CaseResult, MEASURING, type MeasuringGroup, type OpenCase, PreparedCell } from './prepared-cell.ts';
import { yieldTurn } from './turns.ts';

export interface Case {
  readonly milliseconds: number;
  readonly slices: number;
  /** A case of warm-up is checked, and then dropped. */
  readonly kept: boolean;
}

export interface Stage {
  /** They differ only in their structure. */
  readonly specs: readonly CellSpec[];
  readonly cases: readonly Case[];
  /** It fixes the order of the slices. */
  readonly seed: number;
  /** Whether these are the cells' last cases. Those for latency and stalls then follow. */
  readonly last: boolean;
}

/** What a stage adds to a cell. */
export interface Outcome extends Pick<Cell, 'error' | 'latency' | 'stall'> {
  readonly kept: CaseResult[];
}

interface RunningCell {
  readonly spec: CellSpec;
  readonly outcome: Outcome;
  workers?: MeasuringGroup;
  prepared: PreparedCell;
  open: OpenCase;
}

/** Does something for each cell that has not failed, in so many lanes at once. One that fails is ended at once. */
async function forEach(
  cells: readonly RunningCell[],
  lanes: number,
  act: (cell: RunningCell) => Promise<void>,
): Promise<void> {
  const queue = cells.values();
  const lane = async (): Promise<void> => {
    for (const cell of queue) {
      try {
        if (cell.outcome.error === undefined) await act(cell);
      } catch (error) {
        cell.outcome.error ??= messageOf(error).split('\n')[0] || 'it gave no reason';
        await cell.workers?.close();
      }
    }
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}

/** Work that is not timed runs for two cells at once, where there are the cores for it. */
const untimedLanes = (): number => Math.min(2, usableCores());

async function runCase(cells: RunningCell[], { milliseconds, slices, kept }: Case, random: Random): Promise<void> {
  await forEach(cells, untimedLanes(), async (cell) => {
    cell.open = await cell.prepared.begin(kept ? {} : { restMs: cell.prepared.restMs });
  });
  for (let left = slices; left > 0; left--) {
    // A slice runs a little over, so each takes its share of the time that is still owed.
    await forEach(random.shuffled(cells), 1, async ({ open }) => {
      if (open.milliseconds < milliseconds) await open.slice((milliseconds - open.milliseconds) / left);
    });
  }
  await forEach(cells, untimedLanes(), async ({ open, outcome }) => {
    const result = await open.end();
    if (kept) outcome.kept.push(result);
  });
}

/** `onCase` is told each case's length, for all cells together. */
export async function measureStage(
  { specs, cases, seed, last }: Stage,
  source: OperationSource,
  signal: AbortSignal,
  onCase: (milliseconds: number) => void = () => {},
): Promise<Outcome[]> {
  const random = new Random(seed);
  const cells = specs.map((spec) => ({ spec, outcome: { kept: [] } as Outcome }) as RunningCell);
  const warmupMs = cases.reduce((sum, { milliseconds, kept }) => sum + (kept ? 0 : milliseconds), 0);
  const close = (): Promise<unknown> => Promise.all(cells.map(({ workers }) => workers?.close()));
  await onInterrupt(signal, close, async () => {
    await forEach(random.shuffled(cells), untimedLanes(), async (cell) => {
      signal.throwIfAborted();
      cell.workers = new WorkerGroup(MEASURING, cell.spec.threads);
      cell.prepared = await PreparedCell.prepare(cell.workers, cell.spec, source, warmupMs);
    });
    for (const each of cases) {
      if (cells.every(({ outcome }) => outcome.error !== undefined)) return;
      await runCase(cells, each, random);
      onCase(each.milliseconds * specs.length);
      await yieldTurn();
    }
    await forEach(last ? cells : [], 1, async ({ spec, prepared, outcome }) => {
      if (spec.protocol.latency) outcome.latency = await prepared.latencyCase();
      if (stallPhaseMs(spec) > 0) outcome.stall = await prepared.stallCase();
    });
  }).finally(close);
  return cells.map(({ outcome }) => outcome);
}
