/** The records of kary. Offsets count 32-bit words. Both nodes take half a cache line. */

// Internal: the op word, four child slots, and:
/** Three sorted routing keys. Child i holds the keys from routing key i - 1 up to, but not including, routing key i. */
export const ROUTING = 5;

// Leaf: two words for the Substitute that links it (see `shared/substitute.ts`), and:
/** One to three sorted keys, padded with NO_KEY. A leaf without keys is an Empty stamp. */
export const LEAF_KEYS = 2;
export const LEAF_VALUES = 5;

export const NODE_WORDS = 8;
/** Above every key: the padding of a leaf, and the routing key of the two dummies. */
export const NO_KEY = 0x7fffffff;

export const INTERNAL_POOL = 0;
export const LEAF_POOL = 1;
