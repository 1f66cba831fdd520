/**
 * Probes the machine between slices: two fixed pieces of work, whose times show how steady it is, and how much of it we
 * get.
 */

import { mean, median } from 'simple-statistics';
import type { Probe } from '../../results/schema.ts';
import { MEASURING, type MeasuringGroup } from '../measure/prefilled.ts';
import { now } from '../threads/control.ts';
import { WorkerGroup } from '../threads/worker-group.ts';
import { usableCores } from './environment.ts';

const PROBE_MS = 25;
/** Until the JIT is done, a probe would time the compiler. */
const WARM_PROBES = 3;

const rounded = (value: number): number => Number(value.toPrecision(4));

/** Two workers pass a cache line back and forth. While the system has both on one core, they time nothing. */
export async function transferTimes(workers: MeasuringGroup, milliseconds: number): Promise<number[]> {
  const [times] = await workers.all('passLine', { line: new SharedArrayBuffer(4) }, workers.stopAfter(milliseconds), 2);
  return times;
}

export interface Probing {
  /** The most threads that the run has at once. */
  readonly threads: number;
  /** The least time between two probes. */
  readonly everyMs: number;
}

/** All its probes are taken by the same workers. */
export class Prober {
  readonly probes: Probe[] = [];
  private readonly workers: MeasuringGroup;
  private dueAt = 0;

  constructor(private readonly probing: Probing) {
    this.workers = new WorkerGroup(MEASURING, Math.min(Math.max(2, probing.threads), usableCores()));
  }

  /** Call it while nothing else runs. */
  async probeIfDue(): Promise<void> {
    if (now() < this.dueAt) return;
    if (this.probes.length === 0) for (let i = 0; i < WARM_PROBES; i++) await this.probe();
    this.probes.push(await this.probe());
    this.dueAt = now() + this.probing.everyMs;
  }

  close(): Promise<void> {
    return this.workers.close();
  }

  private async probe(): Promise<Probe> {
    const { workers } = this;
    const threads = Math.min(this.probing.threads, workers.threads);
    const task = await workers.begin('dependentLoop', {});
    const before = process.cpuUsage();
    const { endsMs } = await task.slice(workers.stopAfter(PROBE_MS), threads);
    const { user, system } = process.cpuUsage(before);
    const loops = (await task.end()).slice(0, threads);
    const passes = workers.threads > 1 ? await transferTimes(workers, PROBE_MS / 5) : [];
    return {
      loopNs: rounded(mean(loops)),
      lineNs: passes.length > 0 ? rounded(median(passes)) : undefined,
      cpuShare: rounded(Math.min(1, (user + system) / 1000 / Math.max(...endsMs) / threads)),
    };
  }
}
