/**
 * A prefilled structure and its workers, for one cell or for several that differ only in their number of threads. A
 * case starts from the same bytes, unless it goes on from the last one, and is checked when it ends.
 */

import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from 'simple-statistics';
import { EJECT_AFTER_MS } from '../../core/arena/epochs.ts';
import { EJECT_AFTER_AT } from '../../core/arena/layout.ts';
import { garbageBytes, usedSpans, type WordSpan } from '../../core/arena/usage.ts';
import type { Shared } from '../../core/memory/engines.ts';
import { bufferOf } from '../../core/memory/instance.ts';
import { isPlugin, OPERATIONS } from '../../core/structure.ts';
import { carries, PERCENTILES } from '../../results/latency.ts';
import { LOOP } from '../../results/loops.ts';
import { type Latency, type Sample, type Stall, WORK, type Work } from '../../results/schema.ts';
import { BATCH } from '../../workloads/loop/batch.ts';
import { perOperation, totalOf } from '../../workloads/mix.ts';
import { type CellSpec, stallPhaseMs } from '../../workloads/spec.ts';
import { dealtTo, type OperationSource } from '../../workloads/stream.ts';
import { usableCores } from '../machine/environment.ts';
import { pinThreads, processorsFor } from '../machine/processors.ts';
import { now, workingMs } from '../threads/control.ts';
import type { Supervisor, TaskFile, TasksOf, WorkerGroup } from '../threads/worker-group.ts';
import { type Audit, applyTally, type CaseOptions, type Contents, type ThreadResult } from './tasks.ts';
import type worker from './worker.ts';

export const MEASURING: TaskFile<TasksOf<typeof worker>> = { path: 'dist/worker.js' };
export const COUNTING: typeof MEASURING = { path: 'dist/counting-worker.js' };
export type MeasuringGroup = WorkerGroup<TasksOf<typeof worker>>;

/** Each worker has its own JIT, and with more threads than cores it gets little time, so warming goes by count. */
const WARM_OPERATIONS = 300_000;
const QUICK_WARM_OPERATIONS = 60_000;
/** Workers share their WebAssembly, and compile only the loop. A warm-up this long finishes what this count begins. */
const LONG_WARMUP_MS = 500;
const WASM_WARM_OPERATIONS = 12_000;
/** A slow plug-in is not held to that count. */
const WARM_LIMIT_MS = 400;
/** About what V8 takes to optimise one worker's code. */
const COMPILE_MS = 300;
/** For each worker that shares a core. */
const REST_MS = { js: 3, wasm: 1 };
const STALL_READINGS = 60;

/** What a case measured on one number of threads. */
export interface CaseResult {
  readonly sample: Sample;
  readonly audit: Audit;
  readonly memoryWaits: number;
}

/** A case that has begun. It runs only during its slices. */
export interface OpenCase {
  /** The summed length of its slices on this number of threads. */
  milliseconds(threads: number): number;
  /** Runs one slice. `length` is its milliseconds, or a supervisor that ends it. */
  slice(threads: number, length: number | Supervisor): Promise<void>;
  /** `measured` is by the number of threads. */
  end(): Promise<{ measured: Map<number, CaseResult>; threads: ThreadResult[] }>;
}

/** Updates whose garbage the arena must hold. It piles up while a pinned thread is off its core. */
function backlogOf(spec: CellSpec): number {
  const stalled = stallPhaseMs(spec) * 20_000 * Math.min(spec.threads - 1, usableCores());
  return spec.threads === 1 ? 4096 : 250_000 * Math.min(spec.threads, 16) + stalled;
}

export class Prefilled {
  private readonly saved: readonly [start: number, bytes: Uint8Array][];
  /** At the start of the open case. */
  private contents: Contents;

  private constructor(
    private readonly workers: MeasuringGroup,
    private readonly spec: CellSpec,
    private readonly source: OperationSource,
    private readonly shared: Shared,
    private readonly prefilled: Contents,
    readonly ejectable: boolean,
  ) {
    this.contents = prefilled;
    const buffer = bufferOf(shared);
    const spans: WordSpan[] = isPlugin(spec) ? [[0, buffer.byteLength / 4]] : usedSpans(new Int32Array(buffer));
    this.saved = spans.map(([start, end]) => [4 * start, new Uint8Array(buffer).slice(4 * start, 4 * end)]);
  }

  /**
   * Prefills the structure, and warms and pins every worker. `spec` is the cell with the most threads, and `warmupMs`
   * the length of its dropped cases.
   */
  static async prepare(
    workers: MeasuringGroup,
    spec: CellSpec,
    undealt: OperationSource,
    warmupMs = 0,
  ): Promise<Prefilled> {
    const source = dealtTo(undealt, spec.threads);
    const { range, count, table, chainNodes } = source.keys;
    const shape = { range, keys: count, threads: spec.threads };
    const sizing = {
      clustered: table !== undefined,
      chainNodes,
      backlog: backlogOf(spec),
      maxBytes: spec.protocol.memoryBytes,
    };
    const options = { ...shape, ...sizing, engine: spec.engine, homes: spec.homes };
    const { shared, ejectable, ...contents } = await workers.one('prefill', { spec, source, options });
    const prepared = new Prefilled(workers, spec, source, shared, contents, ejectable);
    const usual = spec.protocol.quick ? QUICK_WARM_OPERATIONS : WARM_OPERATIONS;
    const operations = spec.engine === 'wasm' && warmupMs >= LONG_WARMUP_MS ? WASM_WARM_OPERATIONS : usual;
    const limit = Math.max(WARM_LIMIT_MS, (COMPILE_MS * spec.threads) / usableCores() - warmupMs);
    const warmed = await workers.all(
      'runCase',
      { spec, source, shared, operations, restMs: prepared.restMs },
      workers.stopAfter(limit),
    );
    await prepared.throwIfFull(warmed);
    const { pin } = spec.protocol;
    if (pin) {
      const processors = processorsFor(pin, spec.threads);
      await pinThreads(warmed.map(({ thread, systemId }) => [systemId as number, processors[thread]]));
    }
    return prepared;
  }

  /**
   * V8 optimises on a few background threads. Oversubscribed workers would starve those, and rates would still be
   * climbing in the kept cases. So until then, such workers rest this long between bursts.
   */
  get restMs(): number[] {
    const { threads: most, engine = 'js' } = this.spec;
    const cores = usableCores();
    return Array.from({ length: most + 1 }, (_, threads) =>
      threads > cores ? (REST_MS[engine] * threads) / cores : 0,
    );
  }

  async begin(options: CaseOptions = {}): Promise<OpenCase> {
    const { workers, spec, source, shared } = this;
    if (!options.goesOn) {
      for (const [start, bytes] of this.saved) new Uint8Array(bufferOf(shared)).set(bytes, start);
      this.contents = this.prefilled;
    }
    if (options.ejects) new Int32Array(bufferOf(shared))[EJECT_AFTER_AT] = EJECT_AFTER_MS;
    const task = await workers.begin('runCase', { spec, source, shared, ...options });
    const lengths = new Map<number, number>();
    const cores = usableCores();
    return {
      milliseconds: (threads) => lengths.get(threads) ?? 0,
      async slice(threads, length) {
        const supervise = typeof length === 'number' ? workers.stopAfter(length) : length;
        const slice = await task.slice(supervise, threads, threads > 1 && threads <= cores);
        lengths.set(threads, (lengths.get(threads) ?? 0) + workingMs(slice, cores));
      },
      end: async () => {
        const threads = await task.end();
        await this.throwIfFull(threads);
        return { measured: await this.check(threads, lengths), threads };
      },
    };
  }

  /** Throws if the structure, as the last case left it, answers a call wrongly. */
  checkAnswers(): Promise<void> {
    const { spec, source, shared } = this;
    return this.workers.one('checkCalls', { spec, source, shared });
  }

  /** A case of its own, in one slice. */
  private async whole(
    threads: number,
    options: CaseOptions,
    length: number | Supervisor = this.spec.protocol.durationMs,
  ): ReturnType<OpenCase['end']> {
    const open = await this.begin(options);
    await open.slice(threads, length);
    return open.end();
  }

  /** The work of an average operation. Only the workers of `COUNTING` count it. */
  async countingCase(count: number): Promise<Work> {
    const { measured, threads } = await this.whole(count, {});
    const { operations } = (measured.get(count) as CaseResult).sample;
    const mean = (name: keyof Work): number =>
      Number((sum(threads.map(({ work }) => work[name])) / operations).toPrecision(4));
    return Object.fromEntries(Object.keys(WORK).map((name) => [name, mean(name as keyof Work)])) as Work;
  }

  /** Returns the CPU profile of thread 0. */
  async profileCase(count: number): Promise<string | undefined> {
    const { threads } = await this.whole(count, { profile: true });
    return threads.find(({ profile }) => profile)?.profile;
  }

  /** A case with a clock around every operation. */
  async latencyCase(count: number): Promise<Latency> {
    const { decodeFromCompressedBase64 } = await import('hdr-histogram-js');
    const { threads } = await this.whole(count, { latency: true });
    const latency: Latency = {};
    OPERATIONS.forEach((name, kind) => {
      const [all, ...others] = threads.map(({ latencies = [] }) => decodeFromCompressedBase64(latencies[kind], 64));
      all.autoResize = true;
      for (const other of others) all.add(other);
      if (all.totalCount === 0) return;
      const times = PERCENTILES.filter(({ percent }) => carries(all.totalCount, percent)).map(({ field, percent }) => [
        field,
        all.getValueAtPercentile(percent),
      ]);
      latency[name] = { count: all.totalCount, ...Object.fromEntries(times) };
    });
    return latency;
  }

  /** Three equal phases, with thread 0 suspended for the middle one. */
  async stallCase(count: number, ejects: boolean): Promise<Stall> {
    const stallMs = stallPhaseMs(this.spec);
    const { control } = this.workers;
    const words = isPlugin(this.spec) ? undefined : new Int32Array(bufferOf(this.shared));
    const timeline: Stall['timeline'] = [];
    let startedAt = 0;
    const { threads } = await this.whole(count, { stallMs, ejects }, async (start, signal) => {
      startedAt = start;
      for (let last = now(), beats = control.beats(); last < start + 3 * stallMs; ) {
        await sleep((3 * stallMs) / STALL_READINGS, undefined, { signal });
        const [time, total] = [now(), control.beats()];
        const throughput = (1000 * BATCH * (total - beats)) / (time - last);
        timeline.push({ seconds: (time - start) / 1000, throughput, garbageBytes: words ? garbageBytes(words) : null });
        [last, beats] = [time, total];
      }
      control.stop();
    });
    const slept = threads.find(({ suspended }) => suspended)?.suspended;
    const suspended = slept ? { from: (slept.from - startedAt) / 1000, to: (slept.to - startedAt) / 1000 } : null;
    return { suspended, timeline };
  }

  private async throwIfFull(results: readonly ThreadResult[]): Promise<void> {
    const { workers, spec, source, shared } = this;
    const [pool] = results.flatMap(({ fullPool }) => fullPool ?? []);
    if (pool !== undefined) throw new Error(await workers.one('explainFull', { spec, source, shared, pool }));
  }

  private async check(results: ThreadResult[], lengths: Map<number, number>): Promise<Map<number, CaseResult>> {
    const { workers, spec, source, shared } = this;
    const expected = results.flatMap(({ tallies }) => [...tallies.values()]).reduce(applyTally, this.contents);
    const audit = await workers.one('audit', { spec, source, shared });
    if (audit.size !== expected.size) {
      throw new Error(`it holds ${audit.size} keys, but its successful operations leave ${expected.size}`);
    }
    if (audit.checksum !== expected.checksum)
      throw new Error('its keys are not those that its successful operations leave');
    this.contents = expected;

    const resultOf = (threads: number, milliseconds: number): CaseResult => {
      const own = results.flatMap(({ tallies }) => tallies.get(threads) ?? []);
      const total = (counts: 'attempts' | 'successes'): number[] =>
        OPERATIONS.map((_, kind) => sum(own.map((tally) => tally[counts][kind])));
      const sample: Sample = {
        operations: sum(total('attempts')),
        seconds: milliseconds / 1000,
        attempts: perOperation(spec.mix, total('attempts')),
        successes: perOperation(spec.mix, total('successes')),
        ...(totalOf(spec.mix, 'query') > 0 && { answers: sum(own.map(({ answers }) => answers)) }),
        loop: LOOP,
      };
      return { sample, audit, memoryWaits: sum(own.map(({ memoryWaits }) => memoryWaits)) };
    };
    return new Map([...lengths].map(([threads, milliseconds]) => [threads, resultOf(threads, milliseconds)]));
  }
}
