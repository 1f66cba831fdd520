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
  /** See `homes.ts`. */
  readonly homes?: { readonly buckets: number; readonly ways: number; readonly stateWord: number };
}

export interface ArenaOptions {
  readonly threads: number;
  /** Updates whose garbage must fit while a preempted thread holds the epoch back. */
  readonly backlog?: number;
  /** A cap on the buffer. The room for garbage shrinks first. If that is not enough, the homes go, and then room for live records. */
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

interface Region {
  readonly recordWords: number;
  readonly first: number;
  readonly end: number;
  readonly bagsEnd: number;
}

function formatRegion(words: Int32Array, header: number, region: Region, fresh: number): void {
  write(words, header + at.REGION_RECORD_WORDS, region.recordWords);
  write(words, header + at.REGION_START, region.first);
  write(words, header + at.REGION_END, region.end);
  write(words, header + at.REGION_BAGS_END, region.bagsEnd);
  write(words, header + at.REGION_FRESH, fresh);
  write(words, header + at.REGION_FRESH_BAG, region.end);
}

export function createArena(pools: readonly PoolPlan[], options: ArenaOptions): SharedArrayBuffer {
  const { threads, backlog = 4096, bagWords = 128 } = options;
  const perBag = bagWords - 1;
  const alignment = Math.max(bagWords, at.SLOT_WORDS);
  const start = roundUp(at.threadSlot(threads), alignment);
  // Beside the full bags, a thread holds two, and can have a part-filled one in each limbo list.
  const spareBags = threads * (2 + at.LIMBO_LISTS) + 1;
  const cost = (records: number[]): number =>
    records.reduce((sum, count, pool) => sum + count * (pools[pool].words + bagWords / perBag), 0);
  // The records in the threads' own bags. No cap takes these away, or a pool could be too small for one update.
  const working = 2 * perBag * threads;
  const overhead = pools.length * (spareBags * bagWords + 2 * alignment) + cost(pools.map(() => working));

  const live = pools.map((pool) => pool.live);
  const garbage = pools.map((pool) => pool.churn * backlog);
  const homes = pools.map((pool) => (pool.homes ? pool.homes.buckets * pool.homes.ways : 0));
  const whole = Math.min(options.maxBytes ?? at.MAX_BYTES, at.MAX_BYTES) / 4 - start - overhead;
  if (whole <= 0) throw new ArenaFullError(0);
  const housed = cost(live) + cost(homes) + overhead <= whole;
  const room = housed ? whole - cost(homes) - overhead : whole;
  const liveShare = Math.min(1, room / cost(live));
  const garbageShare = Math.max(0, Math.min(1, (room - cost(live)) / Math.max(1, cost(garbage))));

  let next = start;
  const place = (records: number, recordWords: number): Region => {
    const first = next;
    const end = roundUp(first + records * recordWords, alignment);
    if (records > 0) next = roundUp(end + (Math.floor(records / perBag) + spareBags) * bagWords, alignment);
    return { recordWords, first, end, bagsEnd: next };
  };
  const regions = pools.map((pool, index) => [
    place(housed ? homes[index] : 0, pool.words),
    place(working + Math.floor(live[index] * liveShare + garbage[index] * garbageShare), pool.words),
  ]);

  const buffer = new SharedArrayBuffer(next * 4);
  const words = new Int32Array(buffer);
  write(words, at.MAGIC_AT, at.MAGIC);
  write(words, at.VERSION_AT, at.VERSION);
  write(words, at.WORDS_AT, next);
  write(words, at.SLOTS_AT, threads);
  write(words, at.BAG_WORDS_AT, bagWords);
  write(words, at.POOLS_AT, pools.length);
  regions.forEach(([homeRegion, rest], index) => {
    const header = at.regionHeader(2 * index);
    const { buckets = 0, ways = 0, stateWord = 0 } = (housed && pools[index].homes) || {};
    formatRegion(words, header, homeRegion, homeRegion.end);
    write(words, header + at.REGION_BUCKETS, buckets);
    write(words, header + at.REGION_WAYS, ways);
    write(words, header + at.REGION_STATE_WORD, stateWord);
    formatRegion(words, at.regionHeader(2 * index + 1), rest, rest.first);
  });
  return buffer;
}
