/** A plug-in's own two checks: alone against a model, and under controlled schedules. */
import { messageOf } from '../../core/errors.ts';
import type { Traits } from '../../core/structure.ts';
import type { TasksOf } from '../../runner/threads/worker-group.ts';
import { WorkerGroup } from '../../runner/threads/worker-group.ts';
import type { ExplorationBudget, PluginScheduleFindings, SequentialFindings } from '../findings.ts';
import { VERIFYING } from '../real-threads.ts';
import type worker from '../worker.ts';
import { Baton, DIRECTOR, RACERS } from './baton.ts';
import { PAGES } from './dirty-pages.ts';
import { MAILBOX_BYTES, type RaceFindings } from './stepping.ts';

/** A pass needs this many races. They stand for a built-in structure's fixed scenarios. */
const FIRST_RACES = 120;

export function checkSequentially(subject: Traits, seed: number, signal: AbortSignal): Promise<SequentialFindings> {
  return WorkerGroup.with(VERIFYING, 1, signal, (workers) =>
    workers.one('checkAlone', { subject, seed }).catch((error) => {
      const failure = { problem: `on one thread: ${messageOf(error)}`, history: [], replay: `--seed ${seed}` };
      return { keys: 0, calls: 0, failure };
    }),
  );
}

/** Ways to run a race, from the quickest to the one that can least disturb a plug-in. */
const MODES = [
  { plain: true, wholeCopies: false },
  { plain: true, wholeCopies: true },
  { plain: false, wholeCopies: true },
];
/** A smaller buffer is always set back whole. */
const LARGE_BYTES = 2 ** 20;

/** Undefined if what went wrong may be the mode's doing. */
async function runRace(
  workers: WorkerGroup<TasksOf<typeof worker>>,
  subject: Traits,
  seed: number,
  { plain, wholeCopies }: (typeof MODES)[number],
): Promise<RaceFindings | undefined> {
  const race = await workers.one('prepareRace', { subject, seed, slot: DIRECTOR });
  if (race.startsThreads) throw new Error('it starts threads of its own');
  const mailboxes = Array.from({ length: RACERS }, () => new SharedArrayBuffer(MAILBOX_BYTES));
  const dirtyPages = wholeCopies || race.shared.byteLength < LARGE_BYTES ? undefined : new SharedArrayBuffer(PAGES);
  const task = { subject, race, seed, plain, dirtyPages, baton: Baton.buffer(), mailboxes };
  const playing = Promise.all(mailboxes.map((_, thread) => workers.submit('playThread', task, thread)));
  const directing = workers.submit('directRace', task, DIRECTOR);
  const findings = await workers.watch(Promise.race([directing, playing.then(() => directing)])).catch((error) => {
    if (!dirtyPages) throw error;
  });
  if (!findings || (findings.failure && (dirtyPages || (findings.doubtful && plain)))) return undefined;
  if (!findings.failure) await workers.watch(playing);
  return findings;
}

/**
 * Race i has the seed `seed + i`, so a failure comes again at once under its own seed. Whatever may be an effect of
 * stepping is never a failure. A plug-in that the proxies disturb is stepped at its atomic accesses only. One that still
 * hangs or exits is left to the real threads.
 */
export async function explorePlugin(
  subject: Traits,
  { seed, milliseconds, schedules }: Omit<ExplorationBudget, 'structure'>,
  signal: AbortSignal,
): Promise<PluginScheduleFindings> {
  const deadline = performance.now() + milliseconds;
  const findings: PluginScheduleFindings = {
    fixedScenarios: FIRST_RACES,
    fixedDone: 0,
    exhausted: 0,
    exhaustiveSchedules: 0,
    pctSchedules: 0,
    progressSchedules: 0,
    races: 0,
    steps: 'all accesses',
  };
  let later = 0;
  let mode = 0;
  const explore = async (workers: WorkerGroup<TasksOf<typeof worker>>): Promise<'again' | undefined> => {
    while (
      findings.races === 0 ||
      ((findings.races < FIRST_RACES || later < schedules) && performance.now() < deadline)
    ) {
      const race = await runRace(workers, subject, (seed + findings.races) >>> 0, MODES[mode]);
      if (!race) return 'again';
      if (!race.stepped && !race.failure && findings.races === 0)
        throw new Error('none of its accesses can be intercepted');
      findings.pctSchedules += race.pctSchedules;
      findings.progressSchedules += race.freezes;
      findings.failure = race.failure;
      if (race.failure) break;
      if (++findings.races > FIRST_RACES) later += race.pctSchedules + race.freezes;
      else findings.fixedDone++;
    }
    return undefined;
  };
  try {
    while (await WorkerGroup.with(VERIFYING, RACERS + 1, signal, explore))
      findings.steps = MODES[++mode].plain ? 'all accesses' : 'atomic accesses';
  } catch (error) {
    signal.throwIfAborted();
    Object.assign(findings, { steps: 'none', obstacle: messageOf(error) });
  }
  return findings;
}
