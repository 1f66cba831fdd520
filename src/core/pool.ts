/**
 * One thread's view of a pool of equal records. Every method must be called while pinned.
 *
 * Records travel in bags. A bag is an aligned block: a link, then record indexes. Its "top" is the index of its last
 * entry, so one word names both the bag and its fill. A thread takes from one bag and retires into another. Both tops
 * live in its slot, so whoever has the slot next carries on with them. All other bags are on shared stacks:
 *
 *   empty -> a thread's retired bag -> limbo[epoch] -> free -> a thread's free bag -> empty
 *
 * The stacks need no ABA tag. A popped bag comes back to the same stack only through limbo, which takes three epochs,
 * and the epoch advances at most once while a thread that is popping stays pinned.
 */
import * as at from './layout.ts';
import { add, cas, load, note, publish, read, write } from './memory.ts';
import { ALLOCATED, BAG_FREED, RECYCLED, RETIRED } from './notes.ts';

/**
 * Epochs between retirement and reuse. Two are not enough. An owner pinned in e publishes a descriptor that names a
 * node retired in e. A helper that pins in e + 1 reads that descriptor, and may still be using it in e + 2.
 */
const GRACE_EPOCHS = 3;

export class Pool {
  private readonly header: number;
  private readonly bagMask: number;
  private readonly freeTopAt: number;
  private readonly retiredTopAt: number;
  private readonly flushedAt: number;

  constructor(
    private readonly words: Int32Array,
    readonly index: number,
    slot: number,
    /** Tries to advance the epoch, and frees what that makes safe. */
    private readonly collector: { collect(): boolean },
  ) {
    this.header = at.poolHeader(index);
    this.bagMask = read(words, at.BAG_WORDS_AT) - 1;
    this.freeTopAt = slot + at.SLOT_POOLS + index * at.SLOT_POOL_WORDS;
    this.retiredTopAt = this.freeTopAt + 1;
    this.flushedAt = this.freeTopAt + 2;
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
    note(RETIRED, record);
    const words = this.words;
    const top = (read(words, this.retiredTopAt) || this.emptyBag()) + 1;
    // Bags run out only after many threads have died holding one. Losing the record is then the safe course.
    if (top === 1) return;
    write(words, top, record);
    if ((top & this.bagMask) === this.bagMask) this.seal(top);
    else write(words, this.retiredTopAt, top);
  }

  /** Gives back a record that no other thread can reach. */
  recycle(record: number): void {
    const top = read(this.words, this.freeTopAt);
    if (top === 0 || (top & this.bagMask) === this.bagMask) {
      this.retire(record);
      return;
    }
    note(RECYCLED, record);
    write(this.words, top + 1, record);
    write(this.words, this.freeTopAt, top + 1);
  }

  /** Moves the bags that have waited long enough from limbo to the free stack. */
  drain(): void {
    const epoch = load(this.words, at.EPOCH_AT);
    // The last list is left alone: it is the one for epoch + 1, which may have begun.
    for (let age = GRACE_EPOCHS; age < at.LIMBO_LISTS - 1; age++) {
      const list = this.limboList(epoch - age);
      for (let top = this.pop(list); top !== 0; top = this.pop(list)) {
        note(BAG_FREED, top);
        this.push(this.header + at.POOL_FREE, top);
        add(this.words, this.header + at.POOL_GARBAGE, -(top & this.bagMask));
      }
    }
  }

  /** Sends a part-filled retired bag to limbo. Once an epoch at most, which bounds the bags that a pool needs. */
  flush(): void {
    const top = read(this.words, this.retiredTopAt);
    const stamp = (load(this.words, at.EPOCH_AT) << 1) | 1;
    if (top === 0 || read(this.words, this.flushedAt) === stamp) return;
    write(this.words, this.flushedAt, stamp);
    this.seal(top);
  }

  hasGarbage(): boolean {
    return load(this.words, this.header + at.POOL_GARBAGE) > 0 || read(this.words, this.retiredTopAt) !== 0;
  }

  hasFreeBag(): boolean {
    return load(this.words, this.header + at.POOL_FREE) !== 0;
  }

  owns(record: number): boolean {
    const { words, header } = this;
    return record >= read(words, header + at.POOL_START) && record < read(words, header + at.POOL_END);
  }

  private limboList(epoch: number): number {
    return this.header + at.POOL_LIMBO + (epoch & (at.LIMBO_LISTS - 1));
  }

  private seal(top: number): void {
    write(this.words, this.retiredTopAt, 0);
    add(this.words, this.header + at.POOL_GARBAGE, top & this.bagMask);
    // The epoch is read after every record in the bag was unlinked.
    this.push(this.limboList(load(this.words, at.EPOCH_AT)), top);
    this.collector.collect();
  }

  /** Replaces the thread's used-up free bag. Returns the new top, or 0. */
  private refill(usedBag: number): number {
    const { words, header } = this;
    let top = this.pop(header + at.POOL_FREE);
    if (top === 0) {
      this.collector.collect();
      this.drain();
      top = this.pop(header + at.POOL_FREE);
    }
    if (top === 0) return this.fillFresh(usedBag || this.freshBag());
    write(words, this.freeTopAt, top);
    if (usedBag !== 0) this.push(header + at.POOL_EMPTY, usedBag);
    return top;
  }

  /** Fills a bag with records that were never used, to be taken in address order. */
  private fillFresh(bag: number): number {
    const { words, header } = this;
    if (bag === 0) return 0;
    write(words, this.freeTopAt, bag);
    const size = read(words, header + at.POOL_RECORD_WORDS);
    for (;;) {
      const first = load(words, header + at.POOL_FRESH);
      const count = Math.min(this.bagMask, ((read(words, header + at.POOL_END) - first) / size) | 0);
      if (count === 0) {
        publish(words, at.RAN_SHORT_AT, 1);
        return 0;
      }
      // Race: another thread claims the same run of records. The loser claims the next run.
      if (!cas(words, header + at.POOL_FRESH, first, first + count * size)) continue;
      for (let i = 0; i < count; i++) write(words, bag + count - i, first + i * size);
      return bag + count;
    }
  }

  private emptyBag(): number {
    return this.pop(this.header + at.POOL_EMPTY) || this.freshBag();
  }

  private freshBag(): number {
    const { words, header } = this;
    for (;;) {
      const bag = load(words, header + at.POOL_FRESH_BAG);
      if (bag === read(words, header + at.POOL_BAGS_END)) return 0;
      // Race: another thread claims the same bag. The loser claims the next.
      if (cas(words, header + at.POOL_FRESH_BAG, bag, bag + this.bagMask + 1)) return bag;
    }
  }

  private push(stack: number, top: number): void {
    for (;;) {
      const head = load(this.words, stack);
      publish(this.words, top & ~this.bagMask, head);
      // Race: another push or pop changes the head, which makes our link stale. The loser links again.
      if (cas(this.words, stack, head, top)) return;
    }
  }

  private pop(stack: number): number {
    for (;;) {
      const head = load(this.words, stack);
      // Race: another thread pops this bag and reuses its link. The bag cannot be the head again, so we lose.
      if (head === 0 || cas(this.words, stack, head, load(this.words, head & ~this.bagMask))) return head;
    }
  }
}
