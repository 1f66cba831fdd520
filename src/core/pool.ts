/** One thread's view of a pool of equal records. Every method must be called while pinned. */
import { Bags, type Collector } from './bags.ts';
import { Homes } from './homes.ts';
import * as at from './layout.ts';
import { cas, load, note, publish, read, write } from './memory.ts';
import { ALLOCATED, RECYCLED } from './notes.ts';

export class Pool extends Bags {
  /** They lie just below the pool's other records. */
  readonly homes: Homes;

  constructor(
    words: Int32Array,
    readonly index: number,
    slot: number,
    collector: Collector,
  ) {
    super(words, 2 * index + 1, slot, collector);
    this.homes = new Homes(words, 2 * index, slot, collector);
  }

  /** Returns a record with stale contents, or 0 if there is none. */
  take(): number {
    const words = this.words;
    let top = read(words, this.freeTopAt);
    if ((top & this.bagMask) === 0) {
      top = this.refill(top);
      if (top === 0) return 0;
    }
    write(words, this.freeTopAt, top - 1);
    const record = read(words, top);
    note(ALLOCATED, record);
    return record;
  }

  /** Gives back a record that has been unlinked. Other threads may still be reading it. */
  retire(record: number): void {
    if (record < this.start) this.homes.addRetired(record);
    else this.addRetired(record);
  }

  /** Gives back a record that no other thread can reach. */
  recycle(record: number): void {
    const top = read(this.words, this.freeTopAt);
    if (record < this.start) {
      note(RECYCLED, record);
      this.homes.vacate(record);
    } else if (top !== 0 && (top & this.bagMask) !== this.bagMask) {
      note(RECYCLED, record);
      write(this.words, top + 1, record);
      write(this.words, this.freeTopAt, top + 1);
    } else this.addRetired(record);
  }

  hasFreeBag(): boolean {
    return load(this.words, this.header + at.REGION_FREE) !== 0;
  }

  owns(record: number): boolean {
    return this.homes.owns(record) || (record >= this.start && record < this.end);
  }

  protected release(top: number): void {
    this.push(this.header + at.REGION_FREE, top);
  }

  /** Replaces the thread's used-up free bag. Returns the new top, or 0. */
  private refill(usedBag: number): number {
    const { words, header } = this;
    let top = this.pop(header + at.REGION_FREE);
    if (top === 0) {
      this.collector.collect();
      this.drain();
      top = this.pop(header + at.REGION_FREE);
    }
    if (top === 0) return this.fillFresh(usedBag || this.freshBag());
    write(words, this.freeTopAt, top);
    if (usedBag !== 0) this.push(header + at.REGION_EMPTY, usedBag);
    return top;
  }

  /** Fills a bag with records that were never used, to be taken in address order. */
  private fillFresh(bag: number): number {
    const { words, header } = this;
    if (bag === 0) return 0;
    write(words, this.freeTopAt, bag);
    const size = this.recordWords;
    for (;;) {
      const first = load(words, header + at.REGION_FRESH);
      const count = Math.min(this.bagMask, ((this.end - first) / size) | 0);
      if (count === 0) {
        publish(words, at.RAN_SHORT_AT, 1);
        return 0;
      }
      // Race: another thread claims the same run of records. The loser claims the next run.
      if (!cas(words, header + at.REGION_FRESH, first, first + count * size)) continue;
      for (let i = 0; i < count; i++) write(words, bag + count - i, first + i * size);
      return bag + count;
    }
  }
}
