/** Draws a thread's next batch of operations. `batch.ts` says what the tables hold. */
import { times } from '../../core/memory/arithmetic.ts';
import {
  type Bytes,
  byteAt,
  type Doubles,
  doubleAt,
  type Ints,
  intAt,
  setDouble,
  setInt,
} from '../../core/memory/tables.ts';
import * as at from './batch.ts';
import { BATCH } from './batch.ts';
import { drawBits, drawStep } from './chance.ts';
import { mixLanes } from './hashes.ts';
import {
  allLanes,
  highProduct,
  LANES,
  lanesAt,
  lanesFrom,
  product,
  setAsDoubles,
  setLanes,
  shiftedRight,
  sum,
} from './lanes.ts';
import { aimChange, aimMove } from './places.ts';

/** A short move goes up to this many grid steps on each axis, or twice as many places along a table. */
const SHORT_MOVE = 2;

/**
 * An odd stride through a shuffled deck is cheaper than a draw for each kind, and as hard for a processor to predict.
 */
export function kindAt(words: Ints, deck: Bytes, place: i32): i32 {
  return byteAt(deck, (intAt(words, at.FIRST_CARD) + times(place, intAt(words, at.STRIDE))) & (at.DECK - 1));
}

/** Turns an evenly drawn key into one that follows the alias table. `bits` are random. */
function weighted(weights: Ints, key: i32, bits: i32): i32 {
  const alias = intAt(weights, 2 * key + 1);
  // It masks and does not branch, since the choice cannot be predicted.
  return alias ^ ((alias ^ key) & (((bits >>> 1) - intAt(weights, 2 * key)) >> 31));
}

/** Fills a run of words with the next random numbers: whole ones, or uniform ones below a limit other than 0. */
function drawRun(words: Ints, first: i32, limit: i32): void {
  const step = intAt(words, at.RANDOM_STEP);
  const state = intAt(words, at.RANDOM_STATE);
  const steps = allLanes(times(LANES, step));
  const limits = allLanes(limit);
  let states = lanesFrom((state + step) | 0, step);
  for (let i = first; i < first + BATCH; i += LANES) {
    setLanes(words, i, limit === 0 ? mixLanes(states) : highProduct(mixLanes(states), limits));
    states = sum(states, steps);
  }
  setInt(words, at.RANDOM_STATE, (state + times(BATCH, step)) | 0);
}

function drawKeys(words: Ints, weights: Ints, first: i32): void {
  drawRun(words, first, intAt(words, at.KEY_COUNT));
  if (intAt(words, at.HAS_WEIGHTS) === 0) return;
  drawRun(words, at.COINS, 0);
  for (let i = 0; i < BATCH; i++)
    setInt(words, first + i, weighted(weights, intAt(words, first + i), intAt(words, at.COINS + i)));
}

/** Writes the positions of a batch of keys to the doubles from `firstX` on. */
function locate(words: Ints, doubles: Doubles, positions: Doubles, firstKey: i32, firstX: i32): void {
  const side = intAt(words, at.GRID_SIDE);
  if (side === 0) {
    for (let i = 0; i < BATCH; i++) {
      const key = intAt(words, firstKey + i);
      setDouble(doubles, firstX + i, doubleAt(positions, 2 * key));
      setDouble(doubles, firstX + BATCH + i, doubleAt(positions, 2 * key + 1));
    }
    return;
  }
  const factor = allLanes(intAt(words, at.SIDE_FACTOR));
  const shift = intAt(words, at.SIDE_SHIFT);
  const minusSide = allLanes(-side);
  for (let i = 0; i < BATCH; i += LANES) {
    const keys = lanesAt(words, firstKey + i);
    const columns = shiftedRight(highProduct(sum(keys, keys), factor), shift);
    setAsDoubles(doubles, firstX + i, columns);
    setAsDoubles(doubles, firstX + BATCH + i, sum(keys, product(columns, minusSide)));
  }
}

/** Another key close by. A step over an edge is drawn again. */
function neighbour(words: Ints, key: i32): i32 {
  const count = intAt(words, at.KEY_COUNT);
  const side = intAt(words, at.GRID_SIDE);
  while (count > 1) {
    const along = drawStep(words, side === 0 ? 2 * SHORT_MOVE : SHORT_MOVE);
    const near = key + along + (side === 0 ? 0 : drawStep(words, SHORT_MOVE) * side);
    const inColumn = side === 0 || ((key % side) + along >= 0 && (key % side) + along < side);
    if (inColumn && near !== key && near >= 0 && near < count) return near;
  }
  return key;
}

function drawNewKeys(words: Ints, weights: Ints): void {
  if (intAt(words, at.HAS_SHORT_MOVES) === 0) drawKeys(words, weights, at.NEW_KEYS);
  else for (let i = 0; i < BATCH; i++) setInt(words, at.NEW_KEYS + i, neighbour(words, intAt(words, at.KEYS + i)));
}

/** Turns the key of each range query into the two corners of a box around it. */
function widenRanges(words: Ints, doubles: Doubles, deck: Bytes, reaches: Doubles): void {
  for (let i = 0; i < BATCH; i++) {
    if (kindAt(words, deck, i) !== at.RANGE) continue;
    const x = doubleAt(doubles, at.X + i);
    const y = doubleAt(doubles, at.Y + i);
    const own: f64 = intAt(words, at.HAS_REACHES) === 0 ? 0 : doubleAt(reaches, intAt(words, at.KEYS + i));
    setDouble(doubles, at.X + i, x - own - doubleAt(doubles, at.REACH));
    setDouble(doubles, at.Y + i, y - own - doubleAt(doubles, at.REACH + 1));
    setDouble(doubles, at.OTHER_X + i, x + own + doubleAt(doubles, at.REACH + 2));
    setDouble(doubles, at.OTHER_Y + i, y + own + doubleAt(doubles, at.REACH + 3));
  }
}

/** Aims the batch's updates at the thread's own places. */
function walk(words: Ints, deck: Bytes, placeOfKey: Ints): void {
  // In a loop of their own, these cache misses overlap.
  for (let i = 0; i < BATCH; i++) {
    const place = intAt(placeOfKey, intAt(words, at.KEYS + i));
    setInt(words, at.COINS + i, place);
    setInt(words, at.NEW_KEYS + i, intAt(words, at.PLACES + place) >> 1);
  }
  for (let i = 0; i < BATCH; i++) {
    const kind = kindAt(words, deck, i);
    if (kind === at.MOVE) aimMove(words, i, intAt(words, at.COINS + i));
    else if (kind < at.MOVE) aimChange(words, i, intAt(words, at.COINS + i), kind === at.INSERT ? 1 : 0);
  }
}

/** The first three tables are the thread's own. All threads share the others, which are those of `OperationSource`. */
export function drawBatch(
  words: Ints,
  doubles: Doubles,
  deck: Bytes,
  positions: Doubles,
  weights: Ints,
  reaches: Doubles,
  placeOfKey: Ints,
): void {
  setInt(words, at.STRIDE, drawBits(words) | 1);
  setInt(words, at.FIRST_CARD, drawBits(words));
  drawKeys(words, weights, at.KEYS);
  const hasSecondPoints = intAt(words, at.HAS_SECOND_POINTS) !== 0;
  if (intAt(words, at.RUN) !== 0) walk(words, deck, placeOfKey);
  else if (hasSecondPoints) drawNewKeys(words, weights);
  locate(words, doubles, positions, at.KEYS, at.X);
  if (hasSecondPoints) locate(words, doubles, positions, at.NEW_KEYS, at.OTHER_X);
  if (intAt(words, at.HAS_RANGES) !== 0) widenRanges(words, doubles, deck, reaches);
}
