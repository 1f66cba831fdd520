/**
 * Steps logical threads through the real code in lock-step, and counts what each operation does to shared memory.
 * In each round every thread makes one atomic access, in a seeded order. The allocator's own words are left out.
 */

import { Regions } from '../core/arena/regions.ts';
import { auditRecords } from '../core/arena/usage.ts';
import { HELPED, RESTARTED, VISITED } from '../core/memory/events.ts';
import { OPERATIONS } from '../core/structure.ts';
import type { Counts, SimulatedCell, SimulationSpec } from '../results/simulation.ts';
import { specOf } from '../results/simulation.ts';
import { ADD, CAS, FAILED_CAS, LOAD, PEEK, READ, runThreads, type ThreadCalls } from '../stepper/checked-memory.ts';
import { Scheduler } from '../stepper/scheduler.ts';
import { lockStep } from '../stepper/strategies.ts';
import { operationsOf } from '../workloads/mix.ts';
import { Random } from '../workloads/random.ts';
import { lineOf } from './memory-system.ts';
import { LogicalThread, simulatedStructure } from './workload.ts';

/** A cache of unbounded size for each thread, kept coherent by invalidation. */
class UnboundedCaches {
  /** For each line: the threads that hold it, and whether any has written it. */
  private readonly lines = new Map<number, { holders: Set<number>; written: boolean }>();

  /** Returns whether the access moves the line between threads. A first fetch from memory does not. */
  transfers(thread: number, index: number, writes: boolean): boolean {
    const number = lineOf(index);
    const line = this.lines.get(number) ?? { holders: new Set(), written: false };
    this.lines.set(number, line);
    const { holders } = line;
    const others = holders.size - (holders.has(thread) ? 1 : 0);
    const transfer = others > 0 && (writes || (line.written && !holders.has(thread)));
    if (writes && others > 0) holders.clear();
    holders.add(thread);
    line.written ||= writes;
    return transfer;
  }
}

export async function countAccesses(task: SimulationSpec): Promise<SimulatedCell> {
  const spec = specOf(task);
  const { threads, mix, seed } = spec;
  // A thread that frees many records stays pinned for long, so all of the run's garbage may have to wait.
  const filled = await simulatedStructure(spec, Math.max(4096 * threads, spec.operations));
  const logical = Array.from({ length: threads }, (_, thread) => new LogicalThread(filled, thread));
  const first = logical[0].handle;
  const totals = OPERATIONS.map(
    (): Counts => ({
      operations: 0,
      successes: 0,
      reads: 0,
      cases: 0,
      failedCases: 0,
      helps: 0,
      restarts: 0,
      nodesVisited: 0,
      lineTransfers: 0,
    }),
  );
  const regions = new Regions(first.arena.words);
  const program: ThreadCalls = {
    isStep: (index) => regions.isStructure(index),
    execute(thread) {
      const { pins } = logical[thread].handle;
      pins?.pin();
      const succeeded = logical[thread].perform();
      pins?.unpin();
      return succeeded;
    },
    ended(thread, _, succeeded) {
      totals[logical[thread].kind].operations++;
      if (succeeded) totals[logical[thread].kind].successes++;
      logical[thread].advance();
    },
  };

  const lengths = logical.map(() => Math.ceil(spec.operations / threads));
  const scheduler = new Scheduler(lengths, lockStep(new Random(seed, threads)), false);
  const current = (): Counts => totals[logical[scheduler.thread].kind];
  const caches = new UnboundedCaches();
  runThreads(scheduler, program, {
    access(kind: number, index: number): void {
      if (kind === PEEK || !regions.isStructure(index)) return;
      const counts = current();
      const reads = kind === READ || kind === LOAD;
      if (reads) counts.reads++;
      if (kind === CAS || kind === FAILED_CAS || kind === ADD) counts.cases++;
      if (kind === FAILED_CAS) counts.failedCases++;
      if (caches.transfers(scheduler.thread, index, !reads)) counts.lineTransfers++;
    },
    note(what: number): void {
      if (what === VISITED) current().nodesVisited++;
      else if (what === HELPED) current().helps++;
      else if (what === RESTARTED) current().restarts++;
    },
  });
  auditRecords(first.arena.words, first.inspect(() => {}).records);
  return {
    ...spec,
    counts: Object.fromEntries(operationsOf(mix).map((name) => [name, totals[OPERATIONS.indexOf(name)]])),
  };
}
