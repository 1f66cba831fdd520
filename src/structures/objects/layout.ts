/**
 * The records of the index of objects. Offsets count 32-bit words. An object's current position is a quadtree's Leaf,
 * whose value is the id. The table has one atomic word for each id: Empty, that Leaf, or the flag of a Change.
 */
import { OBJECT_SETTINGS_AT } from '../shared/layout.ts';

/** In the word of the Leaf that a quadtree's updates use. A Leaf never changes, so a new tag takes a new Leaf. */
export const LEAF_TAG = 0;

// Internal: the op word, four child slots, and a key of its region with the level at which it branches.
export const NODE_X_BITS = 5;
export const NODE_Y_BITS = 6;
export const NODE_LEVEL = 7;
export const NODE_X = 8;
export const NODE_Y = 10;
export const NODE_ID = 12;
/** A node fills one cache line. */
export const INTERNAL_WORDS = 16;

// Bucket: an immutable list of one Leaf or more. In a child slot it has the tag of a Leaf.
/** The number of its leaves, under the mask MAX_BUCKET, and above that a summary of their tags. See `summaryOf`. */
export const BUCKET_HEAD = 0;
export const BUCKET_LEAVES = 1;
/** A bucket fills one cache line. */
export const MAX_BUCKET = 15;

/** The first three pools are a quadtree's. */
export const BUCKET_POOL = 3;

// Settings.
export const TABLE_AT = OBJECT_SETTINGS_AT;
export const IDS_AT = OBJECT_SETTINGS_AT + 1;
/** The most leaves in a bucket, from 2 on. */
export const BUCKET_LIMIT_AT = OBJECT_SETTINGS_AT + 2;
/** 1 on the globe, and 0 in a plane. */
export const GEO_AT = OBJECT_SETTINGS_AT + 3;
/** 1 if the library lets callers use tags. Otherwise they are all 0. */
export const TAGS_AT = OBJECT_SETTINGS_AT + 4;

// The bits of an update's mode.
export const IF_ABSENT = 1;
export const IF_PRESENT = 2;
export const KEEPING_TAG = 4;
