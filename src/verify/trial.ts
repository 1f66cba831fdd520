/**
 * A trial is a scenario on one structure, ready to be run under many schedules. It knows nothing of where the structure
 * comes from, or of how it is stepped: that is the `Instance`. Each run's history is checked for linearizability.
 */

import type { Handle, Point, Traits } from '../core/structure.ts';
import { messageOf } from '../core/thrown.ts';
import type { RunOptions } from '../stepper/intercepted-threads.ts';
import { Scheduler, type Strategy, type Turn } from '../stepper/scheduler.ts';
import { type Call, DIED, type Entry, isUpdate, type Key, perform, plainResult, RANGE, type Result } from './calls.ts';
import { checkHistory, type Judgement, type Violation } from './linearizability.ts';
import { type Model, modelFor, partsOf, type State } from './model.ts';
import { keysIn, type Scenario } from './scenarios.ts';

/** A call that is made alone, after all threads have ended. With these in the history, a lost or revived key shows. */
export type FinalCall = Call & { readonly result: Result };

/** A structure after a scenario's set-up, with a source of steps. Its methods throw at any fault that they find. */
export interface Instance {
  /** What the set-up left. */
  readonly present: readonly Point[];
  /** Goes back to that state, and runs the threads' calls. */
  run(scheduler: Scheduler, threads: Scenario['threads'], options: RunOptions): void;
  /** Looks at the structure after a run. */
  finalCalls(judge: Judge, options: RunOptions): FinalCall[];
  /** Names for the words and values in one report. `legend` explains those that have been given out. */
  names(): { word(word: number): string; value(value: number): string; legend(): string | undefined };
}

export interface Steppable {
  readonly traits: Traits;
  setUp(scenario: Scenario): Instance;
}

/** Thrown through a check when its time is up. It is no fault of the structure. */
export class OutOfTime extends Error {}

/** What a handle holds, or if it cannot be inspected, what the set-up's inserts put there. */
export function contentsOf(handle: Handle<object>, setup: readonly Call[]): Point[] {
  if (!handle.inspect) return setup.map(({ args: [x, y, value] }) => ({ x, y, value }));
  const points: Point[] = [];
  handle.inspect((x, y, value) => points.push({ x, y, value }));
  return points;
}

/** Judges the histories that start from one set-up, whether their threads were stepped or ran freely. */
export class Judge {
  private readonly model: Model;
  private readonly initial: State;
  private readonly untouched: readonly Point[];
  private readonly others: readonly Key[];

  /** `keys` are those that the threads may name. */
  constructor(
    { operations }: Traits,
    private readonly keys: readonly Key[],
    present: readonly Point[],
    others: readonly Key[] = [],
  ) {
    this.model = modelFor(operations, keys);
    this.initial = this.model.stateOf(present);
    this.untouched = present.filter((point) => !this.model.follows(point));
    this.others = others;
  }

  /** It throws if one of the other keys has changed. */
  finalCalls(handle: Handle<object>, tick?: () => void): FinalCall[] {
    if (handle.inspect) return [finalRange(contentsOf(handle, []))];
    const lookUp = (args: Key): FinalCall => {
      tick?.();
      return { method: 'contains', args, result: plainResult(perform(handle, { method: 'contains', args })) };
    };
    for (const [x, y] of this.others) {
      const present = this.untouched.some((point) => point.x === x && point.y === y);
      if (lookUp([x, y]).result !== present)
        throw new Error(`the key (${x}, ${y}), which no thread touched, has ${present ? 'gone' : 'appeared'}`);
    }
    return this.keys.map(lookUp);
  }

  /** It throws if a range is wrong about a key that no thread touched. */
  judge(history: readonly Entry[], finalCalls: readonly FinalCall[], deadline?: number): Judgement {
    const { model } = this;
    let time = history.reduce((last, { end }) => Math.max(last, end), 0);
    const all = history.map((entry) => model.withoutUntouched(entry, this.untouched)).flatMap(partsOf);
    for (const { method, args, result } of finalCalls)
      all.push({ method, args, thread: 0, start: ++time, end: ++time, result });
    const judgement = checkHistory(all, model, this.initial, deadline);
    if (judgement.verdict !== 'failed') return judgement;
    const claim = history.find(({ method, start }) => method === 'claimNearest' && start === judgement.culprit.start);
    return { ...judgement, culprit: claim ?? judgement.culprit };
  }
}

export function finalRange(points: readonly Point[]): FinalCall {
  return { method: 'range', args: [0, 0, RANGE, RANGE], result: points };
}

/** A run's calls. Turn i lasts from the time 2i to the time 2i + 1. */
export function historyOf(turns: readonly Turn[], threads: Scenario['threads']): Entry[] {
  const history: { -readonly [Field in keyof Entry]: Entry[Field] }[] = [];
  const open: (typeof history)[number][] = [];
  for (let i = 0; i < turns.length; i++) {
    const { thread, position, ended, result } = turns[i];
    if (open[thread]?.end !== Number.POSITIVE_INFINITY) {
      const { method, args } = threads[thread][position];
      open[thread] = { method, args, thread, start: 2 * i, end: Number.POSITIVE_INFINITY, result: undefined };
      history.push(open[thread]);
    }
    if (!ended) continue;
    open[thread].end = 2 * i + 1;
    open[thread].result = result as Result;
  }
  return history;
}

/** The histories that a run may stand for. An update whose thread died may have succeeded at any later time, or not at all. */
function readingsOf(history: readonly Entry[]): Entry[][] {
  const ended = history.filter(({ method, result }) => method !== 'release' && result !== DIED);
  const dead = history.find(({ method, result }) => result === DIED && isUpdate(method));
  if (!dead) return [ended];
  const end = Math.max(...history.map(({ end }) => end)) + 1;
  return [ended, [...ended, { ...dead, end, result: dead.method === 'set' ? undefined : true }]];
}

export const STARVES = 'a query starves under writes';

export interface Fault {
  readonly problem: string;
  readonly violation?: Violation;
  /** What was thrown, if anything. */
  readonly error?: unknown;
  /** It came after all threads had ended. */
  readonly isAtEnd?: boolean;
}

export interface Run {
  readonly trial: Trial;
  readonly turns: readonly Turn[];
  /** The steps that counted. */
  readonly steps: number;
  readonly fault?: Fault;
}

/** After a stepped run, only so many of the other keys are looked up. */
const OTHERS_LOOKED_UP = 32;

export class Trial {
  private readonly lengths: number[];
  private judge: Judge | undefined;

  /** A trial with the same set-up can lend its instance. */
  constructor(
    readonly structure: Steppable,
    readonly scenario: Scenario,
    public instance?: Instance,
  ) {
    this.lengths = scenario.threads.map((calls) => calls.length);
  }

  run(strategy: Strategy, options: RunOptions = {}): Run {
    const scheduler = new Scheduler(this.lengths, strategy);
    let fault: Fault | undefined;
    try {
      fault = this.faultOf(scheduler, options);
    } catch (error) {
      if (error instanceof OutOfTime) throw error;
      const isAtEnd = scheduler.positions.every((ended, thread) => ended === this.lengths[thread]);
      fault = { problem: messageOf(error), error, isAtEnd };
    }
    return { trial: this, turns: scheduler.turns, steps: scheduler.steps, fault };
  }

  private faultOf(scheduler: Scheduler, options: RunOptions): Fault | undefined {
    const { structure, scenario } = this;
    const { turns } = scheduler;
    this.instance ??= structure.setUp(scenario);
    const { instance } = this;
    this.judge ??= new Judge(
      structure.traits,
      keysIn(scenario),
      instance.present,
      scenario.others?.slice(0, OTHERS_LOOKED_UP),
    );
    instance.run(scheduler, scenario.threads, options);
    const { judge } = this;
    const finalCalls = instance.finalCalls(judge, options);
    const judgements = readingsOf(historyOf(turns, scenario.threads)).map((history) =>
      judge.judge(history, finalCalls),
    );
    const judgement = judgements.find(({ verdict }) => verdict !== 'failed') ?? judgements[0];
    if (judgement.verdict === 'failed') return { problem: 'a history is not linearizable', violation: judgement };
    return scenario.starves && turns.at(-1)?.thread === 0 ? { problem: STARVES } : undefined;
  }
}
