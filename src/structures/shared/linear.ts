/** The key of the three one-dimensional baselines: the paper's x * range + y. */

import { homeSetsOf, NO_HOME, rounded, SETTINGS_AT, setting, settingFloat, times } from '../../core/kit.ts';

/** In kary and patricia, the pool of the leaves. */
export const RUN_POOL = 1;

export const RANGE_AT = SETTINGS_AT;
/** A double: the leaves' home sets for each key. */
export const RUN_SCALE_AT = SETTINGS_AT + 2;

export function keyOf(x: i32, y: i32): i32 {
  return (times(x, setting(RANGE_AT)) + y) | 0;
}

/** The home set of a leaf in an ordered tree, where each home set serves a run of consecutive keys. */
export function runOf(key: i32): i32 {
  return homeSetsOf(RUN_POOL) === 0 ? NO_HOME : rounded(key * settingFloat(RUN_SCALE_AT));
}
