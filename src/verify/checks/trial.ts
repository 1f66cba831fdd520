/**
 * A trial is a scenario on one structure, ready to be run under many schedules. It knows nothing of where the structure
 * comes from, or of how it is stepped: that is the `Instance`. Each run's history is checked for linearizability.
 */

import { messageOf } from '../../core/thrown.ts';
import type { RunOptions } from '../../stepper/intercepted-threads.ts';
import { Scheduler, type Strategy, type Turn } from '../../stepper/scheduler.ts';
import { type Instance, OutOfTime, type Steppable } from '../instances/instance.ts';
import { DIED, type Entry, type Result, singleCalls, THREADS_APART } from '../model/calls.ts';
import { Judge } from '../model/judge.ts';
import type { Violation } from '../model/linearizability.ts';
import { isUpdate } from '../model/methods.ts';
import { followedIn, type Scenario } from '../scenarios/scenario.ts';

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

/**
 * The histories that a run may stand for. An update whose thread died may have succeeded at any later time, or not at
 * all.
 */
function readingsOf(history: readonly Entry[]): Entry[][] {
  const ended = history.filter(({ method, result }) => method !== 'release' && result !== DIED);
  const dead = history.find(({ method, result }) => result === DIED && isUpdate(method));
  if (!dead) return [ended];
  const end = Math.max(...history.map(({ end }) => end)) + 1;
  const parts = singleCalls(dead).map((part, i) => ({
    ...part,
    thread: part.thread + i * THREADS_APART,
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

export interface TrialRun {
  readonly trial: Trial;
  readonly turns: readonly Turn[];
  /** The steps that counted. */
  readonly steps: number;
  readonly sites: Scheduler['sites'];
  readonly fault?: Fault;
}

/** The steps of one thread that counted. */
export function stepsOf({ turns }: TrialRun, thread: number): number {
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

  run(strategy: Strategy, options: RunOptions = {}): TrialRun {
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
