/**
 * One thread's handle on an arena: pools of records in a SharedArrayBuffer, reclaimed by epochs.
 *
 * The rule: a thread touches records only while pinned, and stays pinned until every descriptor that it published is
 * gone from all reachable nodes. The epoch advances only when every pinned thread has announced the current one.
 * A retired record is reused three epochs later (see `bags.ts`). So a thread that stalls while pinned stops reuse, and
 * the structures are lock-free only while free records last.
 *
 * A handle keeps no state between operations: all of it is in the thread's slot.
 */
import * as at from './layout.ts';
import { cas, load, publish, read, store } from './memory.ts';
import { Pool } from './pool.ts';
import { ArenaFullError } from './sizing.ts';

/** More records than one attempt allocates: the deepest split of a quadtree, a leaf and a descriptor. */
const MAX_DRAFT = 128;

export class Arena {
  readonly words: Int32Array;
  readonly floats: Float64Array;
  readonly slot: number;
  readonly pools: readonly Pool[];
  /** Records allocated by the current attempt, which no other thread can see yet. */
  private readonly draft = new Int32Array(MAX_DRAFT);
  private drafted = 0;

  constructor(buffer: SharedArrayBuffer, thread: number) {
    const words = new Int32Array(buffer);
    const slots = read(words, at.SLOTS_AT);
    if (!(thread >= 0 && thread < slots)) throw new RangeError(`thread ${thread} is not among the arena's ${slots}`);
    this.words = words;
    this.floats = new Float64Array(buffer);
    this.slot = at.threadSlot(thread);
    this.pools = Array.from(
      { length: read(words, at.POOLS_AT) },
      (_, index) => new Pool(words, index, this.slot, this),
    );
    for (let used = load(words, at.SLOTS_USED_AT); used <= thread; used = load(words, at.SLOTS_USED_AT)) {
      // Race: another thread raises the mark too. The loser looks whether that was enough.
      cas(words, at.SLOTS_USED_AT, used, thread + 1);
    }
  }

  /** Pins the thread, or renews its pin. Whatever it had read before is void. */
  pin(): void {
    this.drafted = 0;
    store(this.words, this.slot + at.SLOT_ANNOUNCEMENT, (load(this.words, at.EPOCH_AT) << 1) | 1);
  }

  unpin(): void {
    publish(this.words, this.slot + at.SLOT_ANNOUNCEMENT, 0);
  }

  /** Advances the epoch unless a pinned thread is behind, and frees what that makes safe. Call it pinned. */
  collect(): boolean {
    const words = this.words;
    const epoch = load(words, at.EPOCH_AT);
    const current = (epoch << 1) | 1;
    for (let thread = load(words, at.SLOTS_USED_AT) - 1; thread >= 0; thread--) {
      const announced = load(words, at.threadSlot(thread) + at.SLOT_ANNOUNCEMENT);
      if (announced !== 0 && announced !== current) return false;
    }
    // Race: several threads find everyone up to date. One advances the epoch, and that one drains.
    if (!cas(words, at.EPOCH_AT, epoch, (epoch + 1) | 0)) return false;
    for (let index = 0; index < this.pools.length; index++) {
      const pool = this.pools[index];
      pool.drain();
      if (pool.homes.buckets > 0) pool.homes.drain();
    }
    return true;
  }

  /** Allocates for the current attempt, at home if it can. If the pool is exhausted, it abandons the attempt and throws. */
  allocate(pool: Pool, bucket: number): number {
    const record = (bucket < 0 ? 0 : pool.homes.claim(bucket)) || pool.take();
    if (record === 0) this.failAttempt(pool);
    this.draft[this.drafted++] = record;
    return record;
  }

  /** The attempt succeeded: its records are in use. */
  commit(): void {
    this.drafted = 0;
  }

  /** The attempt published nothing, so its records can be reused at once. */
  abandon(): void {
    while (this.drafted > 0) {
      const record = this.draft[--this.drafted];
      this.poolOf(record).recycle(record);
    }
  }

  /** The attempt published a descriptor and then backed out. Helpers may still be reading its records. */
  backOut(): void {
    while (this.drafted > 0) {
      const record = this.draft[--this.drafted];
      this.poolOf(record).retire(record);
    }
  }

  private failAttempt(pool: Pool): never {
    this.abandon();
    throw new ArenaFullError(pool.index);
  }

  private poolOf(record: number): Pool {
    let index = 0;
    while (!this.pools[index].owns(record)) index++;
    return this.pools[index];
  }
}
