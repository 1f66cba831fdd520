/** What the structures share when their arenas are made and inspected. Only JavaScript runs this. */

import {
  type CreateOptions,
  type HomesPlan,
  homeSetsOf,
  invariant,
  read,
  setting,
  type Visitor,
  write,
  writeFloat,
} from '../../core/kit.ts';
import { setAxis, X_AXIS, Y_AXIS } from './axes.ts';
import { countedKeys } from './journal.ts';
import { PASSES_ALONE_AT, UNTIDY_AT } from './layout.ts';
import { RANGE_AT, RUN_POOL, RUN_SCALE_AT } from './linear.ts';

/** Below this many keys a tree stays in the cache, and claiming a home would only cost a CAS. */
const MIN_KEYS_FOR_HOMES = 20_000;

/**
 * The homes of each pool, or none in a small structure. `plan` is told the size: leaves should have about 2^bits sets
 * of two homes, which is 1.5 to 3 keys a set. All eight structures use this rule.
 */
export function planHomes(options: CreateOptions, plan: (bits: number) => HomesPlan[]): HomesPlan[] {
  const { keys, usual = keys / 2, homes = usual >= MIN_KEYS_FOR_HOMES } = options;
  return homes ? plan(Math.max(4, Math.floor(Math.log2(usual / 1.5)))) : [];
}

const PASSES_ALONE = 2;

/** Writes the settings of a structure whose keys are points in a plane. */
export function setBounds({ range, bounds, eagerRequests }: CreateOptions): void {
  const [minX, minY, maxX, maxY] = bounds ?? [0, 0, range, range];
  write(PASSES_ALONE_AT, eagerRequests ? 0 : PASSES_ALONE);
  setAxis(X_AXIS, minX, maxX);
  setAxis(Y_AXIS, minY, maxY);
}

/** Writes the settings of a one-dimensional structure. */
export function setRange({ range }: CreateOptions): void {
  write(RANGE_AT, range);
  // patricia stores each key plus one.
  writeFloat(RUN_SCALE_AT, (homeSetsOf(RUN_POOL) - 1) / (range ** 2 + 1));
}

/** Visits a one-dimensional key as its point. */
export function visitKey(visit: Visitor, key: number, value: number): void {
  visit(Math.floor(key / setting(RANGE_AT)), key % setting(RANGE_AT), value);
}

/**
 * For `inspect`, which has counted the nodes that tidying should have removed. Each must be one that an update left for
 * want of memory.
 */
export function checkUntidy(count: number, complaint: string): void {
  invariant(count <= read(UNTIDY_AT), complaint);
}

/** For `inspect`, in a tree that counts its keys. */
export function checkCount(keys: number): void {
  invariant(countedKeys() === keys, `its size is ${countedKeys()}, but it holds ${keys}`);
}
