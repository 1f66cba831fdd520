/** What a trial needs of a structure, wherever that comes from and however it is stepped. */

import type { Point } from '../../core/points.ts';
import type { Traits } from '../../core/structure.ts';
import type { RunOptions } from '../../stepper/intercepted-threads.ts';
import type { Scheduler } from '../../stepper/scheduler.ts';
import type { Site } from '../../stepper/sites.ts';
import type { Call } from '../model/calls.ts';
import type { FinalCall, Judge } from '../model/judge.ts';
import type { Scenario } from '../scenarios/scenario.ts';

/** Hears of a call's accesses to the structure's own words. */
export interface Watcher {
  /**
   * Asked before each shared write. If it gives a number, the write comes with its site and with that many of its
   * callers'.
   */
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
