/** What the three one-dimensional baselines share: the paper's key, x * range + y, and the set-up of their arena. */

import { Arena } from '../../core/arena.ts';
import type { CreateOptions, Visitor } from '../../core/contract.ts';
import { type Homes, NO_HOME } from '../../core/homes.ts';
import { ROOT_AT, STRUCTURE_AT } from '../../core/layout.ts';
import { read, write } from '../../core/memory.ts';
import { createArena, type PoolPlan } from '../../core/sizing.ts';
import { bitsOf } from './housing.ts';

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

/** Homes for the leaves of an ordered tree: each bucket serves a run of consecutive keys. */
export class KeyRuns {
  /** 0 if there are no homes. */
  readonly bits: number;
  private readonly scale: number;

  constructor(words: Int32Array, leafHomes: Homes) {
    this.bits = bitsOf(leafHomes);
    // patricia stores each key plus one.
    this.scale = leafHomes.buckets / (read(words, STRUCTURE_AT) ** 2 + 1);
  }

  bucket(key: number): number {
    return this.bits === 0 ? NO_HOME : (key * this.scale) | 0;
  }
}

export class LinearTree {
  readonly arena: Arena;
  protected readonly words: Int32Array;
  protected readonly root: number;
  private readonly side: number;
  /** Where prefetched words go, so that the reads are not optimised away. */
  touched = 0;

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
