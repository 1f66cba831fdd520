/**
 * The records of ctrie. Offsets count 32-bit words.
 *
 * An I-node is one atomic word, main: a C-node's index, or an S-node word, which stands for a T-node around it. A
 * C-node is four immutable branches. An absent branch is ABSENT, so the bitmap is implicit and needs no popcount. A
 * branch is an I-node's index, or an S-node word. Records start on even words, and an S-node word is the index plus 1.
 * No record's first word is ever 0, which marks a vacant home.
 */
export const ABSENT = -2;
export const SNODE = 1;
/** The key's complement. */
export const SNODE_KEY = 0;
export const SNODE_VALUE = 1;

export const INODE_WORDS = 2;
export const CNODE_WORDS = 4;
export const SNODE_WORDS = 2;

export const INODE_POOL = 0;
export const CNODE_POOL = 1;
export const SNODE_POOL = 2;

/**
 * The hash is one-to-one on 32-bit keys, so 16 levels of two bits separate any two, and no collision list is needed.
 */
export const LEVELS = 16;

export function isSNode(word: i32): boolean {
  return (word & SNODE) !== 0;
}

export function hashOf(key: i32): i32 {
  const mixed = key ^ (key >>> 12) ^ (key >>> 20);
  return mixed ^ (mixed >>> 4) ^ (mixed >>> 7);
}

export function indexAt(hash: i32, level: i32): i32 {
  return (hash >>> (level << 1)) & 3;
}
