/**
 * The measuring loop: it makes the operations of a batch, and counts their outcomes. It reads no clock and allocates
 * nothing. It is compiled into each structure's module, so that an operation costs no call from JavaScript.
 */

import {
  addToInt,
  type Bytes,
  type Doubles,
  doubleAt,
  type Ints,
  intAt,
  setDouble,
  setInt,
} from '../../core/memory/tables.ts';
import * as at from './batch.ts';
import { kindAt } from './draw.ts';
import { keyHash } from './hashes.ts';
import { contain, insert, move, nearest, range, remove } from './target.ts';

const FAILED = at.OUTCOMES;
const SUCCEEDED = at.OUTCOMES + 1;

/** Returns whether the answer has any point. */
function answered(doubles: Doubles, size: i32): boolean {
  setDouble(doubles, at.ANSWERS, doubleAt(doubles, at.ANSWERS) + size);
  return size > 0;
}

/**
 * A move or a query. Each takes so long that to inline it would gain nothing.
 * @cold
 */
function performOther(words: Ints, doubles: Doubles, kind: i32, place: i32): boolean {
  const x = doubleAt(doubles, at.X + place);
  const y = doubleAt(doubles, at.Y + place);
  if (kind === at.NEAREST) return answered(doubles, nearest(x, y, intAt(words, at.NEIGHBOURS)));
  const otherX = doubleAt(doubles, at.OTHER_X + place);
  const otherY = doubleAt(doubles, at.OTHER_Y + place);
  if (kind === at.RANGE) return answered(doubles, range(x, y, otherX, otherY));
  if (!move(x, y, otherX, otherY)) return false;
  const scale = doubleAt(doubles, at.HASH_SCALE);
  addToInt(words, at.CHECKSUM, (keyHash(otherX, otherY, scale) - keyHash(x, y, scale)) | 0);
  return true;
}

/** If an operation throws, those before it have been counted, and CURRENT says which one it was. */
export function applyBatch(words: Ints, doubles: Doubles, deck: Bytes, start: i32, end: i32): void {
  let nextKind = kindAt(words, deck, start);
  for (let place = start; place < end; place++) {
    setInt(words, at.CURRENT, place);
    const kind = nextKind;
    // The processor often guesses the kind wrongly. With the next one at hand, it finds that out sooner.
    nextKind = kindAt(words, deck, place + 1);
    const x = doubleAt(doubles, at.X + place);
    const y = doubleAt(doubles, at.Y + place);
    if (kind === at.INSERT) {
      if (insert(x, y, place)) {
        addToInt(words, SUCCEEDED + 2 * at.INSERT, 1);
        addToInt(words, at.CHECKSUM, keyHash(x, y, doubleAt(doubles, at.HASH_SCALE)));
      } else addToInt(words, FAILED + 2 * at.INSERT, 1);
    } else if (kind === at.REMOVE) {
      if (remove(x, y)) {
        addToInt(words, SUCCEEDED + 2 * at.REMOVE, 1);
        addToInt(words, at.CHECKSUM, -keyHash(x, y, doubleAt(doubles, at.HASH_SCALE)) | 0);
      } else addToInt(words, FAILED + 2 * at.REMOVE, 1);
    } else if (kind === at.CONTAIN) {
      // A write whose address waited for the answer would hold up the next lookup, and in some structures more than in
      // others. So both counts are written.
      const found = contain(x, y) ? 1 : 0;
      addToInt(words, SUCCEEDED + 2 * at.CONTAIN, found);
      addToInt(words, FAILED + 2 * at.CONTAIN, 1 - found);
    } else addToInt(words, 2 * kind + (performOther(words, doubles, kind, place) ? SUCCEEDED : FAILED), 1);
  }
}
