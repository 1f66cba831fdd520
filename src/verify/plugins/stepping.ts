/** What workers do to run one race of a plug-in under controlled schedules. Three play its threads, and one directs. */
import { messageOf } from '../../core/errors.ts';
import type { Traits } from '../../core/structure.ts';
import { loadStructure } from '../../runner/plugins/plugin.ts';
import { Control } from '../../runner/threads/control.ts';
import type { Task } from '../../runner/threads/serve.ts';
import { plural } from '../../workloads/labels.ts';
import { ORDER_STREAM, Random } from '../../workloads/random.ts';
import { methodsFor, randomCall } from '../calls.ts';
import type { Failure } from '../findings.ts';
import { type Call, describeHistory, describePoints, describeUnfinished, type Entry, perform } from '../history.ts';
import { checkHistory } from '../linearizability.ts';
import { MapModel } from '../model.ts';
import { Baton, DIRECTOR, type Outcome, type Plan, RACERS } from './baton.ts';
import { DirtyPages } from './dirty-pages.ts';
import { install, type Listener, listening, watch } from './intercept.ts';
import { closingEntries, type Race, withoutBystanders } from './race.ts';

export interface SteppingTask extends Task {
  readonly subject: Traits;
  readonly race: Race;
  readonly seed: number;
  /** Whether plain accesses are steps too. */
  readonly plain: boolean;
  /** With these, only the pages that were seen to be written are set back between runs. That can miss a write. */
  readonly dirtyPages?: SharedArrayBuffer;
  readonly baton: SharedArrayBuffer;
  /** For each thread, its `Notes` as JSON. */
  readonly mailboxes: readonly SharedArrayBuffer[];
}

export interface RaceFindings {
  freezes: number;
  pctSchedules: number;
  /** Whether any access was seen. */
  stepped: boolean;
  failure?: Failure;
  /** The proxies may be the cause of the failure: it came with no preemption, or as a TypeError. */
  doubtful?: boolean;
}

interface Notes {
  entries: Entry[];
  unfinished?: Call & { start: number };
  error?: { message: string; isTypeError: boolean };
}

export const MAILBOX_BYTES = 16_384;
/** Each thread is frozen at up to so many of its steps. */
const FREEZES = 16;
const PCT_SCHEDULES = 24;
const CHECKED_BYSTANDERS = 32;

const PROBLEMS: Record<Exclude<Outcome, 'ended' | 'threw'>, string> = {
  deadlock: 'a deadlock: threads wait, and none is left to wake them',
  livelock: 'its threads go round in circles, and never finish',
  'blocked by a frozen thread': 'it sets lockFree, but the others cannot finish while one thread stands still',
};

function post(mailbox: SharedArrayBuffer, notes: Notes): void {
  const bytes = Buffer.from(mailbox);
  bytes.writeInt32LE(
    bytes.write(
      JSON.stringify(notes, (_, value) => (typeof value === 'bigint' ? `${value}n` : value)),
      4,
    ),
  );
}

function collect(mailbox: SharedArrayBuffer): Notes {
  const bytes = Buffer.from(mailbox);
  return JSON.parse(bytes.toString('utf8', 4, 4 + bytes.readInt32LE()));
}

/** Two or three threads of two to five calls. In half of the races, thread 0 only reads. */
function scriptOf({ subject, race, seed }: SteppingTask): Call[][] {
  const random = new Random(seed);
  const all = methodsFor(subject.operations, true, true);
  const reading = all.filter((method) => ['contains', 'range'].includes(method));
  const hasReader = random.below(2) === 0;
  return Array.from({ length: 2 + random.below(RACERS - 1) }, (_, thread) => {
    const methods = !hasReader ? all : thread === 0 ? reading : all.filter((method) => !reading.includes(method));
    const present = new Set(race.present.map(({ x, y }) => `${x},${y}`));
    const draw = (): Call => randomCall(random, methods, race.keys, 1 + random.below(999));
    const keyOf = ({ args }: Call): string => args.slice(0, 2).join();
    // An update that changes nothing seldom does harm, so one that would fail on its own is drawn again, twice at most.
    const isIdle = (call: Call): boolean =>
      !reading.includes(call.method) && present.has(keyOf(call)) === (call.method === 'insert');
    return Array.from({ length: 2 + random.below(4) }, () => {
      const call = [draw(), draw()].find((each) => !isIdle(each)) ?? draw();
      if (call.method === 'insert') present.add(keyOf(call));
      else if (!reading.includes(call.method)) present.delete(keyOf(call));
      return call;
    });
  });
}

export async function playThread(task: SteppingTask): Promise<void> {
  const { race, thread, seed } = task;
  install();
  const plugin = await loadStructure(task.subject.name, task.subject.module);
  const control = new Control(task.control);
  const baton = new Baton(task.baton, thread, () => control.beat(thread));
  const calls = scriptOf(task)[thread];
  const dirty = task.dirtyPages && new DirtyPages(task.dirtyPages, race.shared);
  const listener: Listener = {
    access(byte, writes) {
      dirty?.access(byte, writes);
      baton.access(byte, writes);
    },
    wait: (byte, milliseconds) => baton.wait(byte, milliseconds),
    notify: (byte, count) => baton.notify(byte, count),
  };
  watch(race.shared, task.plain);
  while (baton.take()) {
    const random = new Random(seed, thread);
    Math.random = () => random.fraction();
    const notes: Notes = { entries: [] };
    const save = (): void => post(task.mailboxes[thread], notes);
    try {
      const operations = listening(dirty, () => plugin.attach(race.shared, thread).operations);
      save();
      baton.attached();
      for (const call of calls) {
        const entry = baton.call((): Entry => {
          const start = baton.tick();
          notes.unfinished = { ...call, start };
          save();
          const result = listening(listener, () => perform(operations, call));
          return { ...call, thread, start, end: baton.tick(), result };
        });
        notes.entries.push(withoutBystanders(entry, race));
        notes.unfinished = undefined;
        save();
      }
      baton.finish();
    } catch (error) {
      notes.error = { message: messageOf(error).slice(0, 1000), isTypeError: error instanceof TypeError };
      save();
      baton.fail();
    }
  }
}

/** Each thread goes first in turn, and is frozen at its steps. Then come random priorities. */
function* plansOf(threads: number, { subject, seed }: SteppingTask, baton: Baton): Generator<Plan> {
  const random = new Random(seed, ORDER_STREAM);
  const all = [...Array(threads).keys()];
  const orders = all.map((first) => [first, ...random.shuffled(all.filter((thread) => thread !== first))]);
  // This run shows which words are written, and so which reads are steps.
  yield { order: all, changes: [] };
  let steps = 0;
  for (const order of orders) {
    yield { order, changes: [] };
    steps = Math.max(steps, baton.steps);
    const own = baton.stepsOfFirst;
    for (const step of random.sample(own, Math.min(own, FREEZES)))
      yield { order, changes: [step], freezes: subject.lockFree };
  }
  for (let i = 0; i < PCT_SCHEDULES; i++) {
    yield { order: random.shuffled(all), changes: [...random.sample(steps, 2 + (i % 3))] };
  }
}

/** After a failure the threads may be stuck, and must be terminated. */
export async function directRace(task: SteppingTask): Promise<RaceFindings> {
  const { race, seed } = task;
  install();
  const plugin = await loadStructure(task.subject.name, task.subject.module);
  const control = new Control(task.control);
  const baton = new Baton(task.baton, DIRECTOR, () => {});
  const threads = scriptOf(task).length;
  const bytes = new Uint8Array(race.shared);
  const prefilled = bytes.slice();
  const dirty = task.dirtyPages && new DirtyPages(task.dirtyPages, race.shared);
  if (dirty) watch(race.shared, true);
  const model = new MapModel(race.keys);
  const watched = { keys: race.keys, bystanders: race.bystanders.slice(0, CHECKED_BYSTANDERS) };

  const faultOf = (outcome: Outcome, notes: readonly Notes[]): [problem: string, history?: string[]] | undefined => {
    if (outcome === 'threw') return [notes.find(({ error }) => error)?.error?.message ?? ''];
    if (outcome !== 'ended') return [PROBLEMS[outcome]];
    try {
      const closing = listening(dirty, () =>
        closingEntries(plugin.attach(race.shared, DIRECTOR).operations, watched, baton.tick()),
      );
      const history = [...notes.flatMap(({ entries }) => entries), ...closing];
      const judgement = checkHistory(history, model, model.stateOf(race.present));
      return judgement.verdict === 'failed' ? ['a history is not linearizable', judgement.report] : undefined;
    } catch (error) {
      return [messageOf(error)];
    }
  };

  const findings: RaceFindings = { freezes: 0, pctSchedules: 0, stepped: false };
  for (const plan of plansOf(threads, task, baton)) {
    if (dirty) dirty.restore(bytes, prefilled);
    else bytes.set(prefilled);
    for (const mailbox of task.mailboxes) post(mailbox, { entries: [] });
    const outcome = baton.run(plan);
    control.beat(DIRECTOR);
    findings[plan.changes.length === 1 ? 'freezes' : 'pctSchedules']++;
    findings.stepped ||= baton.accesses > 0;
    const notes = task.mailboxes.map(collect);
    const fault = faultOf(outcome, notes);
    if (!fault) continue;
    const history = fault[1] ?? [
      ...describeHistory(notes.flatMap(({ entries }) => entries)),
      ...notes.flatMap(({ unfinished }, thread) =>
        unfinished ? describeUnfinished(unfinished, thread, unfinished.start) : [],
      ),
    ];
    findings.failure = {
      problem: `${fault[0]}, under a controlled schedule with a key set of ${race.size}`,
      history: [
        `at the start: ${describePoints(race.present)}, and ${plural(race.bystanders.filter(({ value }) => value).length, 'other key')}`,
        ...history,
      ],
      replay: `--seed ${seed}`,
    };
    findings.doubtful = plan.changes.length === 0 || notes.some(({ error }) => error?.isTypeError);
    return findings;
  }
  baton.dismiss();
  return findings;
}
