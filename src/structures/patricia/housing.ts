/**
 * The homes of patricia's nodes (see `core/homes.ts`). An internal node has the one home of its label, unless it is in
 * the last level, which is mostly vacant. A leaf has the two homes of its run of keys.
 */
import type { Arena } from '../../core/arena.ts';
import type { CreateOptions } from '../../core/contract.ts';
import { type Homes, NO_HOME } from '../../core/homes.ts';
import type { PoolPlan } from '../../core/sizing.ts';
import { homeBits } from '../common/housing.ts';
import { KeyRuns } from '../common/linear.ts';
import { OP } from '../common/words.ts';
import { INTERNAL_POOL, LEAF_MARK, LEAF_POOL } from './layout.ts';

/** As many as a quadtree's three levels span. */
const PREFETCHED_LEVELS = 6;

export function planHomes(options: CreateOptions): { internals?: PoolPlan['homes']; leaves?: PoolPlan['homes'] } {
  const bits = homeBits(options);
  if (bits === 0) return {};
  const keyBits = 32 - Math.clz32(options.range ** 2);
  return {
    internals: { buckets: 1 << (keyBits - 1), ways: 1, stateWord: OP },
    leaves: { buckets: 1 << bits, ways: 2, stateWord: LEAF_MARK },
  };
}

export class Housing {
  private readonly internals: Homes;
  private readonly leaves: Homes;
  readonly runs: KeyRuns;
  /** The bit above every key, or 0 if there are no homes. */
  readonly top: number;
  /** Where touched words go, so that the reads are not optimised away. */
  touched = 0;

  constructor({ words, pools }: Arena) {
    this.internals = pools[INTERNAL_POOL].homes;
    this.leaves = pools[LEAF_POOL].homes;
    this.runs = new KeyRuns(words, this.leaves);
    this.top = 2 * this.internals.buckets;
  }

  /** Buckets go level by level, as in a binary heap, so that the upper levels are dense. */
  internal(label: number): number {
    if (label >= this.top || (label & 1) !== 0) return NO_HOME;
    return (this.top | label) >>> (32 - Math.clz32(label & -label));
  }

  prefetch(key: number): void {
    let touched = this.leaves.touch(this.runs.bucket(key));
    for (let level = 2; level < 2 + PREFETCHED_LEVELS; level++)
      touched ^= this.internals.touch((this.top | key) >>> level);
    this.touched = touched;
  }
}
