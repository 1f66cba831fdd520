/**
 * A structure whose accesses are intercepted: a plug-in, or the library's class. These are the tasks of the threads that
 * step it. Whatever may be an effect of the stepping is never a failure.
 */
import { setImmediate } from 'node:timers/promises';
import { BroadcastChannel } from 'node:worker_threads';
import type { Handle, Point, Structure, Traits } from '../../core/structure.ts';
import { Control } from '../../runner/threads/control.ts';
import type { Task } from '../../runner/threads/serve.ts';
import { install, sitesOfAccess } from '../../stepper/intercept.ts';
import {
  afterRun,
  type Connection,
  InterceptedThreads,
  MAX_THREADS,
  playThread,
  type RunOptions,
  Snapshot,
} from '../../stepper/intercepted-threads.ts';
import type { Scheduler } from '../../stepper/scheduler.ts';
import { type Care, RareRaces } from '../at-size/rare-races.ts';
import { rareScenarioNamed } from '../at-size/rare-scenarios.ts';
import { Explorer, Found, type Replayed, replay } from '../checks/explore.ts';
import { type FinalCall, type Instance, type Judge, OutOfTime, type Steppable, type Watcher } from '../checks/trial.ts';
import { type Call, perform, plainResult, seedMathRandom } from '../model/calls.ts';
import type { ExplorationBudget, PluginScheduleFindings } from '../reporting/findings.ts';
import { OWN_THREAD, prefilled, race } from '../scenarios/races.ts';
import { randomScenario, type Scenario, withAtomicsOnly } from '../scenarios/scenarios.ts';
import { checkedStructure, INDEX_CLASS } from './structures.ts';

export interface SteppingTask extends Task {
  readonly traits: Traits;
  readonly connection: Connection;
}

interface Script {
  /** These are made as the thread attaches. */
  readonly before: readonly Call[];
  readonly calls: readonly Call[];
  readonly seed: number;
}

/** Shrinking may take this long, even past the budget. */
const SHRINKING_MS = 15_000;
/** Once a pass has all that it needs, a rare state gets more variants after this many races. */
const RACES_A_STATE = 8;

async function load({ name, module }: Traits): Promise<Structure<object>> {
  install();
  return module === undefined ? INDEX_CLASS : checkedStructure(name, module);
}

function performSeeded(handle: Handle<object>, call: Call): unknown {
  seedMathRandom(call);
  return plainResult(perform(handle, call));
}

function attached(
  structure: Structure<object>,
  shared: SharedArrayBuffer,
  thread: number,
  { before, seed }: Omit<Script, 'calls'>,
  beat: () => void,
): Handle<object> {
  seedMathRandom({ args: [seed + thread] });
  const handle = structure.attach(shared, thread);
  for (const call of before) {
    performSeeded(handle, call);
    beat();
  }
  return handle;
}

export async function play({ traits, connection, control, thread }: SteppingTask): Promise<never> {
  const structure = await load(traits);
  const signs = new Control(control);
  const beat = (): void => signs.beat(thread);
  return playThread<Script>(connection, thread, {
    lockFree: structure.lockFree,
    attach(shared, script) {
      const handle = attached(structure, shared, thread, script, beat);
      return script.calls.map((call) => () => performSeeded(handle, call));
    },
    beat,
  });
}

class InterceptedInstance implements Instance {
  readonly present: Point[];
  readonly snapshot: Snapshot;
  private last: { threads: Scenario['threads']; scripts: Script[] } | undefined;
  /** For the calls that are made alone. */
  private handle: Handle<object> | undefined;

  constructor(
    private readonly owner: InterceptedStructure,
    private readonly scenario: Scenario,
  ) {
    const filled = prefilled(owner.traits, scenario, owner.tick);
    const { shared } = scenario.aged ? prefilled(owner.traits, { ...scenario, setup: [] }, owner.tick) : filled;
    this.present = filled.present;
    this.snapshot = new Snapshot(shared, !scenario.atomicsOnly, owner.byPages);
  }

  restore(): void {
    this.snapshot.restore();
    this.handle = undefined;
  }

  alone(call: Call, watcher: Watcher): void {
    const { snapshot, owner } = this;
    const attach = (): Handle<object> => attached(owner.traits, snapshot.shared, 0, this.scriptOf(0, []), owner.tick);
    const handle = this.handle ?? afterRun(snapshot, {}, attach);
    this.handle = handle;
    owner.tick();
    const tell = (byte: number, writes: boolean, operation: string): void => {
      const callers = writes ? watcher.callersWanted?.(operation === 'write') : undefined;
      watcher.access(byte >>> 2, writes, callers === undefined ? [] : sitesOfAccess(callers));
    };
    afterRun(snapshot, {}, () => performSeeded(handle, call), tell);
  }

  run(scheduler: Scheduler, threads: Scenario['threads'], options: RunOptions): void {
    this.owner.tick();
    if (this.last?.threads !== threads)
      this.last = { threads, scripts: threads.map((calls, thread) => this.scriptOf(thread, calls)) };
    this.owner.threads.run(scheduler, this.snapshot, this.last.scripts, options);
  }

  finalCalls(judge: Judge, options: RunOptions): FinalCall[] {
    const { traits, tick } = this.owner;
    seedMathRandom({ args: [this.scenario.seed ?? 0] });
    return afterRun(this.snapshot, options, () =>
      judge.finalCalls(traits.attach(this.snapshot.shared, OWN_THREAD), tick),
    );
  }

  private scriptOf(thread: number, calls: readonly Call[]): Script {
    const { seed = 0, aged, setup } = this.scenario;
    return { before: aged && thread === 0 ? setup : [], calls, seed };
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
  /** The races from rare states follow those. */
  readonly atSize?: boolean;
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
  const care: Care = {
    adapt: (scenario) => (findings.steps === 'all accesses' ? scenario : withAtomicsOnly(scenario)),
    attempt(search) {
      try {
        search();
      } catch (error) {
        if (!(error instanceof Found && isInDoubt(error))) throw error;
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
  const structure = new InterceptedStructure(await load(task.traits), task);
  return replay(structure, task.token, (name) =>
    /^race-\d+$/.test(name) ? structure.race(Number(name.slice(5)) >>> 0) : rareScenarioNamed(name, structure),
  );
}
