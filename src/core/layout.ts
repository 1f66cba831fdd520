/**
 * Where things lie in an arena's buffer. Offsets count 32-bit words.
 *
 *   header | epoch | region headers | thread slots | for each region: its records, then its bags
 *
 * A structure has three pools of equal records. Pool i has two regions: 2i for its homes, and 2i + 1 for the rest.
 *
 * Words that different threads write often are 128 bytes apart, since processors fetch cache lines in pairs.
 */
export const MAGIC_AT = 0;
export const VERSION_AT = 1;
export const WORDS_AT = 2;
export const SLOTS_AT = 3;
export const BAG_WORDS_AT = 4;
export const POOLS_AT = 5;
/** Atomic. Slots from this one on have never been used. */
export const SLOTS_USED_AT = 6;
/** Atomic. Set for good once an allocation has failed. */
export const RAN_SHORT_AT = 7;
/** The structure's root record. */
export const ROOT_AT = 8;
/** 22 words that belong to the structure. */
export const STRUCTURE_AT = 10;
/** Atomic. */
export const EPOCH_AT = 32;

export const REGION_HEADERS_AT = 64;
export const REGION_HEADER_WORDS = 32;
export const REGION_RECORD_WORDS = 0;
export const REGION_START = 1;
/** The end of the records, which is the start of the bags. */
export const REGION_END = 2;
export const REGION_BAGS_END = 3;
/** Atomic, like the rest of the region's header up to the limbo lists. The first record never handed out. */
export const REGION_FRESH = 4;
export const REGION_FRESH_BAG = 5;
/** Stack of bags whose records may be reused. */
export const REGION_FREE = 6;
/** Stack of bags that hold nothing. */
export const REGION_EMPTY = 7;
/** How many records wait in limbo. */
export const REGION_GARBAGE = 8;
/** Stacks of bags of retired records, by epoch modulo LIMBO_LISTS. */
export const REGION_LIMBO = 9;
export const LIMBO_LISTS = 8;
/** Of homes only: the buckets, the homes in each, and the offset of a home's state. */
export const REGION_BUCKETS = 17;
export const REGION_WAYS = 18;
export const REGION_STATE_WORD = 19;

export const THREAD_SLOTS_AT = 256;
export const SLOT_WORDS = 64;
/** Atomic. 0 while the thread is not pinned; otherwise its epoch, doubled, plus one. */
export const SLOT_ANNOUNCEMENT = 0;
/** For each region: the top of the thread's free bag, the top of its retired bag, its last flush. */
export const SLOT_REGIONS = 1;
export const SLOT_REGION_WORDS = 3;
/** 32 words that belong to the structure. */
export const SLOT_STRUCTURE = 32;

export const MAGIC = 0x54534251;
export const VERSION = 1;
/** A tagged word has 28 bits for an even word index, so an arena holds under 2 GiB. */
export const MAX_BYTES = 2_147_418_112;

export function regionHeader(region: number): number {
  return REGION_HEADERS_AT + region * REGION_HEADER_WORDS;
}

export function threadSlot(thread: number): number {
  return THREAD_SLOTS_AT + thread * SLOT_WORDS;
}
