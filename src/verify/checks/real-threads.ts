/**
 * Checks the real build, or a plug-in, on threads that run freely: random histories, and a worker terminated in
 * mid-update.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Traits } from '../../core/structure.ts';
import { messageOf } from '../../core/thrown.ts';
import { usableCores } from '../../runner/machine/environment.ts';
import { type TaskFile, type TasksOf, WorkerGroup } from '../../runner/threads/worker-group.ts';
import { Judge } from '../model/judge.ts';
import type { RealThreadFindings } from '../reporting/findings.ts';
import { drawHistory } from '../reporting/interleaving.ts';
import { SMALL_IDS } from '../scenarios/random-calls.ts';
import type worker from '../worker.ts';
import type { Round } from '../worker.ts';

export type Workers = WorkerGroup<TasksOf<typeof worker>>;
export const VERIFYING: TaskFile<TasksOf<typeof worker>> = { path: 'dist/verify-worker.js' };

/** A slow plug-in makes fewer calls. */
const RECORD_LIMIT_MS = 500;
const CHECK_LIMIT_MS = 5000;
/** A round may take this long to prepare, even past the budget. */
const PREPARE_MS = 1000;

/** Returns whether the worker was in an update. */
async function terminateOne(workers: Workers, round: Round): Promise<boolean> {
  const hanging = new Int32Array(new SharedArrayBuffer(4));
  const ending = new AbortController();
  const victim = workers.submit('hangInUpdate', { round, clock: hanging.buffer }, 0, ending.signal);
  const hangs = async (): Promise<void> => {
    while (Atomics.load(hanging, 0) === 0 && !ending.signal.aborted) await sleep(1);
  };
  await workers.watch(Promise.race([victim, hangs()])).finally(() => ending.abort());
  return hanging[0] === 1;
}

/**
 * Returns the drawing of a history that is not linearizable. What a dead worker did is not on record, so it has none.
 */
async function runRound(
  workers: Workers,
  round: Round,
  terminate: boolean,
  findings: RealThreadFindings,
): Promise<string[] | undefined> {
  if (terminate && (await terminateOne(workers, round))) findings.terminated++;
  const task = { round, clock: new SharedArrayBuffer(4) };
  const history = (await workers.all('recordHistory', task, workers.stopAfter(RECORD_LIMIT_MS))).flat();
  if (terminate) return undefined;
  const finalCalls = await workers.one('finalCalls', { round });
  const judgement = new Judge(round.traits, { keys: round.keys, ids: SMALL_IDS }, round.present).judge(
    history,
    finalCalls,
    performance.now() + CHECK_LIMIT_MS,
  );
  findings.histories++;
  findings.calls += history.length;
  if (judgement.verdict === 'unknown') findings.undecided++;
  return judgement.verdict === 'failed' ? drawHistory(history, judgement) : undefined;
}

export interface RealThreadBudget {
  readonly seed: number;
  readonly milliseconds: number;
  readonly maxRounds: number;
}

/** Round i has the seed `seed + i`. The second round, and every sixteenth after it, terminates a worker. */
export async function checkOnRealThreads(
  traits: Traits,
  budget: RealThreadBudget,
  signal: AbortSignal,
): Promise<RealThreadFindings> {
  const findings: RealThreadFindings = { histories: 0, calls: 0, undecided: 0, terminated: 0 };
  const deadline = performance.now() + budget.milliseconds;
  // One more thread than cores, so that some calls are preempted half-way.
  await WorkerGroup.with(VERIFYING, Math.min(4, Math.max(3, usableCores() + 1)), signal, async (workers) => {
    for (let i = 0; i < budget.maxRounds && (i === 0 || performance.now() < deadline) && !findings.failure; i++) {
      const seed = (budget.seed + i) >>> 0;
      const terminate = traits.lockFree && i % 16 === 1;
      const replay = `--seed ${terminate ? (seed - 1) >>> 0 : seed}`;
      try {
        const milliseconds = Math.max(PREPARE_MS, deadline - performance.now());
        const round = await workers.one('prepareRound', { traits, seed, milliseconds });
        const history = round && (await runRound(workers, round, terminate, findings));
        if (history) findings.failure = { problem: 'a history on real threads is not linearizable', history, replay };
      } catch (error) {
        const when = terminate ? 'after a worker was terminated in mid-update' : 'on real threads';
        findings.failure = { problem: `${when}: ${messageOf(error)}`, history: [], replay };
      }
    }
  });
  return findings;
}
