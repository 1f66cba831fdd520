/** Single random numbers from a stream's state. */

import { type Ints, intAt, setInt } from '../../core/memory/tables.ts';
import * as at from './batch.ts';
import { mix32 } from './hashes.ts';
import { allLanes, firstLane, highProduct } from './lanes.ts';

/** As `Random.bits`. */
export function drawBits(words: Ints): i32 {
  const state = (intAt(words, at.RANDOM_STATE) + intAt(words, at.RANDOM_STEP)) | 0;
  setInt(words, at.RANDOM_STATE, state);
  return mix32(state);
}

function drawBelow(words: Ints, limit: i32): i32 {
  return firstLane(highProduct(allLanes(drawBits(words)), allLanes(limit)));
}

/** From -limit to limit. */
export function drawStep(words: Ints, limit: i32): i32 {
  return drawBelow(words, 2 * limit + 1) - limit;
}
