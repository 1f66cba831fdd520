/** What the three one-dimensional baselines share: the paper's key, x * range + y, and the set-up of their arena. */
import { Arena } from '../../core/arena.ts';
import type { CreateOptions, Visitor } from '../../core/contract.ts';
import { ROOT_AT, STRUCTURE_AT } from '../../core/layout.ts';
import { read, write } from '../../core/memory.ts';
import { createArena, type PoolPlan } from '../../core/sizing.ts';

/** Keys stay below 2^30. */
const MAX_RANGE = 32_767;

/** Makes the buffer. `plant` builds the empty structure and returns its root. */
export function createLinear(
  pools: PoolPlan[],
  options: CreateOptions,
  plant: (arena: Arena) => number,
): SharedArrayBuffer {
  const { range } = options;
  if (!Number.isInteger(range) || range < 1 || range > MAX_RANGE) {
    throw new RangeError(`a one-dimensional structure takes integer keys in a range of at most ${MAX_RANGE}`);
  }
  const buffer = createArena(pools, options);
  const arena = new Arena(buffer, 0);
  write(arena.words, STRUCTURE_AT, range);
  arena.pin();
  write(arena.words, ROOT_AT, plant(arena));
  arena.unpin();
  return buffer;
}

export class LinearTree {
  readonly arena: Arena;
  protected readonly words: Int32Array;
  protected readonly root: number;
  private readonly side: number;

  constructor(buffer: SharedArrayBuffer, thread: number) {
    this.arena = new Arena(buffer, thread);
    this.words = this.arena.words;
    this.root = read(this.words, ROOT_AT);
    this.side = read(this.words, STRUCTURE_AT);
  }

  protected keyOf(x: number, y: number): number {
    return (Math.imul(x, this.side) + (y | 0)) | 0;
  }

  protected report(visit: Visitor, key: number, value: number): void {
    visit(Math.floor(key / this.side), key % this.side, value);
  }
}
