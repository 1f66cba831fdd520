/** Checks the real build, or a plug-in, on real threads: random histories, and a worker terminated in mid-update. */
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../core/errors.ts';
import type { Point, Shared, Traits } from '../core/structure.ts';
import { usableCores } from '../runner/machine/environment.ts';
import type { TasksOf } from '../runner/threads/worker-group.ts';
import { type TaskFile, WorkerGroup } from '../runner/threads/worker-group.ts';
import { Random } from '../workloads/random.ts';
import { CROWDED_KEYS, RANGE } from './calls.ts';
import type { RealThreadFindings } from './findings.ts';
import type { Entry } from './history.ts';
import { checkHistory } from './linearizability.ts';
import { type Key, modelFor } from './model.ts';
import { withoutBystanders } from './plugins/race.ts';
import type worker from './worker.ts';

export const VERIFYING: TaskFile<TasksOf<typeof worker>> = { path: 'dist/verify-worker.js' };
const CALLS = 3000;
/** A slow plug-in makes fewer calls. */
const RECORD_LIMIT_MS = 500;
const CHECK_LIMIT_MS = 5000;

class Round {
  constructor(
    private readonly workers: WorkerGroup<TasksOf<typeof worker>>,
    private readonly subject: Traits,
    private readonly seed: number,
    private readonly findings: RealThreadFindings,
  ) {}

  /** Returns the report of a history that is not linearizable. What a dead worker did is not on record. */
  run(terminate: boolean): Promise<string[] | undefined> {
    return this.subject.module === undefined ? this.runBuiltIn(terminate) : this.runPlugin(terminate);
  }

  private async runBuiltIn(terminate: boolean): Promise<string[] | undefined> {
    const { workers, subject, seed } = this;
    const random = new Random(seed);
    const keys = [...random.sample(CROWDED_KEYS.length, 2 + random.below(6))].map((key) => CROWDED_KEYS[key]);
    const options = {
      range: RANGE,
      keys: RANGE * RANGE,
      threads: workers.threads + 1,
      // The dead worker's pin lets nothing be reused, so the arena has room for all of the round's garbage.
      backlog: 8 * CALLS * workers.threads,
      homes: seed % 2 === 1,
      tidy: seed % 4 > 1,
      engine: 'wasm' as const,
    };
    const history = await this.record(await workers.one('createEmpty', { subject, options }), keys, terminate);
    return terminate ? undefined : this.judge(history, keys, []);
  }

  private async runPlugin(terminate: boolean): Promise<string[] | undefined> {
    const { workers, subject, seed } = this;
    const slot = workers.threads + 1;
    const race = await workers.one('prepareRace', { subject, seed, slot });
    const history = await this.record(race.shared, race.keys, terminate);
    if (terminate) return undefined;
    const time = 1 + history.reduce((last, { end }) => Math.max(last, end), 0);
    const closing = await workers.one('closeHistory', { subject, race, slot, time });
    return this.judge([...history.map((entry) => withoutBystanders(entry, race)), ...closing], race.keys, race.present);
  }

  private async record(shared: Shared, keys: readonly Key[], terminate: boolean): Promise<Entry[]> {
    const { workers, subject, seed } = this;
    if (terminate) await this.terminateOne(shared, keys);
    const task = { subject, shared, keys, seed, calls: CALLS, clock: new SharedArrayBuffer(4) };
    return (await workers.all('recordHistory', task, workers.stopAfter(RECORD_LIMIT_MS))).flat();
  }

  private judge(history: Entry[], keys: readonly Key[], present: readonly Point[]): string[] | undefined {
    const model = modelFor(this.subject.operations, keys);
    const judgement = checkHistory(history, model, model.stateOf(present), performance.now() + CHECK_LIMIT_MS);
    this.findings.histories++;
    this.findings.calls += history.length;
    if (judgement.verdict === 'unknown') this.findings.undecided++;
    return judgement.verdict === 'failed' ? judgement.report : undefined;
  }

  private async terminateOne(shared: Shared, keys: readonly Key[]): Promise<void> {
    const { workers, subject, seed } = this;
    const hanging = new Int32Array(new SharedArrayBuffer(4));
    const ending = new AbortController();
    const task = { subject, shared, keys, seed, calls: 200, clock: hanging.buffer, slot: workers.threads };
    const victim = workers.submit('hangInUpdate', task, 0, ending.signal);
    const hangs = async (): Promise<void> => {
      while (Atomics.load(hanging, 0) === 0 && !ending.signal.aborted) await sleep(1);
    };
    await workers.watch(Promise.race([victim, hangs()])).finally(() => ending.abort());
    this.findings.terminated += hanging[0];
  }
}

export interface RealThreadBudget {
  readonly seed: number;
  readonly milliseconds: number;
  readonly maxRounds: number;
}

/** Round i has the seed `seed + i`. The second round, and every sixteenth after it, terminates a worker. */
export async function checkOnRealThreads(
  subject: Traits,
  budget: RealThreadBudget,
  signal: AbortSignal,
): Promise<RealThreadFindings> {
  const findings: RealThreadFindings = { histories: 0, calls: 0, undecided: 0, terminated: 0 };
  const deadline = performance.now() + budget.milliseconds;
  // One more thread than cores, so that some calls are preempted half-way.
  await WorkerGroup.with(VERIFYING, Math.min(4, Math.max(3, usableCores() + 1)), signal, async (workers) => {
    for (let round = 0; round < budget.maxRounds && (round === 0 || performance.now() < deadline); round++) {
      const seed = (budget.seed + round) >>> 0;
      const terminate = subject.lockFree && round % 16 === 1;
      const replay = `--seed ${terminate ? (seed - 1) >>> 0 : seed}`;
      try {
        const history = await new Round(workers, subject, seed, findings).run(terminate);
        if (history) findings.failure = { problem: 'a history on real threads is not linearizable', history, replay };
      } catch (error) {
        const when = terminate ? 'after a worker was terminated in mid-update' : 'on real threads';
        findings.failure = { problem: `${when}: ${messageOf(error)}`, history: [], replay };
      }
      if (findings.failure) return;
    }
  });
  return findings;
}
