/**
 * Where things lie in an arena. Offsets count 32-bit words.
 *
 *   settings | shared words | epoch | region states | thread areas | table | each region's records and bags
 *
 * A structure has up to six pools of equal records. Pool i has two regions: 2i for its homes, and 2i + 1 for the rest.
 *
 * Words that different threads write often are 128 bytes apart, since processors fetch cache lines in pairs.
 */

// Settings, which never change.
export const MAGIC_AT = 0;
export const VERSION_AT = 1;
/** The length of the whole buffer. */
export const WORDS_AT = 2;
export const AREAS_AT = 3;
/** The words in a bag, less one. */
export const BAG_MASK_AT = 4;
export const POOLS_AT = 5;
/** The structure's root record. */
export const ROOT_AT = 6;
/** Where the arena ends. In a WebAssembly memory, each thread's scratch follows. */
export const END_AT = 7;
/** 56 settings that belong to the structure. */
export const SETTINGS_AT = 8;

const REGION_SETTINGS_AT = 64;
export const REGION_RECORD_WORDS = 0;
export const REGION_START = 1;
/** The end of the records, which is the start of the bags. */
export const REGION_END = 2;
export const REGION_BAGS_END = 3;
/** Of homes only: the home sets, the words in each, and the offset of a home's state. */
export const REGION_SETS = 4;
export const REGION_SET_WORDS = 5;
export const REGION_STATE_WORD = 6;

// From here to the thread areas, every word is atomic.
/** Thread areas from this one on have never been used. */
export const AREAS_USED_AT = 160;
/** A setting: the milliseconds after which a thread that holds the epoch back is ejected, or 0 for never. */
export const EJECT_AFTER_AT = 161;
/** How many threads have died in a call, and how many had when the records that they lost were last recovered. */
export const DEATHS_AT = 162;
export const RECOVERED_AT = 163;
/** Counts of the threads that sleep in `wait`. Each word of the arena has its count among these, by a hash. */
export const SLEEPERS_AT = 168;
export const SLEEPER_BITS = 3;
/** 16 words that belong to the structure, and that it seldom writes. */
export const SHARED_AT = 176;
export const EPOCH_AT = 192;

/** A bag passes through each kind of stack. On one cache line, the stacks would hold up a hundred threads. */
const REGION_STATES_AT = 224;
/** The first record never handed out, and the first such bag. Both may pass their ends. */
export const REGION_FRESH = 0;
export const REGION_FRESH_BAG = 1;
/** Stack of bags whose records may be reused. */
export const REGION_FREE = 32;
/** Stack of bags that hold nothing. */
export const REGION_EMPTY = 64;
/** Stacks of bags of retired records, by epoch modulo LIMBO_LISTS, each on a line of its own. */
const REGION_LIMBO = 96;
export const LIMBO_LISTS = 8;

export const FIRST_AREA = 2912;
export const AREA_WORDS = 128;
/** Atomic. 0 while the thread is not pinned; otherwise its epoch, above these three bits. */
export const AREA_ANNOUNCEMENT = 0;
export const PINNED = 1;
export const WARNED = 2;
export const EJECTED = 4;
/** Atomic. The time of its last warning. */
export const AREA_WARNED_AT = 1;
/** Atomic. The epoch in which it last found that it had been ejected. */
export const AREA_WOKE_IN = 2;
/**
 * Three lists of `HAZARDS` records: those that the thread holds now, and those that it held at its last two ejections.
 */
export const AREA_HAZARDS = 3;
export const HAZARDS = 7;
/** The last epoch that the thread could not advance, and how often it has tried. */
export const AREA_BLOCKED_IN = 24;
export const AREA_BLOCKED_TRIES = 25;
/** Counts the thread's calls that may take or retire a record. `leaks.ts` uses it to notice them. */
export const AREA_CHANGES = 26;
/** Atomic. The others wait this many milliseconds longer before they eject it, unless memory runs out. */
export const AREA_PATIENCE = 27;
/** Other threads read the announcement, so it lies apart from these, which the owner writes all the time. */
const AREA_REGIONS = 32;
/**
 * For each region: the top of the thread's free bag, the top of its retired bag, its last flush, and a spare empty bag.
 */
export const OWN_FREE = 0;
export const OWN_RETIRED = 1;
export const OWN_FLUSHED = 2;
export const OWN_SPARE = 3;
/** 32 words that belong to the structure. */
export const AREA_STRUCTURE = 96;

export const MAGIC = 0x54534251;
export const VERSION = 4;
/** A tagged word has 28 bits for an even word index, so an arena holds under 2 GiB. */
export const MAX_BYTES = 2_147_418_112;

/**
 * Stands in an `ArenaFullError` in place of a pool. The structure holds all the keys that it was made for, so reusing
 * garbage would not help.
 */
export const AT_CAPACITY = -1;

export function homesOf(pool: i32): i32 {
  return 2 * pool;
}

export function restOf(pool: i32): i32 {
  return 2 * pool + 1;
}

export function regionSettings(region: i32): i32 {
  return REGION_SETTINGS_AT + region * 8;
}

export function regionState(region: i32): i32 {
  return REGION_STATES_AT + region * 224;
}

export function limboList(region: i32, epoch: i32): i32 {
  return regionState(region) + REGION_LIMBO + (epoch & (LIMBO_LISTS - 1)) * 16;
}

export function areaOf(thread: i32): i32 {
  return FIRST_AREA + thread * AREA_WORDS;
}

/** The offset in a thread area of the thread's own words for a region. */
export function regionOffset(region: i32): i32 {
  return AREA_REGIONS + region * 4;
}
