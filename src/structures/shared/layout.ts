/**
 * The records and settings of a quadtree: the listing "quadboost structures".  Offsets count 32-bit words. A quadtree's
 * nodes hold no geometry, since a search computes it from the key. Empty, Clean, Substitute and Compress are words (see
 * `words.ts`).
 */
import { SETTINGS_AT, SHARED_AT } from '../../core/kit.ts';

// Internal: the op word, four child slots (bit 0 of a quadrant is x, bit 1 is y), and:
/** The Clean word that the update which linked this node left in its parent. Compress stamps its Empty with it. */
export const INTERNAL_LINK = 5;
/** It is never 0 in use, so it is a home's state too. */
export const INTERNAL_HOME_STATE = INTERNAL_LINK;

// Leaf. Its first word is atomic, and has three uses in turn.
/** While the leaf is a vacant home, 0. */
export const LEAF_HOME_STATE = 0;
/** While it is being linked, the Clean word that its update leaves in the parent. */
export const LEAF_LINK = 0;
/** Once a Move has taken it, that Move: the listing's `op`. */
export const LEAF_MOVE = 0;
export const LEAF_VALUE = 1;
export const LEAF_X = 2;
export const LEAF_Y = 4;

export const NODE_WORDS = 6;
/** A Move, a Prune, a Substitute that is counted, or a piece of a query's answer. */
export const DESCRIPTOR_WORDS = 10;

export const INTERNAL_POOL = 0;
export const LEAF_POOL = 1;
export const DESCRIPTOR_POOL = 2;

// Settings. The axes come before them.
/** The deepest level whose Internals have homes, or 0. */
export const HOME_DEPTH_AT = SETTINGS_AT + 20;
export const VARIANT_AT = SETTINGS_AT + 21;
/** 1 in a tree of the library, which tidies (see `quadtree/tidy.ts`) and counts its keys (see `journal.ts`). */
export const LIBRARY_AT = SETTINGS_AT + 22;
/** How many strict passes a query tries before it asks for help. */
export const PASSES_ALONE_AT = SETTINGS_AT + 23;
/** The rest belongs to the library. */
export const INDEX_SETTINGS_AT = SETTINGS_AT + 32;

// The quadtrees with flags, as VARIANT_AT names them.
export const QB_S = 0;
export const QB_O = 1;
export const QB_F = 2;
export const QB_D = 3;

/** Atomic. At least the number of queries that are asking for help. */
export const REQUESTS_AT = SHARED_AT;
/**
 * Atomic. How often an update has left a node untidy for want of memory. A structure at rest has no more untidy nodes
 * than this.
 */
export const UNTIDY_AT = SHARED_AT + 1;
/** The rest belongs to the library. */
export const INDEX_SHARED_AT = SHARED_AT + 2;

// Among a thread's words, from `threadWords`.
/** Four doubles: the arguments of the thread's query. */
export const REQUEST_ARGUMENTS = 0;
export const REQUEST_SHAPE = 8;
export const REQUEST_TICKET = 9;
/** Atomic. 0, the odd ticket of an open request, or the even first record of its answer. */
export const REQUEST_STATE = 10;
/** Two doubles: the key that its last removal left, where the tree may need tidying. */
export const NOTED_KEY = 12;
/** Four words of `journal.ts`. */
export const JOURNAL = 22;
/** The rest belongs to the library. */
export const LIBRARY_WORDS = 26;
