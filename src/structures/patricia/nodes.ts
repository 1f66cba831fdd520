/** Builds patricia's nodes in the arena's draft. All arguments and results are child words. */

import type { Arena } from '../../core/arena.ts';
import { NO_HOME } from '../../core/homes.ts';
import { load, read, write } from '../../core/memory.ts';
import type { Pool } from '../../core/pool.ts';
import { CHILDREN, CLEAN, INTERNAL, isInternal, LEAF, nodeOf, OP, tagged } from '../common/words.ts';
import { Housing } from './housing.ts';
import {
  HIGH_SENTINEL,
  INTERNAL_POOL,
  LABEL,
  LEAF_KEY,
  LEAF_MARK,
  LEAF_POOL,
  LEAF_VALUE,
  prefixMask,
} from './layout.ts';

export class Nodes {
  private readonly words: Int32Array;
  private readonly internals: Pool;
  private readonly leaves: Pool;

  readonly housing: Housing;

  constructor(private readonly arena: Arena) {
    this.housing = new Housing(arena);
    this.words = arena.words;
    this.internals = arena.pools[INTERNAL_POOL];
    this.leaves = arena.pools[LEAF_POOL];
  }

  leaf(key: number, value: number): number {
    const leaf = this.arena.allocate(this.leaves, key === HIGH_SENTINEL ? NO_HOME : this.housing.runs.bucket(key));
    write(this.words, leaf + LEAF_MARK, CLEAN);
    write(this.words, leaf + LEAF_VALUE, value);
    write(this.words, leaf + LEAF_KEY, key);
    return tagged(leaf, LEAF);
  }

  /** An idle, unmarked copy. Without it a later delete could lift the node back into its old slot. */
  copy(child: number): number {
    const words = this.words;
    const node = nodeOf(child);
    if (!isInternal(child)) return this.leaf(read(words, node + LEAF_KEY), read(words, node + LEAF_VALUE));
    return this.internal(read(words, node + LABEL), load(words, node + CHILDREN), load(words, node + CHILDREN + 1), 0);
  }

  /** An internal node over two others. It is 0 if either is 0, or if one label is a prefix of the other. */
  join(a: number, b: number): number {
    if (a === 0 || b === 0) return 0;
    const bitsA = read(this.words, nodeOf(a) + LABEL);
    const bitsB = read(this.words, nodeOf(b) + LABEL);
    const differ =
      (bitsA ^ bitsB) & (isInternal(a) ? prefixMask(bitsA) : -1) & (isInternal(b) ? prefixMask(bitsB) : -1);
    if (differ === 0) return 0;
    const place = 31 - Math.clz32(differ);
    return this.internal(((bitsA >> place) | 1) << place, a, b, (bitsA >> place) & 1);
  }

  retire(child: number): void {
    (isInternal(child) ? this.internals : this.leaves).retire(nodeOf(child));
  }

  private internal(label: number, a: number, b: number, sideOfA: number): number {
    const node = this.arena.allocate(this.internals, this.housing.internal(label));
    write(this.words, node + OP, CLEAN);
    write(this.words, node + CHILDREN + sideOfA, a);
    write(this.words, node + CHILDREN + 1 - sideOfA, b);
    write(this.words, node + LABEL, label);
    return tagged(node, INTERNAL);
  }
}
