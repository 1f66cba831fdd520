/**
 * A structure in an arena, under the checked memory. Each run is checked for memory safety as it goes, and for
 * invariants and leaks at its end.
 *
 * Records are reused as early as the rules allow: a bag holds one record, and after every call a spare thread advances
 * the epoch as far as the pinned threads let it. In a scenario that ejects, it also warns and ejects those threads.
 */
import type { Arena } from '../../core/arena/arena.ts';
import { commit, recordsInAttempt } from '../../core/arena/attempt.ts';
import * as at from '../../core/arena/layout.ts';
import { drain, GRACE_EPOCHS, LAST_AGE } from '../../core/arena/limbo.ts';
import { Regions } from '../../core/arena/regions.ts';
import { auditRecords } from '../../core/arena/usage.ts';
import { invariant } from '../../core/errors.ts';
import { ALLOCATED } from '../../core/memory/events.ts';
import type { Point } from '../../core/points.ts';
import type { Handle, Structure } from '../../core/structure.ts';
import {
  FAILED_CAS,
  LOAD,
  type Observer,
  observing,
  pathOfCall,
  READ,
  runThreads,
  STORE,
  sitesOfWrite,
  WRITE,
} from '../../stepper/checked-memory.ts';
import type { RunOptions } from '../../stepper/intercepted-threads.ts';
import { type Access, Scheduler } from '../../stepper/scheduler.ts';
import { type Call, perform, type Result } from '../model/calls.ts';
import { type FinalCall, finalRange } from '../model/judge.ts';
import { backlogFor, callsOf, type Scenario, SMALL_SHAPE } from '../scenarios/scenario.ts';
import type { Instance, Watcher } from './instance.ts';
import { Monitor, taggedRecord } from './monitor.ts';

/** By the kinds of `checked-memory.ts`. */
const OPERATIONS = ['peek', 'read', 'write', 'load', 'store', 'CAS', 'CAS', 'add'];
/** After a call, the epoch is advanced at most this many times. */
const ADVANCES = 3;
/**
 * Endless recursion must reach this before the stack overflows, since the place of an overflow differs from run to run.
 */
const MAX_ACCESSES = 8000;
/** At size, one call may rebuild the whole structure. It gets this many accesses, and this many more for each word. */
const AT_SIZE = { accesses: 200_000, aWord: 4 };
/** A trace of a call that never ends is cut off here. */
const MAX_TRACED = 20_000;
const NO_SITES: readonly string[] = [];

export function settled(handle: Handle<object>, call: Call): Result {
  // A call that has been suspended leaves its records in the count, and a call that needs no pin does not reset it.
  commit();
  const result = perform(handle, call);
  invariant(recordsInAttempt() === 0, 'a call allocated records, and then ended without commit, abandon or backOut');
  return result;
}

export class ArenaInstance implements Instance {
  readonly present: Point[];
  protected readonly words: Int32Array;
  private readonly regions: Regions;
  private readonly monitor: Monitor;
  protected readonly handles: Required<Handle<object>>[];
  protected readonly spare: Arena;
  private readonly maxAccesses: number;
  private readonly sitesByPath = new WeakMap<Call, Map<number, readonly string[]>>();
  /** After the set-up. */
  private readonly saved: { words: Int32Array; states: Uint8Array };

  constructor(
    private readonly structure: Structure<object>,
    private readonly scenario: Scenario,
    /** The thread areas, beside that of the spare thread. */
    areas = scenario.threads.length,
  ) {
    const { setup, shape, homes = shape ? undefined : false, library, ejects, eagerRequests, named } = scenario;
    const created: number[] = [];
    // A frozen thread keeps all garbage from being reused, that of failed attempts too.
    const backlog = shape ? backlogFor(shape) : 6 * (scenario.wholeCalls ?? callsOf(scenario).length);
    const options = {
      ...(shape ?? SMALL_SHAPE),
      threads: areas + 1,
      bagWords: 2,
      backlog,
      homes,
      library,
      eagerRequests,
      named,
      ejectAfter: ejects ? 1 : 0,
    };
    const shared = observing(
      { access() {}, note: (what, record) => void (what === ALLOCATED && created.push(record)) },
      () => structure.create(options),
    );
    this.spare = structure.attach(shared, areas).arena as Arena;
    this.words = this.spare.words;
    this.maxAccesses = shape ? AT_SIZE.accesses + AT_SIZE.aWord * this.words.length : MAX_ACCESSES;
    this.regions = new Regions(this.words);
    this.monitor = new Monitor(this.words, this.regions, created);
    this.handles = Array.from(
      { length: areas },
      (_, thread) => structure.attach(shared, thread) as Required<Handle<object>>,
    );
    this.runAlone(setup);
    this.saved = { words: this.words.slice(), states: this.monitor.states.slice() };
    this.present = this.inspect();
  }

  restore(): void {
    this.words.set(this.saved.words);
    this.monitor.states.set(this.saved.states);
  }

  alone(call: Call, watcher: Watcher): void {
    const tell = (kind: number, word: number): void => {
      const callers = kind >= STORE ? watcher.callersWanted?.(false) : undefined;
      const sites = callers === undefined ? NO_SITES : sitesOfWrite(kind, callers);
      watcher.access(word, kind === WRITE || kind >= STORE, sites);
    };
    this.monitor.listening(READ, tell, () => this.runAlone([call]));
  }

  run(scheduler: Scheduler, threads: Scenario['threads'], { traced, hasty }: RunOptions): void {
    this.restore();
    this.monitor.follow(scheduler);
    const program = {
      maxAccesses: hasty ? Math.min(this.maxAccesses, MAX_ACCESSES + 20 * this.present.length) : this.maxAccesses,
      lockFree: this.structure.lockFree,
      isStep: (index: number) => this.isStep(index),
      execute: (thread: number, position: number) => this.execute(thread, threads[thread][position]),
      ended: () => this.collect(),
    };
    const run = (observer: Observer): void => runThreads(scheduler, program, this.observerFor(scheduler, observer));
    const keepSite = (kind: number): void => {
      const call = threads[scheduler.thread][scheduler.positions[scheduler.thread]];
      for (const site of this.sitesOf(call, kind)) scheduler.wrote(site);
    };
    if (traced) this.trace(scheduler, run);
    else if (hasty) run(this.monitor);
    else this.monitor.listening(STORE, keepSite, () => run(this.monitor));
  }

  /** To read the stack is slow, and most schedules lead a call along a path that it has gone before. */
  private sitesOf(call: Call, kind: number): readonly string[] {
    const known = this.sitesByPath.get(call) ?? new Map<number, readonly string[]>();
    this.sitesByPath.set(call, known);
    const path = pathOfCall();
    if (!known.has(path)) known.set(path, sitesOfWrite(kind));
    return known.get(path) as readonly string[];
  }

  private runAlone(calls: readonly Call[]): void {
    const execute = (_: number, position: number): unknown => settled(this.handles[0], calls[position]);
    const alone = new Scheduler([calls.length], () => ({ thread: 0 }), false);
    const {
      maxAccesses,
      structure: { lockFree },
    } = this;
    runThreads(alone, { maxAccesses, lockFree, isStep: () => false, execute, ended() {} }, this.monitor);
  }

  protected execute(thread: number, call: Call): Result {
    const result = settled(this.handles[thread], call);
    this.monitor.checkResult();
    return result;
  }

  protected observerFor(_scheduler: Scheduler, observer: Observer): Observer {
    return observer;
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
        const tagged = taggedRecord(value);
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

  /**
   * Keeps the steps on the structure's own words. If the monitor objects, it also keeps what happened to that record,
   * and to the epoch.
   */
  private trace(scheduler: Scheduler, run: (observer: Observer) => void): void {
    const { monitor, words, regions } = this;
    let last: Access | undefined;
    let kept = 0;
    const keep = (access: Access): void => {
      last = access;
      if (kept++ < MAX_TRACED) scheduler.accessed(access);
    };
    monitor.onEvent = (operation, word) => keep({ operation, word, before: 0, after: 0, event: true });
    const blaming = (check: () => void): void => {
      try {
        check();
      } catch (error) {
        (last as Access).blame = true;
        if (kept > MAX_TRACED) scheduler.accessed(last as Access);
        throw error;
      }
    };
    const shown = new Set<Access>();
    try {
      run({
        access(kind, word, value, expected) {
          const after = kind > LOAD && kind !== FAILED_CAS ? value : words[word];
          keep({ operation: OPERATIONS[kind], word, before: words[word], after });
          if (kind >= LOAD && kept <= MAX_TRACED && regions.isStructure(word)) shown.add(last as Access);
          blaming(() => monitor.access(kind, word, value, expected));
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
    const { ejects = 0 } = this.scenario;
    for (let round = 0; round < (ejects || ADVANCES); round++) {
      spare.pin();
      const advanced = spare.enter().collect(true);
      // Most lists are empty, and a look at their bare words is much quicker than a checked access.
      for (let region = 0; region < 2 * words[at.POOLS_AT]; region++) {
        let heads = 0;
        for (let age = GRACE_EPOCHS; age <= LAST_AGE; age++)
          heads |= words[at.limboList(region, words[at.EPOCH_AT] - age)];
        if (heads !== 0) drain(region, GRACE_EPOCHS);
      }
      spare.unpin();
      // Only a try that warns or ejects can get further than one that has failed.
      if (!advanced && !ejects) return;
    }
  }

  private inspect(): Point[] {
    const points: Point[] = [];
    const { records } = this.handles[0].inspect((x, y, value) => points.push({ x, y, value }));
    auditRecords(this.words, records);
    return points;
  }
}
