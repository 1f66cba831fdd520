/**
 * A structure in an arena, under the checked memory. Each run is checked for memory safety as it goes, and for invariants
 * and leaks at its end.
 *
 * Records are reused as early as the rules allow: a bag holds one record, and after every call a spare thread advances the
 * epoch as far as the pinned threads let it.
 */
import type { Arena } from '../core/arena/arena.ts';
import { recordsInAttempt } from '../core/arena/attempt.ts';
import { drain, GRACE_EPOCHS, LAST_AGE } from '../core/arena/bags.ts';
import * as at from '../core/arena/layout.ts';
import { type RecordRegion, Regions } from '../core/arena/regions.ts';
import { auditRecords } from '../core/arena/usage.ts';
import { invariant } from '../core/errors.ts';
import { ALLOCATED, BAG_FREED, RECYCLED, RETIRED } from '../core/memory/events.ts';
import type { Handle, Point, Structure } from '../core/structure.ts';
import { FAILED_CAS, LOAD, type Observer, observing, PEEK, READ, runThreads } from '../stepper/checked-memory.ts';
import type { RunOptions } from '../stepper/intercepted-threads.ts';
import { type Access, Scheduler } from '../stepper/scheduler.ts';
import { type Call, perform, type Result } from './calls.ts';
import { callsOf, type Scenario, SMALL_SHAPE } from './scenarios.ts';
import { type FinalCall, finalRange, type Instance } from './trial.ts';

const NOT_A_RECORD = 0;
const FREE = 1;
const LIVE = 2;
const GARBAGE = 3;

/** Follows every record from free to live to retired and back, and throws at a touch of a free one or a double retire. */
class Monitor implements Observer {
  /** One for each word. */
  readonly states: Uint8Array;
  /** Hears of each change of a record's state, before it is checked. */
  onEvent: ((event: string, record: number) => void) | undefined;
  private scheduler: Scheduler | undefined;
  /** The words of records that each thread has read since its last step. A real thread may be slower, and yet to read them. */
  private lateReads: number[][] = [];

  /** The arena must be new: all that has been handed out is live. */
  constructor(
    private readonly words: Int32Array,
    private readonly regions: Regions,
    live: readonly number[],
  ) {
    this.states = new Uint8Array(words.length).fill(NOT_A_RECORD);
    for (const { start, end } of regions.regions) this.states.fill(FREE, start, end);
    for (const record of live) this.note(ALLOCATED, record);
  }

  /** Starts a run of logical threads. */
  follow(scheduler: Scheduler): void {
    this.scheduler = scheduler;
    this.lateReads = scheduler.positions.map(() => []);
  }

  access(kind: number, index: number, value: number): void {
    invariant(index >= 0 && index < this.states.length, 'an access is outside the arena');
    const reads = this.scheduler && this.lateReads[this.scheduler.thread];
    if (kind === READ && this.states[index] === LIVE) reads?.push(index);
    else if (kind >= LOAD && reads?.length && this.regions.isStructure(index)) reads.length = 0;
    if (this.states[index] !== FREE || kind === PEEK) return;
    const { start, recordWords, stateWord } = this.regions.of(index) as RecordRegion;
    const claimsOrVacates = (index - start) % recordWords === stateWord && kind > LOAD && (value === 0 || value === 1);
    invariant(claimsOrVacates, 'a freed record was touched');
  }

  note(what: number, record: number): void {
    if (what === ALLOCATED) this.allocate(record);
    else if (what === RETIRED) this.change('retire', record, LIVE, GARBAGE, 'a record was retired twice');
    else if (what === RECYCLED) this.recycle(record);
    else if (what === BAG_FREED) {
      for (let entry = record; (entry & this.words[at.BAG_MASK_AT]) !== 0; entry--)
        this.change('free', this.words[entry], GARBAGE, FREE, 'a record was freed without being retired');
    }
  }

  /** Reads from the record's earlier life are over, since the epochs have let it go. */
  private allocate(record: number): void {
    const end = this.change('allocate', record, FREE, LIVE, 'a record was handed out while still in use');
    for (const reads of this.lateReads)
      for (let i = 0; i < reads.length; i++) if (reads[i] >= record && reads[i] < end) reads[i] = 0;
  }

  /** A pin protects a late read from the epochs, but not from this. */
  private recycle(record: number): void {
    const end = this.change('free', record, LIVE, FREE, 'a record was freed twice');
    const isRead = (reads: number[], thread: number): boolean =>
      thread !== this.scheduler?.thread && reads.some((index) => index >= record && index < end);
    invariant(!this.lateReads.some(isRead), 'a record was freed while another thread may still read it');
  }

  /** Returns where the record ends. */
  private change(event: string, record: number, from: number, to: number, fault: string): number {
    this.onEvent?.(event, record);
    invariant(this.states[record] === from, fault);
    const end = record + (this.regions.of(record) as RecordRegion).recordWords;
    for (let index = record; index < end; index++) this.states[index] = to;
    return end;
  }
}

/** By the kinds of `checked-memory.ts`. */
const OPERATIONS = ['peek', 'read', 'write', 'load', 'store', 'CAS', 'CAS', 'add'];
/** The epoch is advanced up to so often after a call. */
const ADVANCES = 3;
/** Endless recursion must reach this before the stack overflows, since the place of an overflow differs from run to run. */
const MAX_ACCESSES = 8000;

function settled(handle: Handle<object>, call: Call): Result {
  const result = perform(handle, call);
  invariant(recordsInAttempt() === 0, 'a call allocated records, and then ended without commit, abandon or backOut');
  return result;
}

export class ArenaInstance implements Instance {
  readonly present: Point[];
  private readonly words: Int32Array;
  private readonly regions: Regions;
  private readonly monitor: Monitor;
  private readonly handles: Required<Handle<object>>[];
  private readonly spare: Arena;
  /** After the set-up. */
  private readonly saved: { words: Int32Array; states: Uint8Array };

  constructor(
    structure: Structure<object>,
    private readonly scenario: Scenario,
  ) {
    const { setup, threads, shape = SMALL_SHAPE, homes = false, tidy } = scenario;
    const created: number[] = [];
    // A frozen thread keeps all garbage from being reused, that of failed attempts too.
    const backlog = 6 * callsOf(scenario).length;
    const shared = observing(
      { access() {}, note: (what, record) => void (what === ALLOCATED && created.push(record)) },
      () => structure.create({ ...shape, threads: threads.length + 1, bagWords: 2, backlog, homes, tidy }),
    );
    this.spare = structure.attach(shared, threads.length).arena as Arena;
    this.words = this.spare.words;
    this.regions = new Regions(this.words);
    this.monitor = new Monitor(this.words, this.regions, created);
    this.handles = threads.map((_, thread) => structure.attach(shared, thread) as Required<Handle<object>>);
    if (scenario.eagerRequests)
      for (const { operations } of this.handles) Object.assign(operations, { passesAlone: 0 });
    const execute = (_: number, position: number): unknown => settled(this.handles[0], setup[position]);
    const alone = new Scheduler([setup.length], () => ({ thread: 0 }), false);
    runThreads(alone, { maxAccesses: MAX_ACCESSES, isStep: () => false, execute, ended() {} }, this.monitor);
    this.saved = { words: this.words.slice(), states: this.monitor.states.slice() };
    this.present = this.inspect();
  }

  run(scheduler: Scheduler, threads: Scenario['threads'], { traced }: RunOptions): void {
    this.words.set(this.saved.words);
    this.monitor.states.set(this.saved.states);
    this.monitor.follow(scheduler);
    const program = {
      maxAccesses: MAX_ACCESSES,
      isStep: (index: number) => this.isStep(index),
      execute: (thread: number, position: number) => settled(this.handles[thread], threads[thread][position]),
      ended: () => this.collect(),
    };
    if (traced) this.trace(scheduler, (observer) => runThreads(scheduler, program, observer));
    else runThreads(scheduler, program, this.monitor);
  }

  finalCalls(): FinalCall[] {
    return [finalRange(this.inspect())];
  }

  /** Records get letters as they appear. */
  names(): ReturnType<Instance['names']> {
    const letters = new Map<number, string>();
    const letterOf = (record: number): string => {
      const { size } = letters;
      if (!letters.has(record))
        letters.set(record, `${String.fromCharCode(65 + (size % 26))}${size < 26 ? '' : Math.floor(size / 26)}`);
      return letters.get(record) as string;
    };
    const isRecord = (word: number): boolean => this.regions.recordOf(word) === word;
    return {
      word: (word) => {
        const record = this.regions.recordOf(word);
        return record === undefined ? this.regions.nameOf(word) : `${letterOf(record)}[${word - record}]`;
      },
      value(value) {
        const tagged = (value >>> 4) << 1;
        return isRecord(tagged) ? `${letterOf(tagged)}:${value & 15}` : isRecord(value) ? letterOf(value) : `${value}`;
      },
      legend: () =>
        letters.size > 0
          ? 'Letters are records. A[1] is word 1 of A, and A:2 is a reference to A with the tag 2.'
          : undefined,
    };
  }

  private isStep(index: number): boolean {
    return this.scenario.allocatorSteps || this.regions.isStructure(index);
  }

  /** Keeps the steps on the structure's own words. If the monitor objects, it also keeps what happened to that record, and to the epoch. */
  private trace(scheduler: Scheduler, run: (observer: Observer) => void): void {
    const { monitor, words, regions } = this;
    let last: Access | undefined;
    const keep = (access: Access): void => {
      last = access;
      scheduler.accessed(access);
    };
    monitor.onEvent = (operation, word) => keep({ operation, word, before: 0, after: 0, event: true });
    const blaming = (check: () => void): void => {
      try {
        check();
      } catch (error) {
        (last as Access).blame = true;
        throw error;
      }
    };
    const shown = new Set<Access>();
    try {
      run({
        access(kind, word, value) {
          const after = kind > LOAD && kind !== FAILED_CAS ? value : words[word];
          keep({ operation: OPERATIONS[kind], word, before: words[word], after });
          if (kind >= LOAD && regions.isStructure(word)) shown.add(last as Access);
          blaming(() => monitor.access(kind, word, value));
        },
        note: (what, record) => blaming(() => monitor.note(what, record)),
      });
    } finally {
      monitor.onEvent = undefined;
      const blamed = last?.blame ? regions.recordOf(last.word) : undefined;
      const explains = ({ event, word, before, after }: Access): boolean =>
        event ? word === blamed : blamed !== undefined && word === at.EPOCH_AT && before !== after;
      for (const turn of scheduler.turns)
        turn.accesses = turn.accesses?.filter((access) => access.blame || shown.has(access) || explains(access));
    }
  }

  private collect(): void {
    const { spare, words } = this;
    for (let round = 0, advanced = true; advanced && round < ADVANCES; round++) {
      spare.pin();
      advanced = spare.enter().collect();
      // Most lists are empty, and a look at their bare words is much quicker than a checked access.
      for (let region = 0; region < 2 * words[at.POOLS_AT]; region++) {
        let heads = 0;
        for (let age = GRACE_EPOCHS; age <= LAST_AGE; age++)
          heads |= words[at.limboList(region, words[at.EPOCH_AT] - age)];
        if (heads !== 0) drain(region, GRACE_EPOCHS);
      }
      spare.unpin();
    }
  }

  private inspect(): Point[] {
    const points: Point[] = [];
    const { records } = this.handles[0].inspect((x, y, value) => points.push({ x, y, value }));
    auditRecords(this.words, records);
    return points;
  }
}
