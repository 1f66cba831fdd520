/** Makes an empty tree, and joins its code to its WebAssembly. */
import wasm from '#wasm/ejecting/library/spatial-index/tree/tree';
import type { Arena } from '../../../core/arena/arena.ts';
import * as arenaCode from '../../../core/arena/entry.ts';
import { createArena, mostRecords, type PoolPlan } from '../../../core/arena/sizing.ts';
import { table, write, writeFloat } from '../../../core/kit.ts';
import type { Shared } from '../../../core/memory/engines.ts';
import type { Bounds } from '../../../core/points.ts';
import type { ArenaOptions } from '../../../core/structure.ts';
import { setAxis, X_AXIS, Y_AXIS } from '../../../structures/shared/axes.ts';
import * as names from '../names/layout.ts';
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
  /** The most objects. */
  readonly keys: number;
  readonly bounds: Bounds;
  readonly geo: boolean;
  readonly fieldWords: number;
  /** Two random words, if the ids are strings. */
  readonly nameSeed?: ArrayLike<number> | undefined;
  readonly sizes?: Sizes;
  /** Words for the caller. EXTRA_AT says where they start. */
  readonly extraWords?: number;
}

/**
 * Of the words of an arena, those that live records may take. The rest is for tables, garbage and the threads' own
 * bags.
 */
const LIVE_WORDS = 400_000_000;
const BAG_WORDS = 64;

/**
 * The pools, with two sizes each: `usual` is the records that ordinary data needs at the full capacity, and `live`
 * those that the worst data can.
 */
function worstPools({
  keys,
  fieldWords,
  nameSeed,
  sizes = USUAL_SIZES,
}: TreeOptions): (PoolPlan & { usual: number })[] {
  const wordsFor = (entries: number): number => at.IDS + entries * (5 + fieldWords);
  // The worst case, and beside it the log of one snapshot of buckets that are half full.
  const large = keys / (sizes.small / 2 + 1) + keys / (sizes.large / 2);
  // The churn is that of buckets of the real size. Smaller ones are renewed more often.
  const often = MAX_ENTRIES / sizes.large;
  const plans = [];
  plans[at.NODE_POOL] = { words: at.NODE_WORDS, usual: keys / 25, live: keys + 1, churn: 0.1 * often };
  plans[at.SMALL_POOL] = { words: wordsFor(sizes.small), usual: keys / 25, live: keys, churn: 0.15 * often };
  plans[at.CHANGE_POOL] = { words: CHANGE_WORDS, usual: 0, live: 0, churn: 0.25 * often };
  plans[at.LARGE_POOL] = { words: wordsFor(sizes.large), usual: keys / 9, live: large, churn: 0.08 * often };
  if (!nameSeed) return plans;
  plans[names.SHORT_POOL] = { words: names.SHORT_WORDS, usual: keys, live: keys, churn: 0.1 * often };
  plans[names.LONG_POOL] = { words: names.LONG_WORDS, usual: keys / 5, live: keys, churn: 0.1 * often };
  return plans;
}

/** If the worst case does not fit, each pool gets its usual room, and the same share of what it would need beyond. */
function pools(options: TreeOptions): PoolPlan[] {
  const plans = worstPools(options);
  const cost = (room: 'usual' | 'live'): number => plans.reduce((sum, plan) => sum + plan[room] * (plan.words + 1), 0);
  const budget = LIVE_WORDS - (options.nameSeed ? 6 * options.keys : 0);
  const share = Math.max(0, Math.min(1, (budget - cost('usual')) / (cost('live') - cost('usual'))));
  const fit = Math.min(1, budget / cost('usual'));
  return plans.map((plan) => ({ ...plan, live: Math.ceil(fit * plan.usual + share * (plan.live - plan.usual)) }));
}

function writeSettings({ bounds: [minX, minY, maxX, maxY], geo, fieldWords, sizes = USUAL_SIZES }: TreeOptions): void {
  setAxis(X_AXIS, minX, maxX);
  setAxis(Y_AXIS, minY, maxY);
  writeFloat(at.POLE_AT, geo ? 90 : -1);
  write(at.FIELD_WORDS_AT, fieldWords);
  write(at.SMALL_SIZE_AT, sizes.small);
  write(at.LARGE_SIZE_AT, sizes.large);
  write(at.SPLIT_ABOVE_AT, sizes.splitAbove);
  write(at.MERGE_AT, sizes.merge);
  write(at.PIECE_AT, sizes.piece);
  write(at.TRIES_AT, sizes.tries);
}

/** The arena's table has the id words, then the slots of the names, and then the caller's words. */
export function createTree(given: TreeOptions): Shared {
  const options = { bagWords: BAG_WORDS, ...given };
  const { keys, bounds, nameSeed, extraWords = 0 } = options;
  const plans = pools(options);
  // Each record of a name has an id.
  const [shortIds, longIds] = plans.slice(names.SHORT_POOL).map((plan) => mostRecords(plan, options));
  const ids = nameSeed ? shortIds + longIds : keys;
  const slots = nameSeed ? 2 ** Math.ceil(Math.log2(keys + 1)) : 0;
  const build = (): Ref => {
    writeSettings(options);
    write(at.TABLE_AT, table());
    write(at.ID_COUNT_AT, ids);
    write(at.EXTRA_AT, table() + 2 * (ids + slots));
    if (nameSeed) {
      write(names.SLOTS_AT, table() + 2 * ids);
      write(table() + 2 * ids, names.END);
      write(names.MAX_SLOTS_AT, slots);
      write(names.SEED_AT, nameSeed[0]);
      write(names.SEED_AT + 1, nameSeed[1]);
      write(names.LONG_IDS_AT, shortIds);
      write(names.MAX_NAMES_AT, keys);
    }
    other.become(0, bounds[0], bounds[1]);
    return newNode(other, at.ROOT_LEVEL);
  };
  return createArena(plans, options, build, 2 * (ids + slots) + extraWords);
}
