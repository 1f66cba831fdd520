/**
 * Records whose address follows from a key. In a large tree nearly all the time goes on cache misses, one after another
 * down the path. If a node is usually at an address that the key predicts, a search can start all those misses at once.
 *
 * Homes come in numbered sets of a few, as in a set-associative cache. An allocation names a home set, and falls back
 * on the pool if that is full. No algorithm relies on a node being at home: searches follow the child words as ever.
 *
 * One word of a home, its state, is 0 exactly while the home is vacant. The structure never stores 0 there.
 */
import { leadingZeros, times } from '../memory/arithmetic.ts';
import { ALLOCATED } from '../memory/events.ts';
import { cas, note, peek, setting, store } from '../memory/memory.ts';
import * as at from './layout.ts';

/** The home set of a record that has no home. */
export const NO_HOME = -1;

/** Where touched words go, so that the reads are not optimised away. */
export let touched: i32 = 0;

function homeSetting(pool: i32, field: i32): i32 {
  return setting(at.regionSettings(at.homesOf(pool)) + field);
}

/** 0 if the arena has no homes for this pool. */
export function homeSetsOf(pool: i32): i32 {
  return homeSetting(pool, at.REGION_SETS);
}

/** A pool of leaves has 2^bits home sets. 0 means no homes. */
export function homeBitsOf(pool: i32): i32 {
  return 31 - leadingZeros(homeSetsOf(pool) | 1);
}

/** How many nodes a complete 4-way tree has above a depth. The nodes of that depth have the next home sets. */
export function nodesAbove(depth: i32): i32 {
  return 0x55555555 & ((1 << (depth << 1)) - 1);
}

function firstHome(pool: i32, homeSet: i32): Ref {
  return homeSetting(pool, at.REGION_START) + times(homeSet, homeSetting(pool, at.REGION_SET_WORDS));
}

/** Returns a vacant home of the home set, or 0. */
export function claim(pool: i32, homeSet: i32): Ref {
  const state = homeSetting(pool, at.REGION_STATE_WORD);
  const end = firstHome(pool, homeSet + 1);
  for (let home = firstHome(pool, homeSet); home < end; home += homeSetting(pool, at.REGION_RECORD_WORDS)) {
    // Race: another thread claims the same home. The loser tries the next, and then the pool.
    if (peek(home + state) !== 0 || !cas(home + state, 0, 1)) continue;
    note(ALLOCATED, home);
    return home;
  }
  return 0;
}

export function vacate(pool: i32, home: Ref): void {
  store(home + homeSetting(pool, at.REGION_STATE_WORD), 0);
}

/** Starts fetching a few words into the cache. Neither engine has a prefetch, so this reads both ends of them. */
export function touchWords(first: i32, count: i32): void {
  touched = peek(first) ^ peek(first + count - 1);
}

/** Starts fetching a home set into the cache. */
export function touch(pool: i32, homeSet: i32): void {
  touchWords(firstHome(pool, homeSet), homeSetting(pool, at.REGION_SET_WORDS));
}
