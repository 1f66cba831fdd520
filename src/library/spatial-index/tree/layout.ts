/** The records and settings of the index's tree. Offsets count 32-bit words. `tree.ts` says how they work together. */
import { SETTINGS_AT, SHARED_AT } from '../../../core/arena/layout.ts';

export const NODE_POOL = 0;
export const SMALL_POOL = 1;
export const CHANGE_POOL = 2;
export const LARGE_POOL = 3;

// A node and a bucket begin alike.
/**
 * An atomic pair. In a bucket the first word has a bit for each live entry, and in a node it is 0. The second is the
 * state.
 */
export const HEAD = 0;
/** The next record of a snapshot's log, or of a load. */
export const NEXT = 2;
/**
 * Each record has a key from its region, and a level. All keys in the region agree with that key above that level. A
 * node branches at its level.
 */
export const KEY_X_BITS = 3;
export const KEY_Y_BITS = 4;
export const LEVEL = 5;
export const KEY_X = 6;
export const KEY_Y = 8;
export const KEY_ID = 10;

// A node.
/** Four atomic child words, as in `structures/shared/words.ts`. A bucket has the tag of a Leaf. */
export const CHILDREN = 12;
export const NODE_WORDS = 16;
/** The root has this level. Every key takes its first quadrant, so the whole tree hangs from one slot. */
export const ROOT_LEVEL = -1;

// A bucket.
/** In a copy that lies in a log: the bucket that it was made from. */
export const ORIGIN = 11;
/**
 * An atomic pair with a time. A snapshot of that time or an earlier one must not read the bucket, and finds what it
 * needs in its log.
 */
export const STAMP = 12;
/** Atomic. How many entries have been handed out. It may pass the size. */
export const TAKEN = 14;
/** How many entries there are. */
export const SIZE = 15;
/** A column of ids, then a column for each word of the fields, and then an x and a y for each entry. */
export const IDS = 16;

// The low four bits of a state are 0 if the rest counts the record's changes. Otherwise they have one of these values.
/** The rest of the state names a Change. */
export const CHANGING = 7;
/** The bucket belongs to a load. */
export const LOADING = 15;

// Settings. The axes come before them.
/** The table has an atomic pair for each id: the child word of its bucket, or 0, and a state. */
export const TABLE_AT = SETTINGS_AT + 20;
export const FIELD_WORDS_AT = SETTINGS_AT + 21;
/** A double: 90 on the globe, and -1 in a plane. */
export const POLE_AT = SETTINGS_AT + 22;
export const SMALL_SIZE_AT = SETTINGS_AT + 24;
export const LARGE_SIZE_AT = SETTINGS_AT + 25;
/** A full bucket is split if it has more objects than this. */
export const SPLIT_ABOVE_AT = SETTINGS_AT + 26;
/** The buckets of a node are merged if they have no more objects than this. */
export const MERGE_AT = SETTINGS_AT + 27;
/** The most buckets in a piece of a snapshot. */
export const PIECE_AT = SETTINGS_AT + 28;
/** How often a query tries a double collect before it takes a snapshot. */
export const TRIES_AT = SETTINGS_AT + 29;
export const ID_COUNT_AT = SETTINGS_AT + 30;
/** Where the words start that the tree's maker has asked for. */
export const EXTRA_AT = SETTINGS_AT + 31;

export const MAX_FIELD_WORDS = 8;

// Shared words.
/** Atomic. It is odd while a snapshot may be open, and never returns to an earlier value. */
export const WATCHED_AT = SHARED_AT;
/** An atomic pair with a time. Each snapshot adds 1. */
export const CLOCK_AT = SHARED_AT + 4;

// Among a thread's words.
/** An atomic pair: the first record of the log of its snapshot, or one of the next three, and a serial number. */
export const LOG = 0;
export const CLOSED = 0;
export const END_OF_LOG = 1;
/** The walk is over, and the log takes no more copies. */
export const READING = -1;
/** A double: the time of its snapshot. */
export const TICKET = 2;
/** When that snapshot counts as forgotten, in `milliseconds`. */
export const DEADLINE = 4;
/** For how long it may go unread, or 0 for ever. */
export const PATIENCE = 5;
/** What is left to read of a log that the thread has taken. */
export const LOG_LEFT = 6;
/** The newest record of its load. */
export const LOADED = 7;
/** The Change that it is running. */
export const NOTED_CHANGE = 8;
/** The id that it last tried to move within a bucket. */
export const NOTED_MOVER = 9;
/** The key of the object that the thread last took out of a bucket. The tree may need tidying there. */
export const LEFT_X = 10;
export const LEFT_Y = 12;
export const LEFT_ID = 14;
