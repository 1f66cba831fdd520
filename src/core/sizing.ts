/** Sizes an arena and formats its buffer. */
import * as at from './layout.ts';
import { write } from './memory.ts';

export interface PoolPlan {
  /** Words in a record. Even, so that doubles are aligned and tagged words can drop bit 0. */
  readonly words: number;
  /** The most records that the structure can hold at once. */
  readonly live: number;
  /** Records that a successful update retires, roughly. It decides the pool's share of the room for garbage. */
  readonly churn: number;
}

export interface ArenaOptions {
  readonly threads: number;
  /** Updates whose garbage must fit while a preempted thread holds the epoch back. */
  readonly backlog?: number;
  /** A cap on the buffer. The room for garbage shrinks first, then the room for live records. */
  readonly maxBytes?: number;
  /** Words in a bag: a power of two, one more than the records it holds. */
  readonly bagWords?: number;
}

/** An allocation failed. The operation changed nothing, and the structure is whole. */
export class ArenaFullError extends Error {
  override readonly name = 'ArenaFullError';
  constructor(readonly pool: number) {
    super('the arena is full');
  }
}

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

export function createArena(pools: readonly PoolPlan[], options: ArenaOptions): SharedArrayBuffer {
  const { threads, backlog = 4096, bagWords = 128 } = options;
  const perBag = bagWords - 1;
  const alignment = Math.max(bagWords, at.SLOT_WORDS);
  const start = roundUp(at.threadSlot(threads), alignment);
  // Beside the full bags, a thread holds two, and can have a part-filled one in each limbo list.
  const spareBags = threads * (2 + at.LIMBO_LISTS) + 1;
  const fixedWords = start + pools.length * (spareBags * bagWords + 2 * alignment);
  const cost = (records: number[]): number =>
    records.reduce((sum, count, pool) => sum + count * (pools[pool].words + bagWords / perBag), 0);

  const live = pools.map((pool) => pool.live + 2 * perBag * threads);
  const garbage = pools.map((pool) => pool.churn * backlog);
  const room = Math.min(options.maxBytes ?? at.MAX_BYTES, at.MAX_BYTES) / 4 - fixedWords;
  if (room <= 0) throw new ArenaFullError(0);
  const liveShare = Math.min(1, room / cost(live));
  const garbageShare = Math.max(0, Math.min(1, (room - cost(live)) / Math.max(1, cost(garbage))));

  let next = start;
  const regions = pools.map((pool, index) => {
    const records = Math.floor(live[index] * liveShare + garbage[index] * garbageShare);
    const first = next;
    const end = roundUp(first + records * pool.words, alignment);
    next = roundUp(end + (Math.floor(records / perBag) + spareBags) * bagWords, alignment);
    return { first, end, bagsEnd: next };
  });

  const buffer = new SharedArrayBuffer(next * 4);
  const words = new Int32Array(buffer);
  write(words, at.MAGIC_AT, at.MAGIC);
  write(words, at.VERSION_AT, at.VERSION);
  write(words, at.WORDS_AT, next);
  write(words, at.SLOTS_AT, threads);
  write(words, at.BAG_WORDS_AT, bagWords);
  write(words, at.POOLS_AT, pools.length);
  regions.forEach(({ first, end, bagsEnd }, pool) => {
    const header = at.poolHeader(pool);
    write(words, header + at.POOL_RECORD_WORDS, pools[pool].words);
    write(words, header + at.POOL_START, first);
    write(words, header + at.POOL_END, end);
    write(words, header + at.POOL_BAGS_END, bagsEnd);
    write(words, header + at.POOL_FRESH, first);
    write(words, header + at.POOL_FRESH_BAG, end);
  });
  return buffer;
}
