/** Shares a budget among the checks of `verify`, runs them, and gives each structure its verdict. */
import { BroadcastChannel } from 'node:worker_threads';
import { UsageError } from '../core/errors.ts';
import type { Engine } from '../core/memory/engines.ts';
import { plural } from '../core/plural.ts';
import { isPlugin, type Traits } from '../core/structure.ts';
import { messageOf } from '../core/thrown.ts';
import { formatDuration } from '../results/labels.ts';
import { type Caller, ProgressReporter } from '../runner/caller.ts';
import { usableCores } from '../runner/machine/environment.ts';
import { compileAll } from '../runner/plan/structures.ts';
import { runEach, type TaskFile, type TasksOf, WorkerGroup } from '../runner/threads/worker-group.ts';
import { type Connection, MAX_INTERCEPTED, newConnection } from '../stepper/intercepted-threads.ts';
import type checkedWorker from './checked-worker.ts';
import type { Replayed } from './checks/explore.ts';
import type { RaceBudget } from './checks/intercepted-races.ts';
import { checkOnRealThreads, VERIFYING, type Workers } from './checks/real-threads.ts';
import { holdsObjects } from './model/calls.ts';
import type {
  PluginScheduleFindings,
  RealThreadFindings,
  ScheduleFindings,
  SequentialFindings,
  StructureFindings,
} from './reporting/findings.ts';

export interface Budget {
  readonly seed: number;
  readonly duration?: number;
  readonly schedules?: number;
  readonly quick?: boolean;
}

const CHECKED: TaskFile<TasksOf<typeof checkedWorker>> = { path: 'dist/verify-checked.js' };

/** The default budget of a structure. A pass needs its fixed scenarios and all its rare states to be raced in it. */
const DEFAULT_MS = 60_000;
/** The index of objects has far more fixed scenarios, and longer calls. It gets the time of this many structures. */
const INDEX_WEIGHT = 4;
const weightOf = (traits: Traits): number => (holdsObjects(traits) ? INDEX_WEIGHT : 1);
const weightOfAll = (structures: readonly Traits[]): number =>
  structures.reduce((sum, each) => sum + weightOf(each), 0);
/** Starting and ending workers takes the rest of the budget. */
const WORKING_SHARE = 0.93;
/** The share of a structure's time that goes to controlled schedules. */
const CONTROLLED_SHARE = 0.75;
/** In a run that ends by count, a plug-in's few rounds on real threads need less. */
const COUNTED_SHARE = 0.9;
/** A structure is checked alone for at most this share of its time, and at most this long. */
const ALONE = { share: 0.2, milliseconds: 10_000 };
export const QUICK_SCHEDULES = 2000;
/** Rounds on real threads, in a run that ends by count. A plug-in's go through all sizes twice. */
const COUNTED_ROUNDS = { arena: 4, plugin: 16 };
const FIRST_RACES = { plugin: 96, indexClass: 6 };
/** How often the races' progress is looked at, and after how many looks it is also told in words. */
const PROGRESS = { milliseconds: 250, looksANote: 40 };

type CheckFindings = Pick<StructureFindings, 'sequential' | 'controlled' | 'indexClass' | 'real'>;

/** A part of the budget. `milliseconds` is for all the structures that it is passed with, together. */
interface Share {
  readonly seed: number;
  readonly schedules: number;
  readonly milliseconds: number;
}

/** Whether a search has done all that a pass needs. */
const hasEnded = (found: ScheduleFindings & Partial<PluginScheduleFindings>): boolean =>
  found.steps !== 'none' && found.fixedDone === found.fixedScenarios;

const withoutSites = <Found extends ScheduleFindings>(found: Found): Found => ({
  ...found,
  rare: found.rare && { ...found.rare, sites: undefined },
  racedSites: undefined,
});

async function judge(
  traits: Traits,
  { sequential, controlled, indexClass, real }: CheckFindings,
): Promise<StructureFindings> {
  // It brings a large parser, and the other commands start without that.
  const { writeFindings } = await import('./at-size/writes.ts');
  const { name: structure, module, lockFree } = traits;
  const failures = [sequential, controlled, indexClass, real].flatMap((found) => found?.failure ?? []);
  const { rare, racedSites = [] } = controlled ?? {};
  const hasRacedAll = controlled && hasEnded(controlled) && rare && rare.done === rare.states;
  const writes = hasRacedAll && failures.length === 0 ? writeFindings(traits, rare.sites ?? [], racedSites) : undefined;
  const isKnown = writes?.missed.length === 0 && (!indexClass || hasEnded(indexClass)) && !real?.undecided;
  return {
    structure,
    module,
    lockFree,
    verdict: failures.length > 0 ? 'failed' : isKnown ? 'passed' : 'unknown',
    failures,
    sequential,
    controlled: controlled && withoutSites(controlled),
    indexClass: indexClass && withoutSites(indexClass),
    real,
    writes,
  };
}

/** A kit file must behave the same on both engines. For a built-in structure a test holds that. */
function enginesFor(traits: Traits, hasWasm: boolean): Engine[] {
  if (isPlugin(traits) || !hasWasm) return ['js'];
  return traits.kit ? ['js', 'wasm'] : ['wasm'];
}

/** Runs a task that schedules intercepted threads, with a worker for each of those. */
function withInterceptedThreads<Result>(
  traits: Traits,
  connection: Connection,
  signal: AbortSignal,
  schedule: (workers: Workers) => Promise<Result>,
  file = VERIFYING,
): Promise<Result> {
  return WorkerGroup.with(file, MAX_INTERCEPTED + 1, signal, (workers) => {
    const playing = Array.from({ length: MAX_INTERCEPTED }, (_, thread) =>
      workers.submit('play', { traits, connection }, thread),
    );
    return workers.watch(Promise.race([schedule(workers), ...playing]));
  });
}

/** A structure that hangs or exits while it is stepped is left to the real threads. `file` is the workers' bundle. */
export async function runRaces(
  traits: Traits,
  budget: RaceBudget,
  signal: AbortSignal,
  onProgress: (findings: PluginScheduleFindings) => void = () => {},
  file = VERIFYING,
): Promise<PluginScheduleFindings> {
  const connection = newConnection();
  const channel = new BroadcastChannel(connection.name);
  let soFar: PluginScheduleFindings = {
    fixedScenarios: budget.firstRaces,
    fixedDone: 0,
    exhausted: 0,
    exhaustiveSchedules: 0,
    pctSchedules: 0,
    progressSchedules: 0,
    races: 0,
    steps: 'all accesses',
  };
  channel.onmessage = (event) => {
    soFar = event.data;
  };
  const timer = setInterval(() => onProgress(soFar), PROGRESS.milliseconds);
  try {
    const explore = (workers: Workers): Promise<PluginScheduleFindings> =>
      workers.submit('exploreRaces', { ...budget, traits, connection }, MAX_INTERCEPTED);
    return await withInterceptedThreads(traits, connection, signal, explore, file);
  } catch (error) {
    signal.throwIfAborted();
    return soFar.failure ? soFar : { ...soFar, steps: 'none', obstacle: messageOf(error) };
  } finally {
    clearInterval(timer);
    channel.close();
  }
}

async function replayed(traits: Traits, token: string, caller: Caller): Promise<Replayed> {
  const { signal } = caller;
  if (token.startsWith('alone-')) {
    const engines = enginesFor(traits, (await compileAll([traits], caller)) === undefined);
    return WorkerGroup.with(VERIFYING, 1, signal, (workers) => workers.one('replayAlone', { traits, engines, token }));
  }
  if (isPlugin(traits) || (holdsObjects(traits) && token.startsWith('race-'))) {
    const connection = newConnection();
    return withInterceptedThreads(traits, connection, signal, (workers) =>
      workers.submit('replayRace', { traits, connection, token }, MAX_INTERCEPTED),
    );
  }
  return (await runEach(CHECKED, 'replayArena', [{ structure: traits.name, module: traits.module, token }], signal))[0];
}

export async function replaySchedule(
  structures: readonly Traits[],
  token: string,
  caller: Caller,
): Promise<StructureFindings[]> {
  if (structures.length > 1) throw new UsageError('--replay needs --structures with the one structure that failed');
  const [{ name: structure, module, lockFree }] = structures;
  const { known, failure } = await replayed(structures[0], token, caller);
  if (!known) throw new UsageError(`--replay takes what a failure of ${structure} printed, and "${token}" is not that`);
  return [{ structure, module, lockFree, verdict: failure ? 'failed' : 'passed', failures: failure ? [failure] : [] }];
}

/** Runs the checks, and reports each as one piece of the work. */
class Verification {
  constructor(
    private readonly caller: Caller,
    private readonly progress: ProgressReporter,
    private readonly hasWasm: boolean,
  ) {}

  /** The checks that replay exactly come first. */
  async ofPlugin(traits: Traits, share: Share): Promise<StructureFindings> {
    const deadline = performance.now() + share.milliseconds;
    const left = (): number => deadline - performance.now();
    const sequential = await this.alone(traits, share);
    if (sequential.failure) return judge(traits, { sequential });
    const budget = {
      ...share,
      milliseconds: left() * (Number.isFinite(share.schedules) ? COUNTED_SHARE : CONTROLLED_SHARE),
      firstRaces: FIRST_RACES.plugin,
      atSize: true,
    };
    const controlled = await this.races(traits, budget);
    if (controlled.failure) return judge(traits, { sequential, controlled });
    const real = await this.onRealThreads(traits, { ...share, milliseconds: left() });
    return judge(traits, { sequential, controlled, real });
  }

  async inArenas(structures: readonly Traits[], share: Share): Promise<StructureFindings[]> {
    const deadline = performance.now() + share.milliseconds;
    const each = { ...share, milliseconds: share.milliseconds / structures.length };
    const alone = new Map<Traits, SequentialFindings>();
    for (const traits of structures) alone.set(traits, await this.alone(traits, each));
    const sound = structures.filter((traits) => !alone.get(traits)?.failure);
    const raced = await this.raceInArenas(sound, { ...share, milliseconds: deadline - performance.now() });
    return Promise.all(
      structures.map((traits) => judge(traits, { sequential: alone.get(traits), ...raced[sound.indexOf(traits)] })),
    );
  }

  private async raceInArenas(structures: readonly Traits[], share: Share): Promise<CheckFindings[]> {
    if (structures.length === 0) return [];
    const { progress, caller } = this;
    const deadline = performance.now() + share.milliseconds;
    const each = { ...share, milliseconds: (share.milliseconds * (1 - CONTROLLED_SHARE)) / structures.length };
    const real: RealThreadFindings[] = [];
    for (const traits of structures) real.push(await this.onRealThreads(traits, each));
    progress.begin('controlled schedules');
    const left = deadline - performance.now();
    const unit = left / Math.max(...structures.map(weightOf), Math.ceil(weightOfAll(structures) / usableCores()));
    const budgets = structures.map((each) => ({
      ...share,
      structure: each.name,
      module: each.module,
      milliseconds: unit * weightOf(each),
    }));
    const onDone = (index: number): void => {
      progress.advance(CONTROLLED_SHARE);
      progress.finish(`${structures[index].name} under controlled schedules`);
    };
    // The small buckets get the random schedules, so the class has only its first races.
    const classBudget = { ...share, milliseconds: left, schedules: 0, firstRaces: FIRST_RACES.indexClass };
    const index = structures.find(holdsObjects);
    const [controlled, indexClass] = await Promise.all([
      runEach(CHECKED, 'exploreArena', budgets, caller.signal, { onDone, watched: structures.some(({ kit }) => kit) }),
      index && runRaces(index, classBudget, caller.signal),
    ]);
    return structures.map((traits, i) => ({
      controlled: controlled[i],
      ...(traits === index && { indexClass }),
      real: real[i],
    }));
  }

  private async alone(traits: Traits, { seed, ...share }: Share): Promise<SequentialFindings> {
    const milliseconds = Math.min(ALONE.milliseconds, share.milliseconds * ALONE.share);
    const engines = enginesFor(traits, this.hasWasm);
    this.progress.begin(`${traits.name} alone`);
    const found = await WorkerGroup.with(VERIFYING, 1, this.caller.signal, (workers) =>
      workers.one('checkAlone', { traits, engines, seed, milliseconds }).catch((error) => {
        const failure = { problem: `on one thread: ${messageOf(error)}`, history: [], replay: `--seed ${seed}` };
        return { keys: 0, calls: 0, failure };
      }),
    );
    this.progress.finish(`${traits.name} alone`);
    return found;
  }

  private async races(traits: Traits, budget: RaceBudget): Promise<PluginScheduleFindings> {
    const label = `${traits.name} under controlled schedules`;
    const { progress, caller } = this;
    const startedAt = performance.now();
    let done = 0;
    let looks = 0;
    progress.begin(label);
    const found = await runRaces(traits, budget, caller.signal, ({ races, rare }) => {
      const byCount = Number.isFinite(budget.schedules) ? races / budget.firstRaces : 0;
      const now = Math.min(1, Math.max(byCount, (performance.now() - startedAt) / budget.milliseconds));
      progress.advance(CONTROLLED_SHARE * (now - done));
      done = now;
      if (++looks % PROGRESS.looksANote !== 0) return;
      const states = rare ? `${rare.done} of ${plural(rare.states, 'rare state')}` : 'no rare state yet';
      caller.note(
        `${traits.name}: ${plural(races, 'race')} so far, of which a pass needs ${budget.firstRaces}, and ${states}.`,
      );
    });
    progress.advance(CONTROLLED_SHARE * (1 - done));
    progress.finish(label);
    return found;
  }

  private async onRealThreads(traits: Traits, share: Share): Promise<RealThreadFindings> {
    const counted = Number.isFinite(share.schedules);
    const maxRounds = counted ? COUNTED_ROUNDS[isPlugin(traits) ? 'plugin' : 'arena'] : Number.POSITIVE_INFINITY;
    this.progress.begin(`${traits.name} on real threads`);
    const found = await checkOnRealThreads(traits, { ...share, maxRounds }, this.caller.signal);
    this.progress.advance(1 - CONTROLLED_SHARE);
    this.progress.finish(`${traits.name} on real threads`);
    return found;
  }
}

export async function verifyAll(
  structures: readonly Traits[],
  budget: Budget,
  caller: Caller,
): Promise<StructureFindings[]> {
  const schedules = budget.schedules ?? (budget.quick ? QUICK_SCHEDULES : Number.POSITIVE_INFINITY);
  const counted = Number.isFinite(schedules);
  const usualMs = DEFAULT_MS * weightOfAll(structures);
  const total = budget.duration ?? (counted ? Number.POSITIVE_INFINITY : usualMs);
  const shareOf = (weight: number, milliseconds = (total * weight) / weightOfAll(structures)): Share => ({
    seed: budget.seed,
    schedules,
    milliseconds: milliseconds * WORKING_SHARE,
  });
  // A quick run ends by count, but nobody knows how slow a plug-in is.
  const pluginShare = shareOf(1, budget.quick && budget.duration === undefined ? DEFAULT_MS : undefined);
  const obstacle = await compileAll(structures, caller);
  if (obstacle) caller.note(`Checking the js engine alone: ${obstacle}.`);
  const names = structures.map(({ name }) => name);
  caller.note(`Verifying ${names.join(', ')}${counted ? '' : ` for about ${formatDuration(total)}`}.`);

  const progress = new ProgressReporter(caller, 3 * structures.length, structures.length);
  const verification = new Verification(caller, progress, obstacle === undefined);
  const findings: StructureFindings[] = [];
  for (const plugin of structures.filter(isPlugin)) findings.push(await verification.ofPlugin(plugin, pluginShare));
  // A broken plug-in is reported without spending the rest of the budget.
  const others = findings.some(({ verdict }) => verdict === 'failed')
    ? []
    : structures.filter((traits) => !isPlugin(traits));
  findings.push(
    ...(await verification.inArenas(
      others.toSorted((a, b) => weightOf(b) - weightOf(a)),
      shareOf(weightOfAll(others)),
    )),
  );
  return findings.sort((a, b) => names.indexOf(a.structure) - names.indexOf(b.structure));
}
