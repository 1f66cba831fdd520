/** The records of patricia. Offsets count 32-bit words. Keys have 31 bits, and are stored plus one. */

// Internal: the op word, two child slots, and:
/** The prefix, then a 1 in the place of the bit that picks the child, then zeros. */
export const LABEL = 3;

// Leaf: two words for the Substitute that links it, the first of which doubles as the mark, and:
/** Atomic. A Clean word, or the Flag that replaces the leaf. */
export const LEAF_MARK = 0;
export const LEAF_VALUE = 2;
/** In the place of an internal node's label. */
export const LEAF_KEY = 3;

export const NODE_WORDS = 4;
export const LOW_SENTINEL = 0;
export const HIGH_SENTINEL = 0x7fffffff;

export const INTERNAL_POOL = 0;
export const LEAF_POOL = 1;
/** Pool 2 holds the Prunes. */
export const FLAG_POOL = 3;

/** The bits of an internal node's label that are its prefix. */
export function prefixMask(label: i32): i32 {
  return ~(label ^ (label - 1));
}

/** The child, 0 or 1, for bits that start with the label's prefix. */
export function sideOf(label: i32, bits: i32): i32 {
  return (label - 1 - bits) >>> 31;
}
