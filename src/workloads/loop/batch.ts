/**
 * Where a thread's stream of operations keeps its settings, its state and its current batch. All of it lies in tables
 * that `../stream.ts` makes, so either engine can go on where the other has stopped.
 *
 * This file imports nothing, so the bundler puts its constants into the measuring loop.
 */

// Kinds, in the order of OPERATIONS.
export const INSERT = 0;
export const REMOVE = 1;
export const MOVE = 2;
export const CONTAIN = 3;
export const RANGE = 4;
export const NEAREST = 5;

export const BATCH = 128;
/** Kinds are dealt from a deck of this many, so each share is right to 0.03%. The deck starts the table of bytes. */
export const DECK = 4096;

// The table of words.
/** The two numbers of a `Random`. */
export const RANDOM_STATE = 0;
export const RANDOM_STEP = 1;
/** The size of the key set, and the side of a grid of keys, or 0 if their positions come from a table. */
export const KEY_COUNT = 2;
export const GRID_SIDE = 3;
/** 1 or 0. A move and a range each have a second point. */
export const HAS_WEIGHTS = 4;
export const HAS_SECOND_POINTS = 5;
export const HAS_RANGES = 6;
export const HAS_SHORT_MOVES = 7;
/** What the successful updates have added to the structure's checksum. */
export const CHECKSUM = 8;
/** The place in the batch of the operation that is being made. */
export const CURRENT = 9;
/** The batch's way through the deck. */
export const FIRST_CARD = 10;
export const STRIDE = 11;
/** A key's column on the grid is twice its number times this factor, shifted right by 32 and by this many more bits. */
export const SIDE_FACTOR = 12;
export const SIDE_SHIFT = 13;
/** The k of a search for the nearest. */
export const NEIGHBOURS = 14;
/** The places in each run of a walk (see `../walk.ts`), or 0 if this thread does not walk. */
export const RUN = 15;
/** For each kind of operation: its failures, and then its successes. */
export const OUTCOMES = 16;
/** 1 if each key has a reach of its own, in place of REACH. */
export const HAS_REACHES = 32;
/**
 * For each operation of the batch: the number of its key, that of a move's new key, and random bits for the weights.
 */
export const KEYS = 48;
export const NEW_KEYS = KEYS + BATCH;
export const COINS = NEW_KEYS + BATCH;
/**
 * The places that a walking thread owns, to the end of the table: twice the number of the key, plus 1 if it is stored.
 */
export const PLACES = COINS + BATCH;

// The table of doubles.
/** See `keyHash`. */
export const HASH_SCALE = 0;
/** How far a range reaches from its key: below it in x and in y, and then above it. */
export const REACH = 1;
/** The points in the answers of all queries. */
export const ANSWERS = 5;
/** For each operation of the batch: x and y, and then a move's new x and y, or a range's far corner. */
export const X = 8;
export const Y = X + BATCH;
export const OTHER_X = Y + BATCH;
export const OTHER_Y = OTHER_X + BATCH;
export const DOUBLES = OTHER_Y + BATCH;
