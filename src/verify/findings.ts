/** What `verify` asks of its checks, and what it learns. */

export interface Failure {
  readonly problem: string;
  /** Lines of text: a column for each thread, with its calls and the accesses that matter. */
  readonly history: readonly string[];
  /** The flags of `verify` that run it again. */
  readonly replay: string;
}

export interface ExplorationBudget {
  readonly structure: string;
  readonly module?: string;
  readonly seed: number;
  /** Infinite for a run that ends by `schedules` alone. */
  readonly milliseconds: number;
  /** Random scenarios are explored until they have had this many schedules. */
  readonly schedules: number;
}

export interface ScheduleFindings {
  /** How many of the fixed scenarios apply to the structure, and how many of them were explored to the end. */
  fixedScenarios: number;
  fixedDone: number;
  /** Fixed and random scenarios that were explored exhaustively. */
  exhausted: number;
  exhaustiveSchedules: number;
  pctSchedules: number;
  /** Schedules in which one thread stood still while all others finished, or a query was starved of steps. */
  progressSchedules: number;
  /** Those among them in which hundreds of updates went by. */
  longFreezes?: number;
  failure?: Failure;
}

export interface PluginScheduleFindings extends ScheduleFindings {
  /** Each has its own structure, keys and calls. */
  races: number;
  /** Where threads were switched. If nowhere, `obstacle` says why. */
  steps: 'all accesses' | 'atomic accesses' | 'none';
  obstacle?: string;
}

export interface SequentialFindings {
  /** The largest key set, and the calls on all of them. */
  keys: number;
  calls: number;
  failure?: Failure;
}

export interface RealThreadFindings {
  histories: number;
  calls: number;
  /** Histories whose check ran out of time. */
  undecided: number;
  /** Workers terminated in the middle of an update, after which the others finished. */
  terminated: number;
  failure?: Failure;
}

export interface StructureFindings {
  readonly structure: string;
  /** The path of a plug-in. */
  readonly module?: string;
  readonly lockFree: boolean;
  /** Unknown if time ran out before the fixed scenarios or a history's check ended. */
  readonly verdict: 'passed' | 'unknown' | 'failed';
  readonly failures: readonly Failure[];
  /** A plug-in's first failure ends its checks, and a replay has none of these. */
  readonly sequential?: SequentialFindings;
  readonly controlled?: ScheduleFindings & Partial<PluginScheduleFindings>;
  /** Of SpatialIndex: its public class, which is stepped as a plug-in is. */
  readonly indexClass?: PluginScheduleFindings;
  readonly real?: RealThreadFindings;
}
