/** Makes an empty tree, and joins its code to its WebAssembly. */
import wasm from '#wasm/ejecting/library/spatial-index/tree/tree';
import type { Arena } from '../../../core/arena/arena.ts';
import * as arenaCode from '../../../core/arena/entry.ts';
import { createArena, type PoolPlan } from '../../../core/arena/sizing.ts';
import { table, write, writeFloat } from '../../../core/kit.ts';
import type { ArenaOptions, Bounds, Shared } from '../../../core/structure.ts';
import { setAxis, X_AXIS, Y_AXIS } from '../../../structures/shared/axes.ts';
import { CHANGE_WORDS } from './change.ts';
import { other } from './key.ts';
import * as at from './layout.ts';
import { MAX_ENTRIES, MAX_RUNS } from './mailbox.ts';
import { newNode } from './records.ts';
import * as treeCode from './tree.ts';

export const PROGRAM = { js: { ...arenaCode, ...treeCode }, wasm, ejects: true };
export type TreeCode = typeof PROGRAM.js;
export type TreeArena = Arena<TreeCode>;

/** See the settings of the same names in `layout.ts`. */
export interface Sizes {
  readonly small: number;
  readonly large: number;
  readonly splitAbove: number;
  readonly merge: number;
  readonly piece: number;
  readonly tries: number;
}

export const USUAL_SIZES: Sizes = {
  small: 8,
  large: MAX_ENTRIES,
  splitAbove: 28,
  merge: 16,
  piece: MAX_RUNS,
  tries: 2,
};

export interface TreeOptions extends ArenaOptions {
  /** The number of ids. */
  readonly keys: number;
  readonly bounds: Bounds;
  readonly geo: boolean;
  readonly fieldWords: number;
  readonly sizes?: Sizes;
  /** Words for the caller, which follow the table of ids. */
  readonly moreWords?: number;
}

/** Up to this many objects, there is room for a node and a small bucket for each. Real data needs under a tenth of that. */
const WORST_CASE_OBJECTS = 1_000_000;
/** Of the words of an arena, those that large buckets may take. */
const MAX_LARGE_WORDS = 300_000_000;

function pools({ keys, fieldWords, sizes = USUAL_SIZES }: TreeOptions): PoolPlan[] {
  const wordsFor = (entries: number): number => at.IDS + entries * (5 + fieldWords);
  const sparse = Math.min(keys, WORST_CASE_OBJECTS + Math.ceil(keys / 20));
  // The worst case, and beside it the log of one snapshot of buckets that are half full.
  const large = Math.ceil(keys / (sizes.small / 2 + 1) + keys / (sizes.large / 2));
  // These are the shares of a real bucket's size. Smaller ones are renewed more often.
  const often = MAX_ENTRIES / sizes.large;
  const plans: PoolPlan[] = [];
  plans[at.NODE_POOL] = { words: at.NODE_WORDS, live: sparse + 1, churn: 0.1 * often };
  plans[at.SMALL_POOL] = { words: wordsFor(sizes.small), live: sparse, churn: 0.15 * often };
  plans[at.CHANGE_POOL] = { words: CHANGE_WORDS, live: 0, churn: 0.25 * often };
  plans[at.LARGE_POOL] = {
    words: wordsFor(sizes.large),
    live: Math.min(large, Math.floor(MAX_LARGE_WORDS / wordsFor(sizes.large))),
    churn: 0.08 * often,
  };
  return plans;
}

function build({ keys, bounds: [minX, minY, maxX, maxY], geo, fieldWords, sizes = USUAL_SIZES }: TreeOptions): Ref {
  setAxis(X_AXIS, minX, maxX);
  setAxis(Y_AXIS, minY, maxY);
  writeFloat(at.POLE_AT, geo ? 90 : -1);
  write(at.TABLE_AT, table());
  write(at.ID_COUNT_AT, keys);
  write(at.FIELD_WORDS_AT, fieldWords);
  write(at.SMALL_SIZE_AT, sizes.small);
  write(at.LARGE_SIZE_AT, sizes.large);
  write(at.SPLIT_ABOVE_AT, sizes.splitAbove);
  write(at.MERGE_AT, sizes.merge);
  write(at.PIECE_AT, sizes.piece);
  write(at.TRIES_AT, sizes.tries);
  other.become(0, minX, minY);
  return newNode(other, at.ROOT_LEVEL);
}

export function createTree(options: TreeOptions): Shared {
  const { keys, moreWords = 0, bagWords = 64 } = options;
  return createArena(pools(options), { ...options, bagWords }, () => build(options), 2 * keys + moreWords);
}
