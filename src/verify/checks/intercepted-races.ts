/**
 * Searches the races of a structure whose accesses are intercepted. These are the tasks of the thread that schedules.
 */
import { setImmediate } from 'node:timers/promises';
import { BroadcastChannel } from 'node:worker_threads';
import { type Care, RareRaces } from '../at-size/rare-races.ts';
import { rareScenarioNamed } from '../at-size/rare-scenarios.ts';
import {
  type InterceptedInstance,
  InterceptedStructure,
  loadIntercepted,
  type SteppingTask,
} from '../instances/intercepted-instance.ts';
import type { ExplorationBudget, PluginScheduleFindings } from '../reporting/findings.ts';
import { afterSetUp } from '../scenarios/races.ts';
import { withAtomicsOnly } from '../scenarios/scenarios.ts';
import { Explorer, FailingRun, type Replayed, replay } from './explore.ts';

/** Shrinking may take this long, even past the budget. */
const SHRINKING_MS = 15_000;
/** Once a pass has all that it needs, a rare state gets more variants after this many races. */
const RACES_A_STATE = 8;

export interface RaceBudget extends Omit<ExplorationBudget, 'structure'> {
  /** A pass needs this many races. They stand for a built-in structure's fixed scenarios. */
  readonly firstRaces: number;
  /** The races from rare states follow those. */
  readonly atSize?: boolean;
}

/**
 * Race i has the seed `seed + i`, so a failure comes again at once under its own seed. The findings so far are posted
 * on the connection's own channel, since the structure may still hang this thread. It throws if it cannot be stepped.
 */
export async function exploreRaces(task: SteppingTask & RaceBudget): Promise<PluginScheduleFindings> {
  const { seed, schedules, firstRaces } = task;
  const deadline = performance.now() + task.milliseconds;
  let startsThreads = false;
  process.once('worker', () => {
    startsThreads = true;
  });
  const structure = new InterceptedStructure(await loadIntercepted(task.traits), task);
  const explorer = new Explorer(structure, structure.tick);
  const findings: PluginScheduleFindings = Object.assign(explorer.findings, {
    fixedScenarios: firstRaces,
    races: 0,
    steps: 'all accesses',
  } as const);
  const channel = new BroadcastChannel(task.connection.name).unref();
  afterSetUp(
    structure.traits,
    { setup: [{ method: task.traits.module ? 'insert' : 'set', args: [0, 0, 1] }] },
    structure.tick,
  );
  // Node announces a new worker a moment later.
  await setImmediate();
  if (startsThreads) throw new Error('it starts threads of its own');

  /** Whether the failure may come from how the structure was stepped. If so, the stepping gets more careful. */
  const isInDoubt = ({ run: { trial, turns, fault } }: FailingRun): boolean => {
    const wasByPages = (trial.instance as InterceptedInstance | undefined)?.savedBuffer.byPages;
    structure.byPages = false;
    if (wasByPages) return true;
    // The proxies may be the cause of a TypeError, or of a failure that needed no switch in mid-call.
    const wasSequential = turns.slice(0, -1).every(({ ended }) => ended);
    if (trial.scenario.atomicsOnly || !(wasSequential || fault?.error instanceof TypeError)) return false;
    findings.steps = 'atomic accesses';
    return true;
  };
  const care: Care = {
    adapt: (scenario) => (findings.steps === 'all accesses' ? scenario : withAtomicsOnly(scenario)),
    attempt(search) {
      try {
        search();
      } catch (error) {
        if (!(error instanceof FailingRun && isInDoubt(error))) throw error;
        care.attempt(search);
      }
      channel.postMessage(findings);
    },
  };
  const rare = new RareRaces(structure, explorer, care);
  const searchRace = (): void => {
    const scenario = structure.race((seed + findings.races) >>> 0);
    care.attempt(() => explorer.searchRace(care.adapt(scenario)));
    if (!structure.threads.sawAccess) throw new Error('none of its accesses can be intercepted');
    findings.races++;
  };
  const search = (): void => {
    structure.deadline = deadline;
    for (; findings.fixedDone < firstRaces; findings.fixedDone++) searchRace();
    if (task.atSize) rare.searchAll(seed);
    const total = (): number => findings.pctSchedules + findings.progressSchedules;
    for (const first = total(); total() - first < schedules; ) {
      searchRace();
      if (findings.races % RACES_A_STATE === 0) rare.searchNext();
    }
  };
  explorer.explore(search, (failure) => {
    channel.postMessage({ ...findings, failure });
    structure.deadline = performance.now() + SHRINKING_MS;
  });
  return findings;
}

export async function replayRace(task: SteppingTask & { token: string }): Promise<Replayed> {
  const structure = new InterceptedStructure(await loadIntercepted(task.traits), task);
  return replay(structure, task.token, (name) =>
    /^race-\d+$/.test(name) ? structure.race(Number(name.slice(5)) >>> 0) : rareScenarioNamed(name, structure),
  );
}
