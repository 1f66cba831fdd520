/**
 * One thread's view of the retired records of one region. Every method must be called while pinned.
 *
 * Records travel in bags. A bag is an aligned block: a link, then record indexes. Its "top" is the index of its last
 * entry, so one word names both the bag and its fill. A thread's own tops live in its slot, so whoever has the slot
 * next carries on with them. All other bags are on shared stacks:
 *
 *   empty -> a thread's retired bag -> limbo[epoch] -> (in a pool: free -> a thread's free bag) -> empty
 *
 * The stacks need no ABA tag. A popped bag comes back to the same stack only through limbo, which takes three epochs,
 * and the epoch advances at most once while a thread that is popping stays pinned.
 */
import * as at from './layout.ts';
import { add, cas, load, note, publish, read, write } from './memory.ts';
import { BAG_FREED, RETIRED } from './notes.ts';

/**
 * Epochs between retirement and reuse. Two are not enough. An owner pinned in e publishes a descriptor that names a
 * node retired in e. A helper that pins in e + 1 reads that descriptor, and may still be using it in e + 2.
 */
const GRACE_EPOCHS = 3;

export interface Collector {
  /** Tries to advance the epoch, and frees what that makes safe. */
  collect(): boolean;
}

export abstract class Bags {
  protected readonly header: number;
  protected readonly bagMask: number;
  protected readonly start: number;
  protected readonly end: number;
  protected readonly recordWords: number;
  protected readonly freeTopAt: number;
  private readonly retiredTopAt: number;
  private readonly flushedAt: number;

  constructor(
    protected readonly words: Int32Array,
    region: number,
    slot: number,
    protected readonly collector: Collector,
  ) {
    this.header = at.regionHeader(region);
    this.bagMask = read(words, at.BAG_WORDS_AT) - 1;
    this.start = read(words, this.header + at.REGION_START);
    this.end = read(words, this.header + at.REGION_END);
    this.recordWords = read(words, this.header + at.REGION_RECORD_WORDS);
    this.freeTopAt = slot + at.SLOT_REGIONS + region * at.SLOT_REGION_WORDS;
    this.retiredTopAt = this.freeTopAt + 1;
    this.flushedAt = this.freeTopAt + 2;
  }

  /** Makes the records of a bag that has waited long enough usable again. */
  protected abstract release(top: number): void;

  /** Takes a record that has been unlinked. Other threads may still be reading it. */
  addRetired(record: number): void {
    note(RETIRED, record);
    const words = this.words;
    const top = (read(words, this.retiredTopAt) || this.emptyBag()) + 1;
    // Bags run out only after many threads have died holding one. Losing the record is then the safe course.
    if (top === 1) return;
    write(words, top, record);
    if ((top & this.bagMask) === this.bagMask) this.seal(top);
    else write(words, this.retiredTopAt, top);
  }

  /** Releases the bags that have waited long enough. */
  drain(): void {
    const epoch = load(this.words, at.EPOCH_AT);
    // The last list is left alone: it is the one for epoch + 1, which may have begun.
    for (let age = GRACE_EPOCHS; age < at.LIMBO_LISTS - 1; age++) {
      const list = this.limboList(epoch - age);
      for (let top = this.pop(list); top !== 0; top = this.pop(list)) {
        note(BAG_FREED, top);
        this.release(top);
        add(this.words, this.header + at.REGION_GARBAGE, -(top & this.bagMask));
      }
    }
  }

  /** Sends a part-filled retired bag to limbo. Once an epoch at most, which bounds the bags that a region needs. */
  flush(): void {
    const top = read(this.words, this.retiredTopAt);
    const stamp = (load(this.words, at.EPOCH_AT) << 1) | 1;
    if (top === 0 || read(this.words, this.flushedAt) === stamp) return;
    write(this.words, this.flushedAt, stamp);
    this.seal(top);
  }

  hasGarbage(): boolean {
    return load(this.words, this.header + at.REGION_GARBAGE) > 0 || read(this.words, this.retiredTopAt) !== 0;
  }

  protected freshBag(): number {
    const { words, header } = this;
    for (;;) {
      const bag = load(words, header + at.REGION_FRESH_BAG);
      if (bag === read(words, header + at.REGION_BAGS_END)) return 0;
      // Race: another thread claims the same bag. The loser claims the next.
      if (cas(words, header + at.REGION_FRESH_BAG, bag, bag + this.bagMask + 1)) return bag;
    }
  }

  protected push(stack: number, top: number): void {
    for (;;) {
      const head = load(this.words, stack);
      publish(this.words, top & ~this.bagMask, head);
      // Race: another push or pop changes the head, which makes our link stale. The loser links again.
      if (cas(this.words, stack, head, top)) return;
    }
  }

  protected pop(stack: number): number {
    for (;;) {
      const head = load(this.words, stack);
      // Race: another thread pops this bag and reuses its link. The bag cannot be the head again, so we lose.
      if (head === 0 || cas(this.words, stack, head, load(this.words, head & ~this.bagMask))) return head;
    }
  }

  private emptyBag(): number {
    return this.pop(this.header + at.REGION_EMPTY) || this.freshBag();
  }

  private limboList(epoch: number): number {
    return this.header + at.REGION_LIMBO + (epoch & (at.LIMBO_LISTS - 1));
  }

  private seal(top: number): void {
    write(this.words, this.retiredTopAt, 0);
    add(this.words, this.header + at.REGION_GARBAGE, top & this.bagMask);
    // The epoch is read after every record in the bag was unlinked.
    this.push(this.limboList(load(this.words, at.EPOCH_AT)), top);
    this.collector.collect();
  }
}
