/**
 * Measures one step of a run, each cell on fresh workers of its own. The cells' cases are cut into slices that take
 * turns, so all of them meet the same machine. A step in the sequential order has one cell, whose cases are not cut.
 */
import { messageOf } from '../../core/errors.ts';
import type { Cell } from '../../results/schema.ts';
import { Random } from '../../workloads/random.ts';
import { type CellSpec, stallPhaseMs } from '../../workloads/spec.ts';
import type { OperationSource } from '../../workloads/stream.ts';
import { onInterrupt } from '../caller.ts';
import { usableCores } from '../machine/environment.ts';
import { WorkerGroup } from '../worker-group.ts';
import { type CaseResult, MEASURING, type OpenCase, PreparedCell } from './prepared-cell.ts';
import { yieldTurn } from './turns.ts';
import type * as tasks from './worker.ts';

export interface Case {
  readonly milliseconds: number;
  readonly slices: number;
  /** A case of warm-up is checked, and then dropped. */
  readonly kept: boolean;
}

export interface Step {
  /** They differ only in their structure. */
  readonly specs: readonly CellSpec[];
  readonly cases: readonly Case[];
  /** It fixes the order of the slices. */
  readonly seed: number;
  /** Whether these are the cells' last cases. Those for latency and stalls then follow. */
  readonly last: boolean;
}

/** What a step adds to a cell. */
export interface Outcome extends Pick<Cell, 'error' | 'latency' | 'stall'> {
  readonly kept: CaseResult[];
}

interface Entrant {
  readonly spec: CellSpec;
  readonly outcome: Outcome;
  workers?: WorkerGroup<typeof tasks>;
  prepared: PreparedCell;
  open: OpenCase;
}

/** Does something for each entrant that has not failed, in so many lanes at once. One that fails is ended at once. */
async function forEach(
  entrants: readonly Entrant[],
  lanes: number,
  act: (entrant: Entrant) => Promise<void>,
): Promise<void> {
  const queue = entrants.values();
  const lane = async (): Promise<void> => {
    for (const entrant of queue) {
      try {
        if (entrant.outcome.error === undefined) await act(entrant);
      } catch (error) {
        entrant.outcome.error ??= messageOf(error).split('\n')[0] || 'it gave no reason';
        await entrant.workers?.close();
      }
    }
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}

/** Work that is not timed runs for two cells at once, where there are the cores for it. */
const untimedLanes = (): number => Math.min(2, usableCores());

async function runCase(entrants: Entrant[], { milliseconds, slices, kept }: Case, random: Random): Promise<void> {
  await forEach(entrants, untimedLanes(), async (entrant) => {
    entrant.open = await entrant.prepared.begin(kept ? {} : { restMs: entrant.prepared.restMs });
  });
  for (let left = slices; left > 0; left--) {
    // A slice runs a little over, so each takes its share of the time that is still owed.
    await forEach(random.shuffled(entrants), 1, async ({ open }) => {
      if (open.milliseconds < milliseconds) await open.slice((milliseconds - open.milliseconds) / left);
    });
  }
  await forEach(entrants, untimedLanes(), async ({ open, outcome }) => {
    const result = await open.end();
    if (kept) outcome.kept.push(result);
  });
}

/** `onCase` is told each case's length, for all cells together. */
export async function measureStep(
  { specs, cases, seed, last }: Step,
  source: OperationSource,
  signal: AbortSignal,
  onCase: (milliseconds: number) => void = () => {},
): Promise<Outcome[]> {
  const random = new Random(seed);
  const entrants = specs.map((spec) => ({ spec, outcome: { kept: [] } as Outcome }) as Entrant);
  const warmupMs = cases.reduce((sum, { milliseconds, kept }) => sum + (kept ? 0 : milliseconds), 0);
  const close = (): Promise<unknown> => Promise.all(entrants.map(({ workers }) => workers?.close()));
  await onInterrupt(signal, close, async () => {
    await forEach(random.shuffled(entrants), untimedLanes(), async (entrant) => {
      signal.throwIfAborted();
      entrant.workers = new WorkerGroup(MEASURING, entrant.spec.threads);
      entrant.prepared = await PreparedCell.prepare(entrant.workers, entrant.spec, source, warmupMs);
    });
    for (const each of cases) {
      if (entrants.every(({ outcome }) => outcome.error !== undefined)) return;
      await runCase(entrants, each, random);
      onCase(each.milliseconds * specs.length);
      await yieldTurn();
    }
    await forEach(last ? entrants : [], 1, async ({ spec, prepared, outcome }) => {
      if (spec.protocol.latency) outcome.latency = await prepared.latencyCase();
      if (stallPhaseMs(spec) > 0) outcome.stall = await prepared.stallCase();
    });
  }).finally(close);
  return entrants.map(({ outcome }) => outcome);
}
