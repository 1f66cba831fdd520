/** Checks the safety of memory in a stepped run. */
import * as at from '../../core/arena/layout.ts';
import { GRACE_EPOCHS } from '../../core/arena/limbo.ts';
import type { RecordRegion, Regions } from '../../core/arena/regions.ts';
import { invariant } from '../../core/errors.ts';
import { ALLOCATED, BAG_FREED, RECYCLED, RETIRED } from '../../core/memory/events.ts';
import { LOAD, type Observer, ownArea, PEEK, READ } from '../../stepper/checked-memory.ts';
import type { Scheduler } from '../../stepper/scheduler.ts';

const NOT_A_RECORD = 0;
const FREE = 1;
const LIVE = 2;
const GARBAGE = 3;
const NO_KIND = 99;

/** The record that a word names, if it is tagged as those of the built-in structures are. */
export const taggedRecord = (word: number): number => (word >>> 4) << 1;

/**
 * Follows every record from free to live to retired and back, and throws at a touch of a free one or a double retire. A
 * thread that has been ejected may read anything, but may not write to a record that has been freed since, or expect
 * one.
 */
export class Monitor implements Observer {
  /** One for each word. */
  readonly states: Uint8Array;
  /** Hears of each change of a record's state, before it is checked. */
  onEvent: ((event: string, record: number) => void) | undefined;
  /** Hears of each access to the structure's own words whose kind is at least `leastKind`. */
  private listener: ((kind: number, word: number) => void) | undefined;
  private leastKind = NO_KIND;
  private scheduler: Scheduler | undefined;
  /**
   * The words of records that each thread has read since its last step. A real thread may be slower, and yet to read
   * them.
   */
  private lateReads: number[][] = [];

  /** By the area of an ejected thread: the records that have been freed since, unless it has allocated them itself. */
  private readonly stale = new Map<number, Set<number>>();

  /** The areas of the ejected threads that have read such a record, and have not started again. */
  private readonly misled = new Set<number>();

  /** The epoch in which the run has retired a record. */
  private readonly retiredIn = new Map<number, number>();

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
    this.stale.clear();
    this.misled.clear();
    this.retiredIn.clear();
    this.lateReads = scheduler.positions.map(() => []);
  }

  /** Runs `work`, during which `listener` hears of accesses. */
  listening(leastKind: number, listener: (kind: number, word: number) => void, work: () => void): void {
    [this.leastKind, this.listener] = [leastKind, listener];
    try {
      work();
    } finally {
      this.leastKind = NO_KIND;
    }
  }

  access(kind: number, index: number, value: number, expected = 0): void {
    invariant(index >= 0 && index < this.states.length, 'an access is outside the arena');
    if (kind >= this.leastKind && this.regions.isStructure(index)) this.listener?.(kind, index);
    const ejected = this.isEjected(ownArea);
    if (kind === PEEK) return;
    if (ejected && (kind === READ || kind === LOAD)) {
      if (this.stale.get(ownArea)?.has(this.regions.recordOf(index) as number)) this.misled.add(ownArea);
      return;
    }
    if (!ejected && this.stale.size > 0) {
      this.stale.delete(ownArea);
      this.misled.delete(ownArea);
    }
    const reads = this.scheduler && this.lateReads[this.scheduler.thread];
    if (kind === READ && this.states[index] === LIVE) reads?.push(index);
    else if (kind >= LOAD && reads?.length && this.regions.isStructure(index)) reads.length = 0;
    const stale = ejected ? this.stale.get(ownArea) : undefined;
    // Such a CAS does harm only if the record has come back to the same word, which would seldom be seen.
    if (stale?.has(taggedRecord(expected)) && this.regions.isStructure(index))
      invariant(false, 'an ejected thread expects a freed record');
    const isStale = stale?.has(this.regions.recordOf(index) as number);
    if (this.states[index] !== FREE && !isStale) return;
    const { start, recordWords, stateWord } = this.regions.of(index) as RecordRegion;
    const claimsOrVacates = (index - start) % recordWords === stateWord && kind > LOAD && (value === 0 || value === 1);
    invariant(claimsOrVacates, `a freed record was touched${ejected ? ' by a write of an ejected thread' : ''}`);
  }

  /** Call it when a thread's call has returned and unpinned. */
  checkResult(): void {
    invariant(!this.misled.has(ownArea), 'a call returned what it had read from a freed record');
  }

  private isEjected(area: number): boolean {
    return (this.words[area + at.AREA_ANNOUNCEMENT] & at.EJECTED) !== 0;
  }

  note(what: number, record: number): void {
    if (what === ALLOCATED) this.allocate(record);
    else if (what === RETIRED) this.retire(record);
    else if (what === RECYCLED) this.recycle(record);
    else if (what === BAG_FREED) {
      for (let entry = record; (entry & this.words[at.BAG_MASK_AT]) !== 0; entry--) this.free(this.words[entry]);
    }
  }

  private retire(record: number): void {
    this.change('retire', record, LIVE, GARBAGE, 'a record was retired twice');
    this.retiredIn.set(record, this.words[at.EPOCH_AT]);
  }

  private free(record: number): void {
    this.change('free', record, GARBAGE, FREE, 'a record was freed without being retired');
    const waited = this.words[at.EPOCH_AT] - (this.retiredIn.get(record) ?? Number.NEGATIVE_INFINITY);
    invariant(waited >= GRACE_EPOCHS, 'a record left limbo too early');
  }

  /** Reads from the record's earlier life are over, since the epochs have let it go. */
  private allocate(record: number): void {
    const end = this.change('allocate', record, FREE, LIVE, 'a record was handed out while still in use');
    this.stale.get(ownArea)?.delete(record);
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
    for (let thread = 0; to === FREE && thread < this.words[at.AREAS_AT]; thread++) {
      const area = at.areaOf(thread);
      if (this.isEjected(area)) this.stale.set(area, (this.stale.get(area) ?? new Set<number>()).add(record));
    }
    return end;
  }
}
