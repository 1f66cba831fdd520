/**
 * The homes of ctrie's nodes (see `core/homes.ts`). In the upper levels, each place in the trie has one home for its
 * I-node, and two for its C-node, which is copied at every update. An S-node has the two homes of its hash's low bits.
 */
import type { Arena } from '../../core/arena.ts';
import type { CreateOptions } from '../../core/contract.ts';
import { type Homes, NO_HOME } from '../../core/homes.ts';
import type { PoolPlan } from '../../core/sizing.ts';
import { bitsOf, homeBits, nodesAbove } from '../common/housing.ts';
import { CNODE_POOL, INODE_POOL, SNODE_KEY, SNODE_POOL } from './layout.ts';

/** For each pool, in order. */
export function planHomes(options: CreateOptions): PoolPlan['homes'][] {
  const bits = homeBits(options);
  if (bits === 0) return [];
  const places = nodesAbove((bits >> 1) + 1);
  return [
    { buckets: places, ways: 1, stateWord: 0 },
    { buckets: places, ways: 2, stateWord: 0 },
    { buckets: 1 << bits, ways: 2, stateWord: SNODE_KEY },
  ];
}

export class Housing {
  private readonly inodes: Homes;
  private readonly cnodes: Homes;
  private readonly snodes: Homes;
  /** The deepest level with homes, or -1. */
  readonly level: number;
  /** Where touched words go, so that the reads are not optimised away. */
  touched = 0;

  constructor({ pools }: Arena) {
    this.inodes = pools[INODE_POOL].homes;
    this.cnodes = pools[CNODE_POOL].homes;
    this.snodes = pools[SNODE_POOL].homes;
    this.level = bitsOf(this.snodes) >> 1 || -1;
  }

  /** The bucket of the I-node, and of the C-node, at a level of the hash's path. */
  place(hash: number, level: number): number {
    return level > this.level ? NO_HOME : nodesAbove(level) + (hash & ((1 << (level << 1)) - 1));
  }

  snode(hash: number): number {
    return this.level < 0 ? NO_HOME : hash & (this.snodes.buckets - 1);
  }

  prefetch(hash: number): void {
    let touched = this.snodes.touch(this.snode(hash));
    for (let level = this.level; level > this.level - 3; level--) {
      const place = this.place(hash, level);
      touched ^= this.inodes.touch(place) ^ this.cnodes.touch(place);
    }
    this.touched = touched;
  }
}
