/** What a thread does when it meets a state that is not a count. */
import { HELPED, hold, note, root } from '../../../core/kit.ts';
import { casPair, loadPair, secondWord } from '../../../core/memory/memory.ts';
import { childOf, KIND_MASK, LEAF, nextClean, recordOf } from '../../../structures/shared/words.ts';
import { helpChange } from './change.ts';
import { CHANGING, HEAD, LOADING } from './layout.ts';
import { isBusy, loadState } from './records.ts';
import { probe } from './search.ts';

/** Takes the mark LOADING off a bucket whose load has been published, so that it can be changed. */
export function admit(bucket: Ref): void {
  const live = loadPair(bucket + HEAD);
  hold(bucket, 0);
  // Race: several threads admit it. The mark never comes back, so only the first wins.
  casPair(bucket + HEAD, live, LOADING, live, 0);
}

/**
 * Finishes what keeps a record busy. The record must have been reached through the tree. Afterwards it has another
 * state, unless it has left the tree.
 * @cold
 */
export function help(record: Ref, state: Op): void {
  if (!isBusy(state)) return;
  note(HELPED, 0);
  if (state === LOADING) admit(record);
  else helpChange(recordOf(state));
}

/**
 * Raises the count in a record's head. Every update that had read the head before has then either been carried out, or
 * will fail.
 * @cold
 */
export function disturb(record: Ref): void {
  const value = loadPair(record + HEAD);
  let state = secondWord;
  if (!isBusy(state)) {
    hold(record, 0);
    // Race: an update changes the head first. That serves as well, once the update is over.
    if (casPair(record + HEAD, value, state, value, nextClean(state))) return;
    state = loadState(record);
  }
  if ((state & KIND_MASK) === CHANGING) helpChange(recordOf(state));
}

function isInTree(bucket: Ref): boolean {
  probe.key.becomeRecord(bucket);
  probe.find();
  return probe.terminal === childOf(bucket, LEAF);
}

/**
 * For a bucket of a load, reached through an id word. A load that has not been published is made to fail. Returns
 * whether it has, in which case the bucket's objects do not exist.
 * @cold
 */
export function hasLoadFailed(bucket: Ref): boolean {
  if (!isInTree(bucket)) {
    disturb(root());
    // A bucket that has joined the tree and left it again has lost its mark.
    if (!isInTree(bucket)) return loadState(bucket) === LOADING;
  }
  admit(bucket);
  return false;
}
