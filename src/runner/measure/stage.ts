/**
 * Measures one stage of a run, on fresh workers. The cells' cases are cut into slices that take turns, so all of them
 * meet the same machine. A stage in the sequential order has one cell, whose cases are not cut.
 */
import { writeFileSync } from 'node:fs';
import { partition } from '../../core/collections.ts';
import { isPlugin } from '../../core/structure.ts';
import { messageOf } from '../../core/thrown.ts';
import type { Cell, Probe } from '../../results/schema.ts';
import { Random } from '../../workloads/random.ts';
import { type CellSpec, stallPhaseMs } from '../../workloads/spec.ts';
import type { OperationSource } from '../../workloads/stream.ts';
import { onInterrupt } from '../caller.ts';
import { usableCores } from '../machine/environment.ts';
import { Prober, type Probing } from '../machine/probe.ts';
import { LIST_LOADED } from '../plugins/loaded-files.ts';
import { WorkerGroup } from '../threads/worker-group.ts';
import { type CaseResult, COUNTING, MEASURING, type MeasuringGroup, type OpenCase, Prefilled } from './prefilled.ts';
import type { CaseOptions } from './tasks.ts';
import { yieldTurn } from './turns.ts';

export interface Case {
  /** Its length for each cell. */
  readonly milliseconds: number;
  readonly sliced: boolean;
  /** A case of warm-up is checked, and then dropped. */
  readonly kept: boolean;
}

export interface Stage {
  /**
   * The cells, which differ only in their structure and their number of threads. Those of one inner list share a
   * structure and its workers, and a slice wakes as many of these as its cell has threads.
   */
  readonly cells: readonly (readonly CellSpec[])[];
  readonly cases: readonly Case[];
  /** It fixes the order of the slices. */
  readonly seed: number;
  /** Counted from 1. The cases of one setting and round took turns. A sequential stage has no round. */
  readonly round?: number;
  /** Cases of their own that follow: those that the protocol asks for after a cell's last, or the one that counts. */
  readonly afterwards?: 'extras' | 'counts';
  readonly probing?: Probing;
}

/** What a stage adds to a cell. */
export interface Outcome extends Pick<Cell, 'error' | 'latency' | 'stall' | 'ejectedStall' | 'counts'> {
  readonly kept: CaseResult[];
  /** The contents of its file. */
  profile?: string;
}

export interface StageResult {
  /** In the order of the cells. */
  readonly outcomes: Outcome[];
  readonly probes: Probe[];
}

const SLICE_MS = 20;
/** From this size on, a slice must be long beside the time to refill the caches. */
const MANY_KEYS = 30_000;
const MANY_KEYS_SLICE_MS = 100;
/**
 * For each thread that shares a core. Beside a structure that may hold a lock, each thread needs a whole turn of the
 * scheduler.
 */
const THREAD_MS = { lockFree: 1, besideLocks: 3 };

/** The length of a cell's slices, among all those that it takes turns with. */
function sliceMs({ keys, threads }: CellSpec, all: readonly Running[]): number {
  const mayLock = all.some(({ specs: [spec] }) => isPlugin(spec) || spec.lockFree === false);
  const threadMs = mayLock ? THREAD_MS.besideLocks : THREAD_MS.lockFree;
  return Math.max(keys < MANY_KEYS ? SLICE_MS : MANY_KEYS_SLICE_MS, (threadMs * threads) / usableCores());
}

/** A structure under test, with the cells that share it. If it goes wrong, all of them have failed. */
class Running {
  readonly outcomes: Outcome[];
  error: string | undefined;
  workers: MeasuringGroup | undefined;
  prefilled!: Prefilled;
  open!: OpenCase;

  constructor(readonly specs: readonly CellSpec[]) {
    this.outcomes = specs.map(() => ({ kept: [] }));
  }

  /** Does nothing once it has failed. A failure ends its workers at once. */
  async attempt(act: () => Promise<void>): Promise<void> {
    try {
      if (this.error === undefined) await act();
    } catch (error) {
      this.error ??= messageOf(error).split('\n')[0] || 'it gave no reason';
      await this.workers?.close();
    }
  }
}

/** Work that is not timed runs for two structures at once, where there are the cores for it. */
async function untimed(all: readonly Running[], act: (running: Running) => Promise<void>): Promise<void> {
  const queue = all.values();
  const work = async (): Promise<void> => {
    for (const running of queue) await running.attempt(() => act(running));
  };
  await Promise.all(Array.from({ length: Math.min(2, usableCores()) }, work));
}

/** In each pass every cell that is due gets a slice. A cell with longer slices is due in fewer passes. */
async function runCase(
  all: readonly Running[],
  { milliseconds, sliced, kept }: Case,
  options: CaseOptions,
  random: Random,
  afterPass: (milliseconds: number) => Promise<void>,
): Promise<void> {
  await untimed(all, async (running) => {
    running.open = await running.prefilled.begin(kept ? options : { ...options, restMs: running.prefilled.restMs });
  });
  const cells = all.flatMap((running) =>
    running.specs.map((spec) => {
      const slices = sliced ? Math.ceil(milliseconds / sliceMs(spec, all)) : 1;
      return { running, spec, slices, made: 0 };
    }),
  );
  const passes = Math.max(...cells.map(({ slices }) => slices));
  for (let pass = 1; pass <= passes; pass++) {
    const due = cells.filter(({ slices, made }) => made < Math.round((pass * slices) / passes));
    for (const cell of orderOfPass(due, random)) {
      const { running, spec } = cell;
      // A slice runs a little over, so each takes its share of the time that is still owed.
      await running.attempt(async () => {
        const owed = milliseconds - running.open.milliseconds(spec.threads);
        if (owed > 0) await running.open.slice(spec.threads, owed / (cell.slices - cell.made));
      });
      cell.made++;
    }
    await afterPass((milliseconds * cells.length) / passes);
  }
  await untimed(all, async ({ open, specs, outcomes }) => {
    const { measured } = await open.end();
    if (kept) specs.forEach(({ threads }, i) => void outcomes[i].kept.push(measured.get(threads) as CaseResult));
  });
}

/**
 * Cells that follow each other meet the most similar machine. Threads that run at once are compared across structures,
 * so each such count has all its structures in a row. Oversubscribed counts draw a curve, so each structure has those
 * in a row.
 */
function orderOfPass<Item extends { spec: CellSpec }>(due: readonly Item[], random: Random): Item[] {
  const rows = partition(random.shuffled(due), ({ spec }) =>
    spec.threads > usableCores() ? spec.structure : spec.threads,
  );
  return random.shuffled(rows).flat();
}

async function runOwnCases({ specs, outcomes, prefilled }: Running, which: Stage['afterwards']): Promise<void> {
  for (const [i, spec] of specs.entries()) {
    const { threads, protocol } = spec;
    if (which === 'counts') outcomes[i].counts = await prefilled.countingCase(threads);
    if (which !== 'extras') continue;
    if (protocol.latency) outcomes[i].latency = await prefilled.latencyCase(threads);
    if (protocol.profile) outcomes[i].profile = await prefilled.profileCase(threads);
    if (stallPhaseMs(spec) > 0) outcomes[i].stall = await prefilled.stallCase(threads, false);
  }
  // These come last, since they leave the workers' loops compiled for two kinds of handle.
  for (const [i, spec] of specs.entries())
    if (outcomes[i].stall && prefilled.ejectable)
      outcomes[i].ejectedStall = await prefilled.stallCase(spec.threads, true);
}

async function listLoaded({ specs: [{ module }], workers }: Running): Promise<void> {
  const file = process.env[LIST_LOADED];
  if (file && module) writeFileSync(file, JSON.stringify(await workers?.one('loadedFiles', {})));
}

/** `onProgress` is told each length of cases that has been measured, for all cells together. */
export async function measureStage(
  { cells, cases, seed, afterwards, probing }: Stage,
  source: OperationSource,
  signal: AbortSignal,
  onProgress: (milliseconds: number) => void = () => {},
): Promise<StageResult> {
  const random = new Random(seed);
  const all = cells.map((specs) => new Running(specs));
  const prober = probing && new Prober(probing);
  const warmupMs = cases.reduce((sum, { milliseconds, kept }) => sum + (kept ? 0 : milliseconds), 0);
  const close = (): Promise<unknown> => Promise.all([prober?.close(), ...all.map(({ workers }) => workers?.close())]);
  await onInterrupt(signal, close, async () => {
    await untimed(random.shuffled(all), async (running) => {
      signal.throwIfAborted();
      const widest = running.specs.reduce((a, b) => (b.threads > a.threads ? b : a));
      // Only JavaScript can count.
      const spec = afterwards === 'counts' ? { ...widest, engine: 'js' as const } : widest;
      running.workers = new WorkerGroup(afterwards === 'counts' ? COUNTING : MEASURING, spec.threads);
      running.prefilled = await Prefilled.prepare(running.workers, spec, source, warmupMs);
    });
    let goesOn = false;
    for (const [stream, each] of cases.entries()) {
      if (all.every(({ error }) => error !== undefined)) return;
      await runCase(all, each, { stream, goesOn }, random, async (milliseconds) => {
        onProgress(milliseconds);
        if (each.kept) await prober?.probeIfDue();
      });
      goesOn = await yieldTurn();
    }
    if (cases.length > 0) await untimed(all, ({ prefilled }) => prefilled.checkAnswers());
    for (const running of all) await running.attempt(() => runOwnCases(running, afterwards));
    for (const running of all) await running.attempt(() => listLoaded(running));
  }).finally(close);
  return {
    outcomes: all.flatMap(({ outcomes, error }) => outcomes.map((outcome) => ({ ...outcome, error }))),
    probes: prober?.probes ?? [],
  };
}
