/**
 * The updates of a walking thread (see `../walk.ts`). No other thread changes its places, so it knows which of them are
 * stored without asking the structure. Every run keeps at least one stored place and one free one, so every move
 * succeeds.
 */

import { type Ints, intAt, setInt } from '../../core/memory/tables.ts';
import * as at from './batch.ts';
import { drawStep } from './chance.ts';

/** A move goes up to this many places along its run, unless this many draws find no place that will do. */
const STEP = 8;
const DRAWS = 12;
const NONE = -1;

function isStored(words: Ints, place: i32): i32 {
  return intAt(words, at.PLACES + place) & 1;
}

/** Notes whether a place is stored from now on, and returns its key. */
function take(words: Ints, place: i32, stored: i32): i32 {
  const key = intAt(words, at.PLACES + place) >> 1;
  setInt(words, at.PLACES + place, 2 * key + stored);
  return key;
}

/** Another place of the same run that is stored, or that is free. It is nearby if it can be. */
function partnerOf(words: Ints, place: i32, stored: i32): i32 {
  const first = place - (place % intAt(words, at.RUN));
  const end = first + intAt(words, at.RUN);
  for (let draws = 0; draws < DRAWS; draws++) {
    const other = place + drawStep(words, STEP);
    if (other >= first && other < end && other !== place && isStored(words, other) === stored) return other;
  }
  for (let away = 1; away < end - first; away++) {
    if (place + away < end && isStored(words, place + away) === stored) return place + away;
    if (place - away >= first && isStored(words, place - away) === stored) return place - away;
  }
  return NONE;
}

/** An object leaves the drawn place or, if that is free, comes to it. So objects do not drain away from hot places. */
export function aimMove(words: Ints, operation: i32, place: i32): void {
  const stored = isStored(words, place);
  const partner = partnerOf(words, place, 1 - stored);
  setInt(words, at.KEYS + operation, take(words, stored === 0 ? partner : place, 0));
  setInt(words, at.NEW_KEYS + operation, take(words, stored === 0 ? place : partner, 1));
}

/** An insert, if `stores` is 1, or a remove. One that would fill its run or empty it goes to a place where it fails. */
export function aimChange(words: Ints, operation: i32, place: i32, stores: i32): void {
  const isLast = isStored(words, place) !== stores && partnerOf(words, place, 1 - stores) === NONE;
  setInt(words, at.KEYS + operation, take(words, isLast ? partnerOf(words, place, stores) : place, stores));
}
