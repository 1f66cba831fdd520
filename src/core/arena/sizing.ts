/** Sizes an arena and formats its buffer. */

import { ArenaFullError } from '../errors.ts';
import type { Shared } from '../memory/engines.ts';
import { bufferOf, newMemory } from '../memory/instance.ts';
import type { ArenaOptions } from '../structure.ts';
import { Arena } from './arena.ts';
import * as entry from './entry.ts';
import * as at from './layout.ts';

/** See `homes.ts`. */
export interface HomesPlan {
  readonly sets: number;
  /** The homes in each set. */
  readonly ways: number;
  /** The word of a record that is never 0 while the record is in use. */
  readonly stateWord: number;
}

export interface PoolPlan {
  /** Words in a record. Even, so that doubles are aligned and tagged words can drop bit 0. */
  readonly words: number;
  /** The most records that the structure can hold at once. */
  readonly live: number;
  /** Records that a successful update retires, roughly. It decides the pool's share of the room for garbage. */
  readonly churn: number;
  readonly homes?: HomesPlan;
}

const LINE_PAIR = 32;

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

interface Region {
  readonly recordWords: number;
  readonly first: number;
  readonly end: number;
  readonly bagsEnd: number;
}

function formatRegion(words: Int32Array, index: number, region: Region, fresh: number): void {
  const [settings, state] = [at.regionSettings(index), at.regionState(index)];
  words[settings + at.REGION_RECORD_WORDS] = region.recordWords;
  words[settings + at.REGION_START] = region.first;
  words[settings + at.REGION_END] = region.end;
  words[settings + at.REGION_BAGS_END] = region.bagsEnd;
  words[state + at.REGION_FRESH] = fresh;
  words[state + at.REGION_FRESH_BAG] = region.end;
}

const BACKLOG = 4096;
const BAG_WORDS = 128;

/**
 * The records that the threads' own bags can hold. No cap on the memory takes these away, since a pool could then be
 * too small for one update.
 */
const workingRecords = ({ threads, bagWords = BAG_WORDS }: ArenaOptions): number => 2 * (bagWords - 1) * threads;

/** A pool without homes never has more records than this. The last term is for the rounding of its end. */
export function mostRecords({ live, churn }: PoolPlan, options: ArenaOptions): number {
  const { backlog = BACKLOG, bagWords = BAG_WORDS } = options;
  return workingRecords(options) + Math.ceil(live + churn * backlog) + Math.max(bagWords, LINE_PAIR);
}

/**
 * `build` writes the structure's settings, builds it empty, and returns its root. It runs pinned, as thread 0.
 * The table is for the structure's own use. It starts where the thread areas end.
 */
export function createArena(
  pools: readonly PoolPlan[],
  options: ArenaOptions,
  build: () => Ref,
  tableWords = 0,
): Shared {
  const { threads, backlog = BACKLOG, bagWords = BAG_WORDS, ejectAfter = 0, spareBytes = 0 } = options;
  const perBag = bagWords - 1;
  const alignment = Math.max(bagWords, LINE_PAIR);
  const start = roundUp(at.areaOf(threads) + tableWords, alignment);
  // Beside the full bags, a thread holds three, and can have a part-filled one in each limbo list.
  const spareBags = threads * (3 + at.LIMBO_LISTS) + 1;
  const cost = (records: number[]): number =>
    records.reduce((sum, count, pool) => sum + count * (pools[pool].words + bagWords / perBag), 0);
  const working = workingRecords(options);
  const overhead = pools.length * (spareBags * bagWords + 2 * alignment) + cost(pools.map(() => working));

  const live = pools.map((pool) => pool.live);
  const garbage = pools.map((pool) => pool.churn * backlog);
  const homes = pools.map((pool) => (pool.homes ? pool.homes.sets * pool.homes.ways : 0));
  const whole = Math.min(options.maxBytes ?? at.MAX_BYTES, at.MAX_BYTES) / 4 - start - overhead;
  if (whole <= 0) throw new ArenaFullError(0);
  const homesFit = cost(live) + cost(homes) + overhead <= whole;
  const room = homesFit ? whole - cost(homes) - overhead : whole;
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
    place(homesFit ? homes[index] : 0, pool.words),
    place(working + Math.floor(live[index] * liveShare + garbage[index] * garbageShare), pool.words),
  ]);

  const shared =
    (options.engine === 'wasm' && newMemory(4 * next + spareBytes, threads)) || new SharedArrayBuffer(4 * next);
  const words = new Int32Array(bufferOf(shared));
  words[at.MAGIC_AT] = at.MAGIC;
  words[at.VERSION_AT] = at.VERSION;
  words[at.WORDS_AT] = words.length;
  words[at.END_AT] = next;
  words[at.AREAS_AT] = threads;
  words[at.BAG_MASK_AT] = bagWords - 1;
  words[at.POOLS_AT] = pools.length;
  words[at.EJECT_AFTER_AT] = ejectAfter;
  regions.forEach(([homeRegion, rest], pool) => {
    const settings = at.regionSettings(at.homesOf(pool));
    const { sets = 0, ways = 0, stateWord = 0 } = (homesFit && pools[pool].homes) || {};
    formatRegion(words, at.homesOf(pool), homeRegion, homeRegion.end);
    words[settings + at.REGION_SETS] = sets;
    words[settings + at.REGION_SET_WORDS] = ways * pools[pool].words;
    words[settings + at.REGION_STATE_WORD] = stateWord;
    formatRegion(words, at.restOf(pool), rest, rest.first);
  });
  const arena = new Arena({ js: { ...entry }, wasm: '' }, bufferOf(shared), 0);
  arena.pin();
  words[at.ROOT_AT] = build();
  arena.unpin();
  return shared;
}
