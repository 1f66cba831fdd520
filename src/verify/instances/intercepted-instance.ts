import type { Point } from '../../core/points.ts';
import type { Handle, Structure, Traits } from '../../core/structure.ts';
import { Control } from '../../runner/threads/control.ts';
import type { Task } from '../../runner/threads/serve.ts';
import { install, sitesOfAccess } from '../../stepper/intercept.ts';
import {
  afterRun,
  type Connection,
  InterceptedThreads,
  MAX_INTERCEPTED,
  playThread,
  type RunOptions,
  SavedBuffer,
} from '../../stepper/intercepted-threads.ts';
import type { Scheduler } from '../../stepper/scheduler.ts';
import { type Call, perform, plainResult, seedMathRandom } from '../model/calls.ts';
import type { FinalCall, Judge } from '../model/judge.ts';
import { afterSetUp, OWN_THREAD, race } from '../scenarios/races.ts';
import type { Scenario } from '../scenarios/scenario.ts';
import { randomScenario } from '../scenarios/scenarios.ts';
import { type Instance, OutOfTime, type Steppable, type Watcher } from './instance.ts';
import { checkedStructure, INDEX_CLASS } from './structures.ts';

export interface SteppingTask extends Task {
  readonly traits: Traits;
  readonly connection: Connection;
}

interface ThreadScript {
  /** These are made as the thread attaches. */
  readonly before: readonly Call[];
  readonly calls: readonly Call[];
  readonly seed: number;
}

export async function loadIntercepted({ name, module }: Traits): Promise<Structure<object>> {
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
  { before, seed }: Omit<ThreadScript, 'calls'>,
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
  const structure = await loadIntercepted(traits);
  const signs = new Control(control);
  const beat = (): void => signs.beat(thread);
  return playThread<ThreadScript>(connection, thread, {
    lockFree: structure.lockFree,
    attach(shared, script) {
      const handle = attached(structure, shared, thread, script, beat);
      return script.calls.map((call) => () => performSeeded(handle, call));
    },
    beat,
  });
}

export class InterceptedInstance implements Instance {
  readonly present: Point[];
  readonly savedBuffer: SavedBuffer;
  private last: { threads: Scenario['threads']; scripts: ThreadScript[] } | undefined;
  /** For the calls that are made alone. */
  private handle: Handle<object> | undefined;

  constructor(
    private readonly owner: InterceptedStructure,
    private readonly scenario: Scenario,
  ) {
    const filled = afterSetUp(owner.traits, scenario, owner.tick);
    const { shared } = scenario.aged ? afterSetUp(owner.traits, { ...scenario, setup: [] }, owner.tick) : filled;
    this.present = filled.present;
    this.savedBuffer = new SavedBuffer(shared, !scenario.atomicsOnly, owner.byPages);
  }

  restore(): void {
    this.savedBuffer.restore();
    this.handle = undefined;
  }

  alone(call: Call, watcher: Watcher): void {
    const { savedBuffer, owner } = this;
    const attach = (): Handle<object> =>
      attached(owner.traits, savedBuffer.shared, 0, this.scriptOf(0, []), owner.tick);
    const handle = this.handle ?? afterRun(savedBuffer, {}, attach);
    this.handle = handle;
    owner.tick();
    const tell = (byte: number, writes: boolean, operation: string): void => {
      const callers = writes ? watcher.callersWanted?.(operation === 'write') : undefined;
      watcher.access(byte >>> 2, writes, callers === undefined ? [] : sitesOfAccess(callers));
    };
    afterRun(savedBuffer, {}, () => performSeeded(handle, call), tell);
  }

  run(scheduler: Scheduler, threads: Scenario['threads'], options: RunOptions): void {
    this.owner.tick();
    if (this.last?.threads !== threads)
      this.last = { threads, scripts: threads.map((calls, thread) => this.scriptOf(thread, calls)) };
    this.owner.threads.run(scheduler, this.savedBuffer, this.last.scripts, options);
  }

  finalCalls(judge: Judge, options: RunOptions): FinalCall[] {
    const { traits, tick } = this.owner;
    seedMathRandom({ args: [this.scenario.seed ?? 0] });
    return afterRun(this.savedBuffer, options, () =>
      judge.finalCalls(traits.attach(this.savedBuffer.shared, OWN_THREAD), tick),
    );
  }

  private scriptOf(thread: number, calls: readonly Call[]): ThreadScript {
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

export class InterceptedStructure implements Steppable {
  readonly threads: InterceptedThreads<ThreadScript>;
  deadline = Number.POSITIVE_INFINITY;
  /** See `SavedBuffer`. */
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
    this.control.beat(MAX_INTERCEPTED);
    if (performance.now() > this.deadline) throw new OutOfTime();
  };

  setUp(scenario: Scenario): Instance {
    return new InterceptedInstance(this, scenario);
  }

  /** The class's keys are known to collide, so it needs no survey. One thread is left for a probe. */
  race(seed: number): Scenario {
    if (this.traits !== INDEX_CLASS) return race(this.traits, seed, this.tick);
    const { setup, threads } = randomScenario('large', seed, this.traits);
    return { name: `race-${seed}`, seed, setup, threads: threads.slice(0, MAX_INTERCEPTED - 1) };
  }
}
