/**
 * A structure whose accesses are intercepted: a plug-in, or the library's class. These are the tasks of the threads that
 * step it. Whatever may be an effect of the stepping is never a failure.
 */
import { setImmediate } from 'node:timers/promises';
import { BroadcastChannel } from 'node:worker_threads';
import type { Point, Structure, Traits } from '../core/structure.ts';
import { loadStructure } from '../runner/plugins/plugin.ts';
import { Control } from '../runner/threads/control.ts';
import type { Task } from '../runner/threads/serve.ts';
import { install } from '../stepper/intercept.ts';
import {
  afterRun,
  type Connection,
  InterceptedThreads,
  MAX_THREADS,
  playThread,
  type RunOptions,
  Snapshot,
} from '../stepper/intercepted-threads.ts';
import type { Scheduler } from '../stepper/scheduler.ts';
import { type Call, perform, plainResult } from './calls.ts';
import { Explorer, Found, type Replayed, replay } from './explore.ts';
import type { ExplorationBudget, PluginScheduleFindings } from './findings.ts';
import { OWN_THREAD, prefilled, race, seedMathRandom } from './races.ts';
import { randomScenario, type Scenario, withAtomicsOnly } from './scenarios.ts';
import { INDEX_CLASS } from './structures.ts';
import { contentsOf, type FinalCall, type Instance, type Judge, OutOfTime, type Steppable } from './trial.ts';

export interface SteppingTask extends Task {
  readonly traits: Traits;
  readonly connection: Connection;
}

interface Script {
  readonly calls: readonly Call[];
  readonly seed: number;
}

/** Shrinking may take this long, even past the budget. */
const SHRINKING_MS = 15_000;

async function load({ name, module }: Traits): Promise<Structure<object>> {
  install();
  return module === undefined ? INDEX_CLASS : loadStructure(name, module);
}

export async function play({ traits, connection, control, thread }: SteppingTask): Promise<never> {
  const structure = await load(traits);
  const signs = new Control(control);
  return playThread<Script>(connection, thread, {
    lockFree: structure.lockFree,
    attach(shared, { calls, seed }) {
      seedMathRandom(seed, thread);
      const handle = structure.attach(shared, thread);
      return calls.map((call) => () => plainResult(perform(handle, call)));
    },
    beat: () => signs.beat(thread),
  });
}

class InterceptedInstance implements Instance {
  readonly present: Point[];
  readonly snapshot: Snapshot;
  private last: { threads: Scenario['threads']; scripts: Script[] } | undefined;

  constructor(
    private readonly owner: InterceptedStructure,
    private readonly scenario: Scenario,
  ) {
    const shared = prefilled(owner.traits, scenario, owner.tick);
    this.present = contentsOf(owner.traits.attach(shared, OWN_THREAD), scenario.setup);
    this.snapshot = new Snapshot(shared, !scenario.atomicsOnly, owner.byPages);
  }

  run(scheduler: Scheduler, threads: Scenario['threads'], options: RunOptions): void {
    const { seed = 0 } = this.scenario;
    this.owner.tick();
    if (this.last?.threads !== threads) this.last = { threads, scripts: threads.map((calls) => ({ calls, seed })) };
    this.owner.threads.run(scheduler, this.snapshot, this.last.scripts, options);
  }

  finalCalls(judge: Judge, options: RunOptions): FinalCall[] {
    const { traits, tick } = this.owner;
    seedMathRandom(this.scenario.seed ?? 0, OWN_THREAD);
    return afterRun(this.snapshot, options, () =>
      judge.finalCalls(traits.attach(this.snapshot.shared, OWN_THREAD), tick),
    );
  }

  names(): ReturnType<Instance['names']> {
    let isUsed = false;
    return {
      word(word) {
        isUsed = true;
        return `[${word}]`;
      },
      value: String,
      legend: () => (isUsed ? '[5] is word 5 of the buffer, in words of four bytes.' : undefined),
    };
  }
}

class InterceptedStructure implements Steppable {
  readonly threads: InterceptedThreads<Script>;
  deadline = Number.POSITIVE_INFINITY;
  /** See `Snapshot`. */
  byPages = true;
  private readonly control: Control;

  constructor(
    readonly traits: Structure<object>,
    { connection, control }: SteppingTask,
  ) {
    this.threads = new InterceptedThreads(connection);
    this.control = new Control(control);
  }

  readonly tick = (): void => {
    this.control.beat(MAX_THREADS);
    if (performance.now() > this.deadline) throw new OutOfTime();
  };

  setUp(scenario: Scenario): Instance {
    return new InterceptedInstance(this, scenario);
  }

  /** The class's keys are known to collide, so it needs no survey. One thread is left for a probe. */
  race(seed: number): Scenario {
    if (this.traits !== INDEX_CLASS) return race(this.traits, seed, this.tick);
    const { setup, threads } = randomScenario('large', seed, this.traits);
    return { name: `race-${seed}`, seed, setup, threads: threads.slice(0, MAX_THREADS - 1) };
  }
}

export interface RaceBudget extends Omit<ExplorationBudget, 'structure'> {
  /** A pass needs this many races. They stand for a built-in structure's fixed scenarios. */
  readonly firstRaces: number;
}

/**
 * Race i has the seed `seed + i`, so a failure comes again at once under its own seed. The findings so far are posted on
 * the connection's own channel, since the structure may still hang this thread. It throws if it cannot be stepped.
 */
export async function exploreRaces(task: SteppingTask & RaceBudget): Promise<PluginScheduleFindings> {
  const { seed, schedules, firstRaces } = task;
  const deadline = performance.now() + task.milliseconds;
  let startsThreads = false;
  process.once('worker', () => {
    startsThreads = true;
  });
  const structure = new InterceptedStructure(await load(task.traits), task);
  const explorer = new Explorer(structure, structure.tick);
  const findings: PluginScheduleFindings = Object.assign(explorer.findings, {
    fixedScenarios: firstRaces,
    races: 0,
    steps: 'all accesses',
  } as const);
  const channel = new BroadcastChannel(task.connection.name).unref();
  prefilled(
    structure.traits,
    { setup: [{ method: task.traits.module ? 'insert' : 'set', args: [0, 0, 1] }] },
    structure.tick,
  );
  // Node announces a new worker a moment later.
  await setImmediate();
  if (startsThreads) throw new Error('it starts threads of its own');

  /** Whether the failure may come from how the structure was stepped. If so, the stepping gets more careful. */
  const isInDoubt = ({ run: { trial, turns, fault } }: Found): boolean => {
    const wasByPages = (trial.instance as InterceptedInstance | undefined)?.snapshot.byPages;
    structure.byPages = false;
    if (wasByPages) return true;
    // The proxies may be the cause of a TypeError, or of a failure that needed no switch in mid-call.
    const wasSequential = turns.slice(0, -1).every(({ ended }) => ended);
    if (trial.scenario.atomicsOnly || !(wasSequential || fault?.error instanceof TypeError)) return false;
    findings.steps = 'atomic accesses';
    return true;
  };
  const search = (): void => {
    structure.deadline = deadline;
    const total = (): number => findings.pctSchedules + findings.progressSchedules;
    for (let first = 0; findings.races < firstRaces || total() - first < schedules; ) {
      const scenario = structure.race((seed + findings.races) >>> 0);
      try {
        explorer.searchRace(findings.steps === 'all accesses' ? scenario : withAtomicsOnly(scenario));
      } catch (error) {
        if (error instanceof Found && isInDoubt(error)) continue;
        throw error;
      }
      if (!structure.threads.sawAccess) throw new Error('none of its accesses can be intercepted');
      if (++findings.races <= firstRaces) [findings.fixedDone, first] = [findings.races, total()];
      channel.postMessage(findings);
    }
  };
  explorer.explore(search, (failure) => {
    channel.postMessage({ ...findings, failure });
    structure.deadline = performance.now() + SHRINKING_MS;
  });
  return findings;
}

export async function replayRace(task: SteppingTask & { token: string }): Promise<Replayed> {
  const structure = new InterceptedStructure(await load(task.traits), task);
  return replay(structure, task.token, (name) =>
    /^race-\d+$/.test(name) ? structure.race(Number(name.slice(5)) >>> 0) : undefined,
  );
}
