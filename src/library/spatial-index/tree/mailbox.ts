/**
 * What JavaScript and the tree's code pass each other, beyond a few integers. The tables belong to one thread.
 * JavaScript fills them just before a call, and reads them before it makes the next one or runs any of the user's code.
 */
import { type Doubles, type Ints, newDoubles, newInts } from '../../../core/memory/tables.ts';
import { MAX_FIELD_WORDS } from './layout.ts';

// The bits of an update's mode.
export const IF_ABSENT = 1;
export const IF_PRESENT = 2;
export const DELETES = 4;
export const KEEPS_PLACE = 8;
/** The update writes the fields that `values` holds. */
export const HAS_VALUES = 16;
/** The update leaves the object, as it was before, in the first row. */
export const REPORTS = 32;

// The bits of a query's mode.
export const SHAPE = 3;
export const BOX = 0;
export const CIRCLE = 1;
export const NEAREST = 2;
/** As NEAREST, for a caller who will pick among the objects itself. It lists whole buckets until it has k objects. */
export const AROUND = 3;
/** A query only counts, unless it has one of these. */
export const LISTS_IDS = 4;
export const LISTS_ROWS = 8;
/** The host's callback says which regions are worth a visit. */
export const IN_ZONE = 16;
/** The query reads a snapshot from its start, and not from the cursor. */
export const FROM_START = 32;
/** A circle also lists objects that lie only in the box around it. */
export const LOOSE = 64;

/** From this bit on, either kind of mode has the number of its terms. */
export const TERMS_SHIFT = 8;

// What a query returns in place of a count: an update got in its way, it needs a snapshot, or its snapshot was taken
// away.
export const SPOILED = -1;
export const TOO_LARGE = -2;
export const REVOKED = -3;

// The places of `numbers`.
/** A box, or a centre with a greatest measure and a k. */
export const MIN_X = 0;
export const MIN_Y = 1;
export const MAX_X = 2;
export const MAX_Y = 3;
export const CENTRE_X = 0;
export const CENTRE_Y = 1;
export const LIMIT = 2;
export const WANTED = 3;
/** A key of the last bucket that a snapshot has read. */
export const CURSOR_X = 4;
export const CURSOR_Y = 5;
export const CURSOR_ID = 6;
/** The cursor for the next piece. The current piece can be read again until JavaScript copies this to the cursor. */
export const NEXT_CURSOR = 7;
/** 1 if another piece follows. */
export const HAS_MORE = 10;
export const RUN_COUNT = 11;
/**
 * After a search outward, every object that it left out lies at or beyond the measure REACH and the id REACH_ID.
 * REACHED is how many objects it had by then.
 */
export const REACH = 12;
export const REACH_ID = 13;
export const REACHED = 14;
/** The value of REACH_ID when the search has left out nothing. */
export const NO_MORE = 0x4000000;
/** See `beginLoad`. */
export const LOAD_TIME = 0;
export const LOAD_STATE = 1;
export const LOAD_EMPTY = 2;
/** The serial number of a search AROUND, which `resumeAround` must be given. */
export const SEARCH = 15;
export const NUMBERS = 16;

export const MAX_ROWS = 2048;
/** A bucket has at most this many entries. */
export const MAX_ENTRIES = 32;
export const MAX_RUNS = 128;

/**
 * A condition is a list of terms, of four words each. A term holds if `(fields[word] & mask) - min <= span`, in
 * unsigned arithmetic.
 */
export const TERM_WORD = 0;
export const TERM_MASK = 1;
export const TERM_MIN = 2;
export const TERM_SPAN = 3;
export const TERM_WORDS = 4;
export const MAX_TERMS = 128;

export const NAME_WORDS = 33;

export const numbers: Doubles = newDoubles(NUMBERS);
export const terms: Ints = newInts(MAX_TERMS * TERM_WORDS);
/** For each word of the fields: a mask of the bits to replace, and their values. */
export const values: Ints = newInts(2 * MAX_FIELD_WORDS);

/** A name in UTF-8. Its last word is filled up with zeros, and is all zeros if the name has filled the one before. */
export const name: Ints = newInts(NAME_WORDS);

/**
 * A row is an id, an x and a y, and the words of the fields. Ids are written four at a time, which needs the spare
 * room.
 */
export const ids: Ints = newInts(MAX_ROWS + 4);
export const places: Doubles = newDoubles(2 * MAX_ROWS);
export const fields: Ints = newInts(MAX_ROWS * MAX_FIELD_WORDS);
/** In a piece of a snapshot, for each bucket that has added rows: that bucket, and the count after it. */
export const runs: Ints = newInts(2 * MAX_RUNS);
