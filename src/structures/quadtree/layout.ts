/** The records of a quadtree. Offsets count 32-bit words. Nodes hold no geometry: a search computes it from the key. */

// Internal: the op word, four child slots (bit 0 of a quadrant is x, bit 1 is y), and:
/** The Clean word that the update which linked this node left in its parent. Compress stamps its Empty with it. */
export const INTERNAL_LINK = 5;

/** Atomic. First the Clean word that the leaf's insert left in its parent; then the Move that takes the leaf. */
export const LEAF_MARK = 0;
export const LEAF_VALUE = 1;
export const LEAF_X = 2;
export const LEAF_Y = 4;

export const NODE_WORDS = 6;
/** A Move, a Prune, or a piece of a query's answer. */
export const DESCRIPTOR_WORDS = 12;

export const INTERNAL_POOL = 0;
export const LEAF_POOL = 1;
export const DESCRIPTOR_POOL = 2;

// The structure's part of the arena's header, from STRUCTURE_AT.
/** Four doubles. */
export const HEADER_BOUNDS = 0;
/** Atomic. At least the number of queries that are asking for help. */
export const HEADER_REQUESTS = 8;
/** The rest belongs to the public index. */
export const HEADER_INDEX = 9;

// The structure's part of a thread's slot, from SLOT_STRUCTURE.
/** Four doubles: the arguments of the thread's query. */
export const REQUEST_ARGUMENTS = 0;
export const REQUEST_SHAPE = 8;
export const REQUEST_TICKET = 9;
/** Atomic. 0, the odd ticket of an open request, or the even first record of its answer. */
export const REQUEST_STATE = 10;
/** The rest belongs to the public index. */
export const SLOT_INDEX = 11;
