/**
 * The measuring loop: it makes the operations of a batch, and counts their outcomes. It reads no clock and allocates
 * nothing. It is compiled into each structure's module, so that an operation costs no call from JavaScript.
 */
import * as at from './batch.ts';
import { kindAt } from './draw.ts';
import { keyHash } from './hashes.ts';
import { type Bytes, type Doubles, doubleAt, type Ints, intAt, setDouble, setInt } from './tables.ts';
import { contain, insert, move, nearest, range, remove } from './target.ts';

function count(words: Ints, kind: i32, succeeded: boolean): void {
  const outcome = at.OUTCOMES + 2 * kind + (succeeded ? 1 : 0);
  setInt(words, outcome, intAt(words, outcome) + 1);
}

function addToChecksum(words: Ints, amount: i32): void {
  setInt(words, at.CHECKSUM, (intAt(words, at.CHECKSUM) + amount) | 0);
}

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
  addToChecksum(words, (keyHash(otherX, otherY, scale) - keyHash(x, y, scale)) | 0);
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
        count(words, at.INSERT, true);
        addToChecksum(words, keyHash(x, y, doubleAt(doubles, at.HASH_SCALE)));
      } else count(words, at.INSERT, false);
    } else if (kind === at.REMOVE) {
      if (remove(x, y)) {
        count(words, at.REMOVE, true);
        addToChecksum(words, -keyHash(x, y, doubleAt(doubles, at.HASH_SCALE)) | 0);
      } else count(words, at.REMOVE, false);
    } else if (kind === at.CONTAIN) count(words, at.CONTAIN, contain(x, y));
    else count(words, kind, performOther(words, doubles, kind, place));
  }
}
