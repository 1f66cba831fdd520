/** The tasks of a real thread under `verify`. This file is bundled as `dist/verify-worker.js`. */

import type { Shared } from '../core/memory/engines.ts';
import { bufferOf } from '../core/memory/instance.ts';
import type { Point } from '../core/points.ts';
import { isPlugin, type Structure, type Traits } from '../core/structure.ts';
import { suspendAtNextUpdate } from '../runner/measure/suspend.ts';
import { Control } from '../runner/threads/control.ts';
import { serve, type Task } from '../runner/threads/serve.ts';
import { install } from '../stepper/intercept.ts';
import { Random } from '../workloads/random.ts';
import { checkAlone, replayAlone } from './at-size/alone.ts';
import { exploreRaces, replayRace } from './checks/intercepted-races.ts';
import { OutOfTime } from './instances/instance.ts';
import { play } from './instances/intercepted-instance.ts';
import { checkedStructure } from './instances/structures.ts';
import { type Call, type Entry, holdsObjects, perform } from './model/calls.ts';
import { type FinalCall, Judge } from './model/judge.ts';
import type { Key } from './model/points.ts';
import { afterSetUp, OWN_THREAD, race } from './scenarios/races.ts';
import { CROWDED_KEYS, methodsFor, randomCall, SMALL_IDS, SMALL_RANGE } from './scenarios/random-calls.ts';
import { SMALL_SHAPE } from './scenarios/scenario.ts';

/** A structure for real threads to run freely on, and the few keys that they fight over. */
export interface Round {
  readonly traits: Traits;
  readonly seed: number;
  readonly shared: Shared;
  readonly keys: readonly Key[];
  readonly others: readonly Key[];
  readonly present: readonly Point[];
}

export interface RecordingTask extends Task {
  readonly round: Round;
  /** One word: the clock that orders all events. */
  readonly clock: SharedArrayBuffer;
}

const CALLS = 3000;
/** A thread waits this long for another to begin, so that their calls overlap. */
const GATHER_MS = 2;

const structureOf = ({ name, module }: Traits): Promise<Structure<object>> => checkedStructure(name, module);

/** Undefined if it takes longer than `milliseconds`. */
async function prepareRound(
  task: Task & Pick<Round, 'traits' | 'seed'> & { milliseconds: number },
): Promise<Round | undefined> {
  const { traits, seed } = task;
  if (isPlugin(traits)) install();
  const structure = await structureOf(traits);
  if (!isPlugin(traits)) {
    const random = new Random(seed);
    const keys = [...random.sample(CROWDED_KEYS.length, 2 + random.below(6))].map((key) => CROWDED_KEYS[key]);
    const shared = structure.create({
      range: SMALL_RANGE,
      keys: holdsObjects(traits) ? SMALL_SHAPE.keys : SMALL_RANGE * SMALL_RANGE,
      threads: OWN_THREAD + 1,
      // The dead worker's pin lets nothing be reused, so the arena has room for all of the round's garbage.
      backlog: 8 * CALLS * new Control(task.control).threads,
      homes: seed % 2 === 1,
      library: seed % 4 > 1,
      engine: 'wasm',
    });
    return { traits, seed, shared, keys, others: [], present: [] };
  }
  const control = new Control(task.control);
  const deadline = performance.now() + task.milliseconds;
  const tick = (): void => {
    control.beat(0);
    if (performance.now() > deadline) throw new OutOfTime();
  };
  try {
    const scenario = race(structure, seed, tick);
    const { others = [] } = scenario;
    return { traits, seed, ...afterSetUp(structure, scenario, tick), keys: others.slice(0, 2 + (seed % 3)), others };
  } catch (error) {
    if (error instanceof OutOfTime) return undefined;
    throw error;
  }
}

function callsOf({ traits, keys, seed }: Round, thread: number, length: number): Call[] {
  const random = new Random(seed, thread);
  const methods = methodsFor(traits);
  return Array.from({ length }, () => randomCall(random, methods, keys, 1 + random.below(999)));
}

async function recordHistory({ round, thread, ...task }: RecordingTask): Promise<Entry[]> {
  const control = new Control(task.control);
  // The two engines share the structure: odd threads get its bare buffer.
  const shared = thread % 2 === 0 ? round.shared : bufferOf(round.shared);
  const handle = (await structureOf(round.traits)).attach(shared, thread);
  const clock = new Int32Array(task.clock);
  const calls = callsOf(round, thread, CALLS);
  const entries: Entry[] = [];
  control.nextSlice(thread);
  Atomics.add(clock, 0, 1);
  for (const limit = performance.now() + GATHER_MS; Atomics.load(clock, 0) < 2 && performance.now() < limit; );
  for (const call of calls) {
    const start = Atomics.add(clock, 0, 1);
    const result = perform(handle, call);
    entries.push({ method: call.method, args: call.args, thread, start, end: Atomics.add(clock, 0, 1), result });
    control.beat(thread);
    if (control.stopped) break;
  }
  control.nextSlice(thread);
  return entries;
}

/** Looks at the structure once all threads have ended. */
async function finalCalls({ round, control }: Task & { round: Round }): Promise<FinalCall[]> {
  const { traits, shared, keys, present, others } = round;
  const signs = new Control(control);
  const handle = (await structureOf(traits)).attach(shared, OWN_THREAD);
  return new Judge(traits, { keys, ids: SMALL_IDS }, present, others).finalCalls(handle, () => signs.beat(0));
}

/**
 * Makes some calls alone, and hangs inside the next update, having set the clock to 1. It never returns: it is there to
 * be terminated. It returns only if the structure makes no CAS to hang at.
 */
async function hangInUpdate({ round, clock, control, thread }: RecordingTask): Promise<void> {
  const signs = new Control(control);
  const handle = (await structureOf(round.traits)).attach(bufferOf(round.shared), OWN_THREAD - 1);
  callsOf(round, thread, 200).forEach((call, i) => {
    if (i === 100) suspendAtNextUpdate(Number.POSITIVE_INFINITY, () => Atomics.store(new Int32Array(clock), 0, 1));
    perform(handle, call);
    signs.beat(thread);
  });
}

export default serve({
  checkAlone,
  replayAlone,
  play,
  exploreRaces,
  replayRace,
  prepareRound,
  recordHistory,
  finalCalls,
  hangInUpdate,
});
