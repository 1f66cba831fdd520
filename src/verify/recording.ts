import { bufferOf } from '../core/memory/instance.ts';
import type { CreateOptions, Handle, Shared, Traits } from '../core/structure.ts';
import { suspendAtNextUpdate } from '../runner/measure/suspend.ts';
import { loadStructure } from '../runner/plugins/plugin.ts';
import { Control } from '../runner/threads/control.ts';
import type { Task } from '../runner/threads/serve.ts';
import { Random } from '../workloads/random.ts';
import { methodsFor, randomCall } from './calls.ts';
import { type Call, type Entry, perform, type Result } from './history.ts';
import type { Key } from './model.ts';
import { closingEntries, type Race } from './plugins/race.ts';
import { structureOf } from './structures.ts';

export interface RecordingTask extends Task {
  readonly subject: Traits;
  readonly shared: Shared;
  readonly keys: readonly Key[];
  readonly seed: number;
  readonly calls: number;
  /** One word: the clock that orders all events. */
  readonly clock: SharedArrayBuffer;
}

/** A thread waits this long for another to begin, so that their calls overlap. */
const GATHER_MS = 2;

export async function createEmpty({
  subject,
  options,
}: Task & { subject: Traits; options: CreateOptions }): Promise<Shared> {
  return (await structureOf(subject)).create(options);
}

async function attach(subject: Traits, shared: Shared, thread: number): Promise<Handle<object>> {
  return (await structureOf(subject)).attach(shared, thread);
}

function callsOf({ subject, keys, seed, calls, thread }: RecordingTask): Call[] {
  const random = new Random(seed, thread);
  const methods = methodsFor(subject.operations, subject.module !== undefined, true);
  return Array.from({ length: calls }, () => randomCall(random, methods, keys, 1 + random.below(999)));
}

function performPinned({ operations, arena }: Handle<object>, call: Call): Result {
  arena?.pin();
  const result = perform(operations, call);
  arena?.unpin();
  return result;
}

export async function recordHistory(task: RecordingTask): Promise<Entry[]> {
  const { thread } = task;
  const control = new Control(task.control);
  // The two engines share the structure: odd threads get its bare buffer.
  const attachment = await attach(task.subject, thread % 2 === 0 ? task.shared : bufferOf(task.shared), thread);
  const clock = new Int32Array(task.clock);
  const calls = callsOf(task);
  const entries: Entry[] = [];
  control.nextSlice(thread);
  Atomics.add(clock, 0, 1);
  for (const limit = performance.now() + GATHER_MS; Atomics.load(clock, 0) < 2 && performance.now() < limit; );
  for (const call of calls) {
    const start = Atomics.add(clock, 0, 1);
    const result = performPinned(attachment, call);
    entries.push({ method: call.method, args: call.args, thread, start, end: Atomics.add(clock, 0, 1), result });
    control.beat(thread);
    if (control.stopped) break;
  }
  control.nextSlice(thread);
  return entries;
}

/** Looks at a plug-in once all threads have ended. */
export async function closeHistory(
  task: Task & { subject: Traits; race: Race; slot: number; time: number },
): Promise<Entry[]> {
  return closingEntries(
    (await loadStructure(task.subject.name, task.subject.module)).attach(task.race.shared, task.slot).operations,
    task.race,
    task.time,
  );
}

/**
 * Makes some calls alone, and hangs inside the next update, having set the clock to 1. It never returns: it is there to
 * be terminated. It returns only if the structure makes no CAS to hang at.
 */
export async function hangInUpdate(task: RecordingTask & { slot: number }): Promise<void> {
  const attachment = await attach(task.subject, bufferOf(task.shared), task.slot);
  callsOf(task).forEach((call, i) => {
    if (i === task.calls >> 1)
      suspendAtNextUpdate(Number.POSITIVE_INFINITY, () => Atomics.store(new Int32Array(task.clock), 0, 1));
    performPinned(attachment, call);
  });
}
