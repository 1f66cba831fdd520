/**
 * The homes of a quadtree's nodes (see `core/homes.ts`). An Internal in the upper levels has the one home of its cell.
 * A leaf has the two homes of its cell in a grid about as fine as the last of those levels.
 */
import type { CreateOptions } from '../../core/contract.ts';
import { type Homes, NO_HOME } from '../../core/homes.ts';
import type { PoolPlan } from '../../core/sizing.ts';
import { bitsOf, homeBits, nodesAbove } from '../common/housing.ts';
import type { Route } from './geometry.ts';
import { INTERNAL_LINK, LEAF_MARK } from './layout.ts';

export function planHomes(options: CreateOptions): { internals?: PoolPlan['homes']; leaves?: PoolPlan['homes'] } {
  const bits = homeBits(options);
  if (bits === 0) return {};
  return {
    internals: { buckets: nodesAbove((bits >> 1) + 1), ways: 1, stateWord: INTERNAL_LINK },
    leaves: { buckets: 1 << bits, ways: 2, stateWord: LEAF_MARK },
  };
}

/** The number of the key's cell in a grid of 2^columnBits by 2^rowBits. */
function cellAt(route: Route, columnBits: number, rowBits: number): number {
  return ((route.cellY >>> (32 - rowBits)) << columnBits) | (route.cellX >>> (32 - columnBits));
}

export class Housing {
  /** The deepest level whose Internals have homes, or 0. */
  readonly depth: number;
  private readonly columnBits: number;
  /** Where touched words go, so that the reads are not optimised away. */
  touched = 0;

  constructor(
    private readonly internals: Homes,
    private readonly leaves: Homes,
  ) {
    this.depth = bitsOf(leaves) >> 1;
    this.columnBits = bitsOf(leaves) - this.depth;
  }

  /** The bucket of the Internal at a depth, from 1 on, of the key's way. */
  internal(route: Route, depth: number): number {
    return depth > this.depth ? NO_HOME : nodesAbove(depth) + cellAt(route, depth, depth);
  }

  leaf(route: Route): number {
    return this.depth === 0 ? NO_HOME : cellAt(route, this.columnBits, this.depth);
  }

  /** Starts fetching the key's leaf and its last Internals. The levels above those stay in the cache by themselves. */
  prefetch(route: Route): void {
    let touched = this.leaves.touch(this.leaf(route));
    for (let depth = this.depth; depth > 0 && depth > this.depth - 3; depth--)
      touched ^= this.internals.touch(this.internal(route, depth));
    this.touched = touched;
  }
}
