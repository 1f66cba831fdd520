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
  /** Absent until the survey of the structure's lives has ended. */
  rare?: RareFindings;
  /**
   * Of the shared writes that ran. The result of `verify` has `writes` in place of this and of the survey's `sites`.
   */
  racedSites?: readonly string[];
  failure?: Failure;
}

export interface RareFindings {
  /** The states in which the structure did something rare when it ran alone, and how many of them have been raced. */
  readonly states: number;
  done: number;
  /** False if the structure was watched for only a part of its lives, because its calls make too many accesses. */
  readonly isWhole: boolean;
  /** Of the shared writes that it reached alone. */
  readonly sites?: readonly string[];
}

export interface Line {
  readonly file: string;
  readonly line: number;
}

export interface WriteFindings {
  /** How many of the structure's shared writes ran in a race. */
  readonly raced: number;
  /** Those that it reached alone, and in no race. With one of these, the verdict is unknown. */
  readonly missed: readonly Line[];
  /** Those in its source that never ran at all. */
  readonly unreached: readonly Line[];
}

export interface PluginScheduleFindings extends ScheduleFindings {
  /** Each has its own structure, keys and calls. */
  races: number;
  /** Where threads were switched. If nowhere, `obstacle` says why. */
  steps: 'all accesses' | 'atomic accesses' | 'none';
  obstacle?: string;
}

export interface SequentialFindings {
  /** The most keys that it held, and its calls in all of its lives. */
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
  /** Unknown if time ran out too early, if it cannot be stepped, or if no race ran a write that it reached alone. */
  readonly verdict: 'passed' | 'unknown' | 'failed';
  readonly failures: readonly Failure[];
  /** A failure alone ends the checks, as does any of a plug-in's. A replay has none of these. */
  readonly sequential?: SequentialFindings;
  readonly controlled?: ScheduleFindings & Partial<PluginScheduleFindings>;
  /** Of SpatialIndex: its public class, which is stepped as a plug-in is. */
  readonly indexClass?: PluginScheduleFindings;
  readonly real?: RealThreadFindings;
  readonly writes?: WriteFindings;
}
