/**
 * A scenario, set up on one structure, ready to be run under many schedules. Each run is checked for memory safety and
 * progress as it goes, and for invariants, leaks and linearizability at its end.
 *
 * Records are reused as early as the rules allow: a bag holds one record, and after every operation a janitor advances
 * the epoch as far as the pinned threads let it.
 */
import type { Arena } from '../../core/arena/arena.ts';
import { drain, GRACE_EPOCHS, LAST_AGE } from '../../core/arena/bags.ts';
import { EPOCH_AT, limboList, POOLS_AT } from '../../core/arena/layout.ts';
import { auditRecords } from '../../core/arena/usage.ts';
import { messageOf } from '../../core/errors.ts';
import { ALLOCATED } from '../../core/memory/events.ts';
import type { Handle, Point, Structure } from '../../core/structure.ts';
import { RANGE } from '../calls.ts';
import type { Failure } from '../findings.ts';
import {
  type Call,
  describeHistory,
  describePoints,
  describeUnfinished,
  type Entry,
  perform,
  type Result,
} from '../history.ts';
import { checkHistory } from '../linearizability.ts';
import { type Model, modelFor } from '../model.ts';
import { observe } from './checked-memory.ts';
import { Machine, type Program, type Schedule } from './machine.ts';
import { Monitor } from './monitor.ts';
import { Regions } from './regions.ts';
import type { Scenario } from './scenario.ts';
import { keysOf } from './scenarios.ts';
import { encodeSteps } from './schedules.ts';

const JANITOR_ROUNDS = 3;
/** An operation that makes more accesses than this is going round in circles. */
const MAX_ACCESSES = 50_000;
const EVERYTHING: Call = { method: 'range', args: [0, 0, RANGE, RANGE] };

export class Trial implements Program {
  readonly lengths: number[];
  readonly maxAccesses = MAX_ACCESSES;
  /** The machine of the current or last run. */
  machine: Machine | undefined;
  private readonly words: Int32Array;
  private readonly regions: Regions;
  private readonly monitor: Monitor;
  private readonly handles: Required<Handle<object>>[];
  private readonly janitor: Arena;
  private readonly model: Model;
  /** The arena, the monitor's states and the contents after the set-up. */
  private prepared: { words: Int32Array; states: Uint8Array; points: Point[] } | undefined;
  private history: Entry[] = [];
  private starts: (number | undefined)[] = [];
  private clock = 0;

  constructor(
    structure: Structure<object>,
    readonly scenario: Scenario,
  ) {
    const { setup, threads, homes = false, tidy } = scenario;
    const calls = [...setup, ...threads.flat()];
    const created: number[] = [];
    observe({
      beforeAtomic() {},
      access() {},
      note: (what, record) => void (what === ALLOCATED && created.push(record)),
    });
    // A suspended thread keeps all garbage from being reused, that of failed attempts too.
    const buffer = structure.create({
      range: RANGE,
      keys: 16,
      threads: threads.length + 1,
      bagWords: 2,
      backlog: 6 * calls.length,
      homes,
      tidy,
    });
    observe(undefined);
    this.lengths = threads.map((own) => own.length);
    this.janitor = structure.attach(buffer, threads.length).arena as Arena;
    this.words = this.janitor.words;
    this.regions = new Regions(this.words);
    this.monitor = new Monitor(this.words, this.regions, created);
    this.handles = threads.map((_, thread) => {
      const handle = structure.attach(buffer, thread) as Required<Handle<object>>;
      if (scenario.eagerRequests) Object.assign(handle.operations, { passesAlone: 0 });
      return handle;
    });
    this.model = modelFor(structure.operations, [
      ...new Map(calls.flatMap(keysOf).map((key) => [`${key}`, key])).values(),
    ]);
  }

  /** Runs the scenario under one schedule. */
  run(schedule: Schedule): Failure | undefined {
    this.history = [];
    this.starts = [];
    this.clock = 0;
    this.machine = new Machine(this, schedule);
    try {
      this.prepared ??= this.prepare();
      this.words.set(this.prepared.words);
      this.monitor.states.set(this.prepared.states);
      this.machine.run(this.monitor);
      // The final contents go in the history as a query, so a lost or revived key makes it illegal.
      const end = { ...EVERYTHING, thread: 0, start: this.clock++, end: this.clock++, result: this.inspect() };
      const judgement = checkHistory([...this.history, end], this.model, this.model.stateOf(this.prepared.points));
      return judgement.verdict === 'failed'
        ? this.failure('a history is not linearizable', judgement.report)
        : undefined;
    } catch (error) {
      return this.failure(messageOf(error));
    }
  }

  /** Describes the last run as a failure. */
  failure(problem: string, history = this.historySoFar()): Failure {
    const { name } = this.scenario;
    return {
      problem: `${problem}, in the scenario ${name}`,
      history: [`at the start: ${describePoints(this.prepared?.points ?? [])}`, ...history],
      replay: `--replay ${name}:${encodeSteps(this.machine?.steps ?? [])}`,
    };
  }

  isStep(index: number): boolean {
    return this.scenario.allocatorSteps || this.regions.isStructure(index);
  }

  execute(thread: number, position: number): Result {
    return this.performPinned(thread, this.scenario.threads[thread][position]);
  }

  begun(thread: number): void {
    this.starts[thread] = this.clock++;
  }

  ended(thread: number, position: number, result: unknown): void {
    const { method, args } = this.scenario.threads[thread][position];
    this.history.push({
      method,
      args,
      thread,
      start: this.starts[thread] as number,
      end: this.clock++,
      result: result as Result,
    });
    this.starts[thread] = undefined;
    for (let round = 0, advanced = true; advanced && round < JANITOR_ROUNDS; round++) {
      this.janitor.pin();
      advanced = this.janitor.enter().collect();
      this.drainReusable();
      this.janitor.unpin();
    }
  }

  /** Most lists are empty, and a look at their bare words is much quicker than a checked access. */
  private drainReusable(): void {
    const { words } = this;
    for (let region = 0; region < 2 * words[POOLS_AT]; region++) {
      let heads = 0;
      for (let age = GRACE_EPOCHS; age <= LAST_AGE; age++) heads |= words[limboList(region, words[EPOCH_AT] - age)];
      if (heads !== 0) drain(region, GRACE_EPOCHS);
    }
  }

  private performPinned(thread: number, call: Call): Result {
    const handle = this.handles[thread];
    handle.arena.pin();
    const result = perform(handle.operations, call);
    handle.arena.unpin();
    return result;
  }

  private prepare(): NonNullable<Trial['prepared']> {
    const { setup } = this.scenario;
    const execute = (_: number, position: number): Result => this.performPinned(0, setup[position]);
    new Machine(
      { lengths: [setup.length], maxAccesses: MAX_ACCESSES, isStep: () => false, execute, begun() {}, ended() {} },
      () => 0,
    ).run(this.monitor);
    return { words: this.words.slice(), states: this.monitor.states.slice(), points: this.inspect() };
  }

  private inspect(): Point[] {
    const points: Point[] = [];
    const { records } = this.handles[0].inspect((x, y, value) => points.push({ x, y, value }));
    auditRecords(this.words, records);
    return points;
  }

  private historySoFar(): string[] {
    const unfinished = this.starts.flatMap((start, thread) => {
      const call = this.scenario.threads[thread][this.machine?.positions[thread] ?? 0];
      return start === undefined ? [] : describeUnfinished(call, thread, start);
    });
    return [...describeHistory(this.history.slice(-12)), ...unfinished];
  }
}
