/**
 * Steps logical threads through the real code, each with a clock of its own, and always the earliest next. Every access
 * is charged, the allocator's too: its share of the instructions, and what `memory-system.ts` makes it wait.
 *
 * A load waits for its line. A prefetch and a plain write do not, but a CAS or an atomic store waits for those writes.
 */

import { commit } from '../core/arena/attempt.ts';
import * as at from '../core/arena/layout.ts';
import { Regions } from '../core/arena/regions.ts';
import { auditRecords, usedSpans } from '../core/arena/usage.ts';
import type { MachineModel, Overheads } from '../results/model.ts';
import { MAX_OPERATIONS, MAX_SIMULATED_THREADS, type SimulationSpec } from '../results/simulation.ts';
import {
  LOAD,
  type Observer,
  observing,
  PEEK,
  READ,
  runThreads,
  type ThreadCalls,
  WRITE,
} from '../stepper/checked-memory.ts';
import { Scheduler } from '../stepper/scheduler.ts';
import { BATCH } from '../workloads/loop/batch.ts';
import { ORDER_STREAM, Random } from '../workloads/random.ts';
import { type Costs, calibrated } from './calibration.ts';
import { lineOf, MemorySystem } from './memory-system.ts';
import { LogicalThread, type SimulatedStructure, simulatedStructure } from './workload.ts';

type Length = Pick<SimulationSpec, 'threads' | 'operations'>;

export interface TimedTask extends Omit<SimulationSpec, keyof Length> {
  readonly machine: MachineModel;
  /** In operations a second, on one thread. */
  readonly measuredAlone: number;
  /** Each starts from the same prefill. */
  readonly runs: readonly Length[];
}

export interface TimedRun {
  readonly throughput: number;
  readonly overheads: Overheads;
  readonly accessesAnOperation: number;
  readonly stepNs: number;
}

/** An assumption: two threads on one core do a quarter more than one. */
const SHARED_CORE_SLOWDOWN = 1.6;
/** Enough for a thread's bags to come round, and for all threads together to fill a private cache. */
const WARM_UP = { aThread: 1024, inAll: 10_000 };
/** Resuming replays the operation so far. So a long one, such as the freeing of many bags, makes ever longer steps. */
const LONG_OPERATION = 256;
/** This share of the operations is run first, and dropped, so that queues and helping can build up. */
const SETTLING = 0.25;
const AREAS = MAX_SIMULATED_THREADS;

class ClockedRun implements ThreadCalls, Observer {
  private readonly lengths: number[];
  private readonly threads: LogicalThread[];
  private readonly regions: Regions;
  private readonly memory: MemorySystem;
  private readonly machine: MachineModel;
  private readonly operations: number;
  private readonly cores: number;
  // For each thread: its clock, when its plain writes are through, its time for an access, and its operation's
  // accesses.
  private readonly clocks: Float64Array;
  private readonly flushed: Float64Array;
  private readonly gaps: Float64Array;
  private readonly made: Int32Array;
  private readonly waits: Overheads = { epoch: 0, bags: 0, own: 0 };
  private accesses = 0;
  private thread = 0;
  private stepAt = 0;
  private left: number;
  private spentBefore = 0;
  private result: TimedRun | undefined;

  constructor(
    filled: SimulatedStructure,
    { threads: count, operations }: Length,
    private readonly costs: Costs,
    private readonly seed: number,
  ) {
    const { machine, stepNs } = costs;
    this.machine = machine;
    this.operations = operations;
    const { sockets, cores, threadsACore } = machine;
    this.threads = Array.from({ length: count }, (_, thread) => new LogicalThread(filled, thread));
    this.lengths = this.threads.map(() => Number.POSITIVE_INFINITY);
    this.cores = Math.max(Math.min(count, sockets * cores), Math.ceil(count / threadsACore));
    const { words } = this.threads[0].handle.arena;
    this.regions = new Regions(words);
    this.memory = new MemorySystem(machine, this.cores, words.length);
    this.clocks = new Float64Array(count);
    this.flushed = new Float64Array(count);
    this.made = new Int32Array(count);
    const sharesCore = (thread: number): boolean => (thread % this.cores) + this.cores < count;
    this.gaps = Float64Array.from(
      this.threads,
      (_, thread) => stepNs * (sharesCore(thread) ? SHARED_CORE_SLOWDOWN : 1),
    );
    this.left = Math.ceil((1 + SETTLING) * operations);
  }

  measure(): TimedRun {
    const random = new Random(this.seed, ORDER_STREAM);
    const [{ handle }] = this.threads;
    this.memory.preload(usedSpans(handle.arena.words), Math.min(this.cores, this.machine.sockets), random);
    observing(this, () => this.warmUp(random));
    const scheduler = new Scheduler(this.lengths, (runnable) => ({ thread: this.earliest(runnable), steps: 1 }), false);
    runThreads(scheduler, this, this);
    for (const each of this.threads) each.handle.pins?.unpin();
    return this.result as TimedRun;
  }

  /** Throws unless the structure is whole. */
  audit(): void {
    const [{ handle }] = this.threads;
    auditRecords(handle.arena.words, handle.inspect(() => {}).records);
  }

  isStep(): boolean {
    const made = this.made[this.thread];
    return made < LONG_OPERATION || made - this.stepAt >= made / 16;
  }

  /** As in `bench`, a thread pins once for a batch. */
  execute(thread: number): boolean {
    const own = this.threads[thread];
    this.thread = thread;
    this.stepAt = this.made[thread];
    // A suspended thread leaves its attempt's records behind.
    commit();
    if (own.place === 0) own.handle.pins?.pin();
    const succeeded = own.perform();
    if (own.place === BATCH - 1) own.handle.pins?.unpin();
    return succeeded;
  }

  ended(thread: number, position: number): void {
    this.threads[thread].advance();
    this.made[thread] = 0;
    if (--this.left === this.operations) this.startCounting();
    if (this.left > 0) return;
    this.lengths[thread] = position + 1;
    if (this.result) return;
    const { operations } = this;
    const busy = this.timeSpent() - this.spentBefore;
    const { epoch, bags, own } = this.waits;
    this.result = {
      throughput: (1e9 * operations * this.threads.length) / busy,
      overheads: { epoch: epoch / busy, bags: bags / busy, own: own / busy },
      accessesAnOperation: this.accesses / operations,
      stepNs: this.costs.stepNs,
    };
  }

  access(kind: number, index: number): void {
    const { thread, clocks, flushed } = this;
    const now = clocks[thread];
    const isRead = kind === PEEK || kind === READ || kind === LOAD;
    const arrival = this.memory.fetch(thread % this.cores, lineOf(index), !isRead, now);
    let end = now;
    if (kind === WRITE) flushed[thread] = Math.max(flushed[thread], arrival);
    else if (kind !== PEEK) end = isRead ? arrival : Math.max(arrival, flushed[thread]) + this.machine.casNs;
    if (end > now && this.left <= this.operations) this.charge(index, end - now);
    clocks[thread] = end + this.gaps[thread];
    this.made[thread]++;
    this.accesses++;
  }

  note(): void {}

  private charge(index: number, wait: number): void {
    const { waits } = this;
    if (index >= at.SHARED_AT && index < at.EPOCH_AT) waits.own += wait;
    else if (this.regions.isStructure(index)) return;
    else if (this.regions.isEpochs(index)) waits.epoch += wait;
    else waits.bags += wait;
  }

  private earliest(runnable: readonly number[]): number {
    const { clocks } = this;
    let first = runnable[0];
    for (const thread of runnable) if (clocks[thread] < clocks[first]) first = thread;
    return first;
  }

  /**
   * Whole operations take turns, which is quick. Threads join at different times, so their bags do not all fill at
   * once.
   */
  private warmUp(random: Random): void {
    const least = Math.max(WARM_UP.aThread, Math.ceil(WARM_UP.inAll / this.threads.length));
    const starts = this.threads.map(() => random.below(WARM_UP.aThread / 2));
    for (let round = 0; round < least + WARM_UP.aThread / 2; round++) {
      this.threads.forEach((own, thread) => {
        if (round < starts[thread]) return;
        this.execute(thread);
        own.advance();
      });
    }
    this.clocks.fill(Math.max(...this.clocks, ...this.flushed));
    this.made.fill(0);
  }

  /** By all threads together. */
  private timeSpent(): number {
    return this.clocks.reduce((sum, clock) => sum + clock);
  }

  private startCounting(): void {
    this.spentBefore = this.timeSpent();
    this.accesses = 0;
  }
}

export async function modelTimes(task: TimedTask): Promise<TimedRun[]> {
  // Where records lie must not depend on the other runs of the task, so the arena is sized for the largest that can be.
  const filled = await simulatedStructure({ ...task, threads: AREAS }, AREAS * WARM_UP.aThread + 2 * MAX_OPERATIONS);
  const words = new Int32Array(filled.shared);
  const saved = usedSpans(words).map(([start, end]) => [start, words.slice(start, end)] as const);
  const start = (length: Length, costs: Costs): ClockedRun => {
    for (const [first, contents] of saved) words.set(contents, first);
    return new ClockedRun(filled, length, costs, task.seed);
  };
  const alone = { threads: 1, operations: task.runs[0].operations };
  const costs = calibrated(task.machine, 1e9 / task.measuredAlone, (tried) => start(alone, tried).measure());
  return task.runs.map((length, i) => {
    const run = start(length, costs);
    const result = run.measure();
    if (i === task.runs.length - 1) run.audit();
    return result;
  });
}
