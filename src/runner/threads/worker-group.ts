/** The one way to run threads: a fixed number of fresh workers. A task that throws, exits or hangs fails promptly. */

import { setTimeout as sleep } from 'node:timers/promises';
import { Piscina } from 'piscina';
import { UsageError } from '../../core/errors.ts';
import { asError } from '../../core/thrown.ts';
import { onInterrupt } from '../caller.ts';
import { usableCores } from '../machine/environment.ts';
import { EXEC_ARGV, packageFile } from '../package-files.ts';
import { Control, now, type Slice } from './control.ts';
import type { Reply, Server, Task } from './serve.ts';

/** A bundle in `dist/` that serves tasks. `Tasks` is the type of its default export's `tasks`. */
export interface TaskFile<Tasks> {
  readonly path: string;
  readonly tasks?: Tasks;
}

export type TasksOf<Served> = Served extends Server<infer Tasks> ? Tasks : never;

type Input<Run> = Run extends (task: infer Given) => unknown ? Omit<Given, keyof Task> : never;
type Output<Run> = Run extends (task: never) => infer Result ? Awaited<Result> : never;

/** Runs during a slice, and may stop the workers. Its signal aborts when they have all ended the slice. */
export interface Supervisor {
  (startedAt: number, signal: AbortSignal): Promise<void>;
  /** The length of the slice, if that is fixed. */
  readonly milliseconds?: number;
}

/** A task that runs on every worker, and is now between two slices. */
export interface SlicedTask<Result> {
  /**
   * The first `threads` workers take part, by default all. With `lineUp`, they begin only once all of them have a core.
   */
  slice(supervise: Supervisor, threads?: number, lineUp?: boolean): Promise<Slice>;
  end(): Promise<Result[]>;
}

const never = (): Promise<never> => new Promise(() => {});

const WATCH_MS = 250;
/** Workers that give no sign of life for this long have hung. */
const SILENCE_MS = 8000;

export class WorkerGroup<Tasks> {
  readonly control: Control;
  private readonly pool: Piscina;
  /** Runs the tasks of `one`. In a large pool each would meet another worker, whose JIT has never seen it. */
  private single: Piscina | undefined;
  private readonly ended = new AbortController();
  private readonly broken: Promise<never>;

  constructor(
    private readonly file: TaskFile<Tasks>,
    readonly threads: number,
  ) {
    this.control = Control.create(threads);
    this.pool = this.poolOf(threads);
    this.broken = new Promise((_, reject) => {
      this.ended.signal.addEventListener('abort', () => reject(this.ended.signal.reason));
    });
    this.broken.catch(() => {});
  }

  /** Runs `work` with fresh workers, and ends the workers afterwards, whatever they are doing. */
  static async with<Tasks, Result>(
    file: TaskFile<Tasks>,
    threads: number,
    signal: AbortSignal,
    work: (workers: WorkerGroup<Tasks>) => Promise<Result>,
  ): Promise<Result> {
    const workers = new WorkerGroup(file, threads);
    return onInterrupt(
      signal,
      () => workers.ended.abort(),
      () => work(workers),
    ).finally(() => workers.close());
  }

  async close(): Promise<void> {
    this.ended.abort();
    await Promise.all([this.pool.destroy(), this.single !== this.pool && this.single?.destroy()]);
  }

  /** Runs a task on one worker. */
  one<Name extends keyof Tasks & string>(name: Name, input: Input<Tasks[Name]>): Promise<Output<Tasks[Name]>> {
    this.single ??= this.threads === 1 ? this.pool : this.poolOf(1);
    return this.watch(this.run(this.single, name, input, 0));
  }

  /** Starts a task on every worker, and waits until all are at the barrier. */
  async begin<Name extends keyof Tasks & string>(
    name: Name,
    input: Input<Tasks[Name]>,
  ): Promise<SlicedTask<Output<Tasks[Name]>>> {
    const { control } = this;
    control.reset();
    const running = Promise.all(Array.from({ length: this.threads }, (_, thread) => this.submit(name, input, thread)));
    const failed = running.then(never);
    await this.watch(Promise.race([control.gathered(), failed]));
    return {
      slice: async (supervise, threads = this.threads, lineUp = false) => {
        control.call(threads);
        await this.watch(Promise.race([control.gathered(), failed]));
        const over = new AbortController();
        const startedAt = control.start(supervise.milliseconds ?? Number.POSITIVE_INFINITY, lineUp);
        const supervising = supervise(startedAt, over.signal).then(never);
        await this.watch(Promise.race([control.gathered(), failed, supervising])).finally(() => over.abort());
        return control.lastSlice();
      },
      end: () => {
        control.dismiss();
        return this.watch(running);
      },
    };
  }

  /** Runs a task on every worker, in one slice. */
  async all<Name extends keyof Tasks & string>(
    name: Name,
    input: Input<Tasks[Name]>,
    supervise: Supervisor,
    threads?: number,
  ): Promise<Output<Tasks[Name]>[]> {
    const task = await this.begin(name, input);
    await task.slice(supervise, threads);
    return task.end();
  }

  /** A `supervise` that stops the workers after a time. */
  stopAfter(milliseconds: number): Supervisor {
    const supervise: Supervisor = async (_, signal) => {
      const { control } = this;
      while (now() < control.deadline)
        await sleep(Math.min(milliseconds, control.deadline - now()), undefined, { signal });
      control.stop();
    };
    return Object.assign(supervise, { milliseconds });
  }

  /** Runs a task with no barrier and no watchdog. Aborting `signal` terminates its worker. */
  submit<Name extends keyof Tasks & string>(
    name: Name,
    input: Input<Tasks[Name]>,
    thread: number,
    signal?: AbortSignal,
  ): Promise<Output<Tasks[Name]>> {
    return this.run(this.pool, name, input, thread, signal);
  }

  /** Settles as `work` does, unless the workers fall silent first. */
  async watch<Result>(work: Promise<Result>): Promise<Result> {
    let timer: NodeJS.Timeout | undefined;
    const hung = new Promise<never>((_, reject) => {
      let last = -1;
      let silentMs = 0;
      // It counts ticks, not clock time, so that a suspended process does not take its pause for a hang.
      timer = setInterval(() => {
        const signs = this.control.beats() + this.control.arrived;
        silentMs = signs === last ? silentMs + WATCH_MS : 0;
        last = signs;
        if (silentMs >= SILENCE_MS + 20 * this.threads)
          reject(new Error(`it hangs: no progress for ${SILENCE_MS / 1000} s`));
      }, WATCH_MS);
    });
    try {
      return await Promise.race([work, hung, this.broken]);
    } finally {
      clearInterval(timer);
    }
  }

  /** Hears what the tasks pass to `reportProgress`. */
  onProgress(listener: (amount: number) => void): void {
    this.pool.on('message', listener);
  }

  private async run<Result>(
    pool: Piscina,
    name: string,
    input: object,
    thread: number,
    signal?: AbortSignal,
  ): Promise<Result> {
    const running = pool.run({ name, task: { ...input, control: this.control.buffer, thread } }, { signal });
    const reply: Reply = await Promise.race([running, this.broken]).catch((error) => Promise.reject(asError(error)));
    if ('badInput' in reply) throw new UsageError(reply.badInput);
    return reply.result as Result;
  }

  /** With fewer threads than tasks, the tasks would deadlock at their barrier. */
  private poolOf(threads: number): Piscina {
    this.ended.signal.throwIfAborted();
    const filename = packageFile(this.file.path);
    const pool = new Piscina({
      filename,
      minThreads: threads,
      maxThreads: threads,
      execArgv: EXEC_ARGV,
      recordTiming: false,
    });
    return pool.on('error', (error) => this.ended.abort(asError(error)));
  }
}

/**
 * Runs a task once for each input, on as many threads as there are cores. Each may take as long as it needs,
 * but one that is `watched` must give signs of life.
 */
export function runEach<Tasks, Name extends keyof Tasks & string>(
  file: TaskFile<Tasks>,
  name: Name,
  inputs: readonly Input<Tasks[Name]>[],
  signal: AbortSignal,
  {
    onDone,
    onProgress,
    watched,
  }: { onDone?(index: number): void; onProgress?(amount: number): void; watched?: boolean } = {},
): Promise<Output<Tasks[Name]>[]> {
  return WorkerGroup.with(file, Math.max(1, Math.min(inputs.length, usableCores())), signal, (workers) => {
    if (onProgress) workers.onProgress(onProgress);
    const run = async (input: Input<Tasks[Name]>, index: number): Promise<Output<Tasks[Name]>> => {
      const output = await workers.submit(name, input, 0);
      onDone?.(index);
      return output;
    };
    const all = Promise.all(inputs.map(run));
    return watched ? workers.watch(all) : all;
  });
}
