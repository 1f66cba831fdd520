/**
 * The records and settings of the table of names. `list.ts` says how they work together. Offsets count 32-bit words.
 */
import { SETTINGS_AT, SHARED_AT } from '../../../core/arena/layout.ts';

export const SHORT_POOL = 4;
export const LONG_POOL = 5;

// A name. Its word 2 is the NEXT of the tree's records.
/** An atomic pair: the next name or slot of the list, or END, and a state as in the tree. */
export const LINK = 0;
export const END = 1;
export const KEY = 3;
/** In bytes of UTF-8. */
export const LENGTH = 4;
/** Of a buried name: the low bits of the time when it was deleted. */
export const DELETION_TIME = 5;
/** The last word is filled up with zeros. */
export const BYTES = 6;
export const MAX_NAME_BYTES = 128;
/** A short name fills one cache line, which has room for a UUID. */
export const SHORT_WORDS = 16;
export const LONG_WORDS = 38;

// Settings.
/** Where the slots start, or 0 if ids are integers. A slot is a pair like LINK, and has 0 until it is in the list. */
export const SLOTS_AT = SETTINGS_AT + 34;
export const MAX_SLOTS_AT = SETTINGS_AT + 35;
/** Two random words. */
export const SEED_AT = SETTINGS_AT + 36;
/** The id of the first long name. */
export const LONG_IDS_AT = SETTINGS_AT + 38;
export const MAX_NAMES_AT = SETTINGS_AT + 39;

// Shared words.
/** Atomic. The slots in use, less one. It only grows. */
export const SLOT_MASK_AT = SHARED_AT + 3;
/** An atomic pair: the newest buried name, or 0, and how often the stack has been emptied. */
export const GRAVES_AT = SHARED_AT + 6;

/** Among a thread's words: the names that it may add before it counts the objects again. */
export const ALLOWANCE = 15;
