/** Adds, moves, changes or deletes one object. */
import {
  load,
  note,
  ownWords,
  RESTARTED,
  setting,
  throwFull,
  tookEffect,
  write,
  writeFloat,
} from '../../../core/kit.ts';
import { bitCount } from '../../../core/memory/arithmetic.ts';
import { casPair, loadPair, loadSecond, secondWord } from '../../../core/memory/memory.ts';
import { childOf, EMPTY, isEmpty, isLeaf, LEAF, nextClean, nodeOf } from '../../../structures/shared/words.ts';
import { gap } from '../names/list.ts';
import { hasNames, nameOfId } from '../names/records.ts';
import { addLeaver, addParent, addParty, newChange, runChange, setIdWord } from './change.ts';
import { isWatched, now } from './clock.ts';
import { current, next } from './entry.ts';
import { help } from './help.ts';
import { levelOf } from './key.ts';
import * as at from './layout.ts';
import { NO_POOL, preserve } from './logs.ts';
import { DELETES, IF_ABSENT, IF_PRESENT, KEEPS_PLACE, REPORTS, TERMS_SHIFT } from './mailbox.ts';
import { home, newHome, nodeAbove, renewed } from './rebuild.ts';
import { idWordOf, isBusy, loadState, meetingTerms, sizeOf, writeRows, xIn, yIn } from './records.ts';
import { tidyAfter } from './tidy.ts';

/** The bucket that the last attempt has taken the object out of may be worth merging, shrinking or removing. */
let leftFew: boolean = false;

function hasRoom(bucket: Ref): boolean {
  return load(bucket + at.TAKEN) < sizeOf(bucket);
}

/** Starts a Change in which the object's bucket, if it has one, and another bucket, unless that is 0, are parties. */
function beginChange(bucket: Ref, time: f64): Ref {
  let lacking = current.bucket === 0 ? NO_POOL : preserve(current.bucket, time);
  if (lacking === NO_POOL && bucket !== 0) lacking = preserve(bucket, time);
  if (lacking !== NO_POOL) throwFull(lacking);
  return newChange(time);
}

/** Takes the object out of its bucket, which stays in the tree. */
function leave(change: Ref, id: i32): void {
  const bucket = current.bucket;
  addParty(change, bucket + at.HEAD, current.live, current.state, current.live ^ current.bit);
  // Of four buckets that are worth merging, one is this small. So is a large one that should shrink.
  leftFew = bitCount(current.live) - 1 <= (setting(at.MERGE_AT) + 2) >> 2;
  if (!leftFew) return;
  writeFloat(ownWords() + at.LEFT_X, xIn(bucket, current.entry()));
  writeFloat(ownWords() + at.LEFT_Y, yIn(bucket, current.entry()));
  write(ownWords() + at.LEFT_ID, id);
}

/** Completes a Change with the id word, which is to name `target`, and runs it. */
function runWithId(change: Ref, id: i32, target: Child): boolean {
  const idWord = idWordOf(id);
  if (current.bucket === 0) {
    addParty(change, idWord, EMPTY, current.state, target);
    if (hasNames()) gap.insert(change, nameOfId(id));
    return runChange(change, 1);
  }
  if (target === EMPTY && hasNames()) gap.remove(change);
  // The word changes only while its bucket is flagged. So it keeps this count, if the Change can flag that bucket.
  setIdWord(change, idWord, childOf(current.bucket, LEAF), loadSecond(idWord), target);
  return runChange(change, target === EMPTY ? -1 : 0);
}

/** @cold */
function tryDelete(id: i32): boolean {
  const change = beginChange(0, now());
  leave(change, id);
  return runWithId(change, id, EMPTY);
}

/** @cold */
function swapWhileWatched(live: i32): boolean {
  const change = beginChange(0, now());
  addParty(change, current.bucket + at.HEAD, current.live, current.state, live);
  return runChange(change, 0);
}

/** The short move: a new entry in the same bucket, and one CAS. */
function tryWithinBucket(id: i32): boolean {
  // A snapshot that begins after we have looked for one finds this note, and spoils our CAS.
  write(ownWords() + at.NOTED_MOVER, id);
  const bit = next.appendTo(current.bucket);
  if (bit === 0) return false;
  const live = current.live ^ current.bit ^ bit;
  if (isWatched()) return swapWhileWatched(live);
  // Race: another update changes or flags the bucket first. The entry is then lost until the bucket is renewed.
  return casPair(current.bucket + at.HEAD, current.live, current.state, live, nextClean(current.state));
}

/** The object goes to another bucket, which has room. */
function tryAppend(id: i32, bucket: Ref, live: i32, state: Op): boolean {
  const bit = next.appendTo(bucket);
  if (bit === 0) return false;
  const change = beginChange(bucket, now());
  addParty(change, bucket + at.HEAD, live, state, live | bit);
  if (current.bucket !== 0) leave(change, id);
  return runWithId(change, id, childOf(bucket, LEAF));
}

/**
 * The terminal is replaced. If it is a record, `live` and `state` are its head.
 * @cold
 */
function tryReplace(id: i32, live: i32, state: Op): boolean {
  const terminal = next.terminal;
  const record: Ref = isEmpty(terminal) ? 0 : nodeOf(terminal);
  const stays = record !== 0 && record === current.bucket;
  const parentState = loadState(next.parent);
  help(next.parent, parentState);
  if (isBusy(parentState) || load(next.slot) !== terminal || (stays && state !== current.state)) return false;
  const time = now();
  const change = beginChange(isLeaf(terminal) ? record : 0, time);
  let fresh: Child;
  if (record === 0) fresh = newHome(change, 0, 0, levelOf(next.parent) + 1, time);
  else if (isLeaf(terminal)) fresh = renewed(change, record, stays ? live ^ current.bit : live, time);
  else fresh = nodeAbove(change, record, time);
  addParent(change, next.parent, parentState, next.slot, terminal, fresh);
  if (record !== 0) addLeaver(change, record, live, state);
  if (current.bucket !== 0 && !stays) leave(change, id);
  return runWithId(change, id, childOf(home, LEAF));
}

/** @cold */
function tryBySearch(id: i32): boolean {
  next.find();
  if (isEmpty(next.terminal)) return tryReplace(id, 0, 0);
  const record = nodeOf(next.terminal);
  const live = loadPair(record + at.HEAD);
  const state = secondWord;
  if (isBusy(state)) {
    help(record, state);
    return false;
  }
  const canAppend = isLeaf(next.terminal) && record !== current.bucket && hasRoom(record);
  return canAppend ? tryAppend(id, record, live, state) : tryReplace(id, live, state);
}

function isAllowed(present: boolean, mode: i32): boolean {
  if (mode & (present ? IF_ABSENT : IF_PRESENT)) return false;
  return mode >> TERMS_SHIFT === 0 || meetingTerms(current.bucket, current.bit, mode) !== 0;
}

export const RETRY = -1;

/** One attempt, once `current` has located the object. Returns RETRY, or the result of `updateById` as 1 or 0. */
export function tryUpdate(id: i32, mode: i32): i32 {
  const bucket = current.bucket;
  const present = bucket !== 0;
  if (!isAllowed(present, mode)) return 0;
  if (present && mode & REPORTS) writeRows(bucket, current.bit, 0);
  if (mode & KEEPS_PLACE) next.place(id, xIn(bucket, current.entry()), yIn(bucket, current.entry()));
  next.takeFields(mode);
  leftFew = false;
  let done: boolean;
  if (mode & DELETES) done = tryDelete(id);
  else if (present && next.key.liesIn(bucket) && hasRoom(bucket)) done = tryWithinBucket(id);
  else done = tryBySearch(id);
  if (!done) return RETRY;
  const result = !present || (mode & IF_PRESENT) !== 0;
  tookEffect(result);
  if (leftFew) tidyAfter(ownWords());
  return result ? 1 : 0;
}

/**
 * Does what the bits of `mode` say. With IF_PRESENT it returns whether the object was present and met the terms, and
 * otherwise whether it was absent. Terms, DELETES and KEEPS_PLACE need IF_PRESENT. The position must lie within the
 * bounds.
 * @cold
 */
export function updateById(id: i32, x: f64, y: f64, mode: i32): boolean {
  next.place(id, x, y);
  while (true) {
    current.locate(id);
    const outcome = tryUpdate(id, mode);
    if (outcome !== RETRY) return outcome !== 0;
    note(RESTARTED, 0);
  }
}
