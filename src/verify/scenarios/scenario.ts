/**
 * A scenario is a small concurrent program: a set-up, and the calls of a few threads. Its name is enough to make it
 * again.
 */
import type { CreateOptions } from '../../core/structure.ts';
import { type Call, keysOf, singleCalls } from '../model/calls.ts';
import { namesId } from '../model/methods.ts';
import type { Followed } from '../model/model.ts';
import type { Key } from '../model/points.ts';
import { SMALL_IDS, SMALL_RANGE } from './random-calls.ts';

export interface Scenario {
  readonly name: string;
  /** Made by one thread before the others start. */
  readonly setup: readonly Call[];
  readonly threads: readonly (readonly Call[])[];
  /** Of a random scenario. */
  readonly seed?: number;
  /** What the structure is made for. By default, `SMALL_SHAPE`. */
  readonly shape?: Pick<CreateOptions, 'range' | 'keys' | 'clustered'>;
  /**
   * With this, the model follows only the keys that the threads name. All others must stay as the set-up left them.
   * These are the ones most at risk, which are looked up where a structure cannot be walked.
   */
  readonly others?: readonly Key[];
  /**
   * Of a shrunk scenario: the numbers that its calls had in the whole one, counted through the set-up and the threads.
   */
  readonly kept?: readonly number[];
  /** And how many calls the whole one has. They size its arena, so that a replay meets the same addresses. */
  readonly wholeCalls?: number;

  /** Exhaustive exploration goes up to this many. By default, 2. */
  readonly preemptions?: number;
  /** For a race that needs more: the thread that each preemption goes to. All their positions are explored too. */
  readonly preemptTo?: readonly number[];
  /** With `preemptTo`: the threads of the first steps. */
  readonly opening?: readonly number[];
  /** Thread 0 is starved of steps, and must still end before thread 1. */
  readonly starves?: boolean;

  /** In an arena, threads can also be switched inside the allocator and the epochs. */
  readonly allocatorSteps?: boolean;
  /** Where accesses are intercepted, plain ones are left alone. */
  readonly atomicsOnly?: boolean;
  /**
   * Where accesses are intercepted, thread 0 makes the set-up again in each run, so that its handle has been through
   * it.
   */
  readonly aged?: boolean;
  /** Queries ask for help at once, or in the index of objects, take a snapshot at once. */
  readonly eagerRequests?: boolean;
  /** The index of objects has string ids and fields. */
  readonly named?: boolean;
  readonly homes?: boolean;
  /** A qb tree tidies and counts, as the library's does. */
  readonly library?: boolean;
  /**
   * If it is above 0, threads are ejected. After each call the spare thread tries this many times to advance the epoch,
   * and a try that fails warns or ejects.
   */
  readonly ejects?: number;
  /** In a tree of the library, the first call of thread 0 is also made to die at each of its writes. */
  readonly mayDie?: boolean;
  /** It needs a `DeathInstance`. */
  readonly hasDeaths?: boolean;
}

export const SMALL_SHAPE = { range: SMALL_RANGE, keys: 16 };

export const callsOf = ({ setup, threads }: Scenario): Call[] => [...setup, ...threads.flat()];

/** The updates whose garbage an arena of this shape has room for. One call may rebuild all of it. */
export const backlogFor = ({ keys }: NonNullable<Scenario['shape']>): number => 4096 + 2 * keys;

export function followedIn(scenario: Scenario): Followed {
  const calls = (scenario.others ? scenario.threads.flat() : callsOf(scenario)).flatMap(singleCalls);
  const keys = new Map(calls.flatMap(keysOf).map((key) => [`${key}`, key]));
  const ids = new Set(calls.flatMap(({ method, args }) => (namesId(method) ? args[0] : [])));
  return { keys: [...keys.values()], ids: scenario.others ? [...ids] : SMALL_IDS };
}
