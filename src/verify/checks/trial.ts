/**
 * A trial is a scenario on one structure, ready to be run under many schedules. It knows nothing of where the structure
 * comes from, or of how it is stepped: that is the `Instance`. Each run's history is checked for linearizability.
 */

import type { Handle, Point, Traits } from '../../core/structure.ts';
import { messageOf } from '../../core/thrown.ts';
import type { RunOptions } from '../../stepper/intercepted-threads.ts';
import { Scheduler, type Strategy, type Turn } from '../../stepper/scheduler.ts';
import type { Site } from '../../stepper/sites.ts';
import {
  type Call,
  DIED,
  type Entry,
  isUpdate,
  type Key,
  perform,
  plainResult,
  type Result,
  singleCalls,
} from '../model/calls.ts';
import { checkHistory, type Judgement, type Violation } from '../model/linearizability.ts';
import { type Followed, MAX_THREADS, type Model, modelFor, partsOf } from '../model/model.ts';
import { followedIn, type Scenario } from '../scenarios/scenarios.ts';

/** A call that is made alone, after all threads have ended. With these in the history, a lost or revived key shows. */
export type FinalCall = Call & { readonly result: Result };

/** Hears of a call's accesses to the structure's own words. */
export interface Watcher {
  /** Asked before each shared write. If it gives a number, the write comes with its site and with that many of its callers'. */
  callersWanted?(isPlain: boolean): number | undefined;
  access(word: number, writes: boolean, sites: readonly Site[]): void;
}

/** A structure after a scenario's set-up, with a source of steps. Its methods throw at any fault that they find. */
export interface Instance {
  /** What the set-up left. */
  readonly present: readonly Point[];
  /** Goes back to that state. */
  restore(): void;
  /** Makes one more call as thread 0, while no other thread runs. */
  alone(call: Call, watcher: Watcher): void;
  /** Goes back to the set-up's state, and runs the threads' calls. */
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

/** What a handle that can be inspected holds. */
export function contentsOf(handle: Handle<object>): Point[] {
  const points: Point[] = [];
  handle.inspect?.((x, y, value) => points.push({ x, y, value }));
  return points;
}

/** Judges the histories that start from one set-up, whether their threads were stepped or ran freely. */
export class Judge {
  private readonly model: Model;
  /** Each with whether it is stored. */
  private readonly others: readonly (readonly [Key, boolean])[];

  /** `others` are keys that must stay as they are, unless they are followed. */
  constructor(
    private readonly traits: Traits,
    private readonly followed: Followed,
    present: readonly Point[],
    others: readonly Key[] = [],
  ) {
    this.model = modelFor(traits, followed, present);
    this.others = others
      .filter(([x, y]) => !this.model.follows({ x, y, value: 0 }))
      .map((key) => [key, present.some(({ x, y }) => x === key[0] && y === key[1])]);
  }

  /** It throws if one of the other keys has changed. */
  finalCalls(handle: Handle<object>, tick?: () => void): FinalCall[] {
    if (handle.inspect) return [finalRange(contentsOf(handle))];
    const make = (method: 'contains' | 'remove', args: Key): FinalCall => {
      tick?.();
      return { method, args, result: plainResult(perform(handle, { method, args })) };
    };
    for (const [[x, y], present] of this.others) {
      if (make('contains', [x, y]).result !== present)
        throw new Error(`the key (${x}, ${y}), which no thread touched, has ${present ? 'gone' : 'appeared'}`);
    }
    // A lookup may find its way through a damaged structure, where a remove does not.
    const methods = this.traits.operations.includes('remove')
      ? (['contains', 'remove'] as const)
      : (['contains'] as const);
    return methods.flatMap((method) => this.followed.keys.map((key) => make(method, key)));
  }

  /** It throws if a range is wrong about a key that no thread touched. */
  judge(history: readonly Entry[], finalCalls: readonly FinalCall[], deadline?: number): Judgement {
    const { model } = this;
    let time = history.reduce((last, { end }) => Math.max(last, end), 0);
    const all = history.map((entry) => model.narrowed(entry)).flatMap(partsOf);
    for (const { method, args, result } of finalCalls)
      all.push(model.narrowed({ method, args, thread: 0, start: ++time, end: ++time, result }, 'its inspect'));
    const judgement = checkHistory(all, model, model.initial, deadline);
    if (judgement.verdict !== 'failed') return judgement;
    const claim = history.find(
      ({ method, start }) =>
        ['claimNearest', 'setMany', 'deleteWhere'].includes(method) && start === judgement.culprit.start,
    );
    return { ...judgement, culprit: claim ?? judgement.culprit };
  }
}

const EVERYWHERE = [-1, -1, 1, 1].map((sign) => sign * Number.POSITIVE_INFINITY);

export function finalRange(points: readonly Point[]): FinalCall {
  return { method: 'range', args: EVERYWHERE, result: points };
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
  const parts = singleCalls(dead).map((part, i) => ({
    ...part,
    thread: part.thread + i * MAX_THREADS,
    end: end + i,
    result: part.method === 'set' ? undefined : true,
  }));
  // A few objects are set in their order, or all at once.
  return [ended, ...parts.map((_, last) => [...ended, ...parts.slice(0, last + 1)])];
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
  readonly sites: Scheduler['sites'];
  readonly fault?: Fault;
}

/** The steps of one thread that counted. */
export function stepsOf({ turns }: Run, thread: number): number {
  return turns.reduce((sum, turn) => sum + (turn.thread === thread ? turn.counted : 0), 0);
}

/** After a stepped run, only this many of the other keys are looked up. */
const OTHERS_LOOKED_UP = 36;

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
    return { trial: this, turns: scheduler.turns, steps: scheduler.steps, sites: scheduler.sites, fault };
  }

  private faultOf(scheduler: Scheduler, options: RunOptions): Fault | undefined {
    const { structure, scenario } = this;
    const { turns } = scheduler;
    this.instance ??= structure.setUp(scenario);
    const { instance } = this;
    this.judge ??= new Judge(
      structure.traits,
      followedIn(scenario),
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
