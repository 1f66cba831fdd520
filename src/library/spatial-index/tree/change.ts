/**
 * A Change replaces up to six heads, id words or links of names at one moment. They are its parties. It flags them in
 * the order of their addresses, and is then decided: it succeeds if all flags are up and the clock has not advanced. No
 * reader gets past a flag, so none sees its writes one at a time. A party that leaves the tree stays flagged.
 *
 * A Change that cannot flag a party fails at once, and raises the count of those that it had flagged. Whatever spoilt
 * it has succeeded, or has failed at a higher address, so of any rivals one gets through.
 */
import { poolOf } from '../../../core/arena/pool.ts';
import {
  allocate,
  backOut,
  cas,
  commit,
  hold,
  load,
  NO_HOME,
  ownWords,
  read,
  readFloat,
  retire,
  touchWords,
  write,
  writeFloat,
} from '../../../core/kit.ts';
import { trailingZeros } from '../../../core/memory/arithmetic.ts';
import { casPair, loadPair, loadSecond, secondWord } from '../../../core/memory/memory.ts';
import { beginCount, settleCount } from '../../../structures/shared/journal.ts';
import { childOf, flagOf, LEAF, nextClean } from '../../../structures/shared/words.ts';
import { retireName } from '../names/graves.ts';
import { SHORT_POOL } from '../names/layout.ts';
import { now } from './clock.ts';
import { CHANGE_POOL, CHANGING, LOADED, NOTED_CHANGE } from './layout.ts';
import { idIn, idWordOf } from './records.ts';

/** Atomic. */
const STATUS = 0;
const UNDECIDED = 0;
const SUCCEEDED = 1;
const FAILED = 2;
const PARTY_COUNT = 1;
/** A double. */
const TIME = 2;
/**
 * The id word of an object that leaves a bucket, or 0. Then what that word holds, and the object's next bucket or
 * Empty.
 */
const ID_WORD = 4;
const ID_BUCKET = 5;
const ID_STATE = 6;
const ID_NEXT = 7;
/** A party that gets another child, or 0, and the slot of that child. */
const SLOT_NODE = 8;
const SLOT = 9;
const OLD_CHILD = 10;
const NEW_CHILD = 11;
const TRANSFER_COUNT = 12;
/** 1 if it publishes the records that hang from its owner's word LOADED. */
const IS_LOAD = 13;
const PARTIES = 14;
const TRANSFERS = 38;
export const CHANGE_WORDS = 50;

// A party.
/** The index of its pair, plus 1 if it leaves the tree. */
const PAIR = 0;
const VALUE = 1;
const STATE = 2;
const NEXT_VALUE = 3;
const PARTY_WORDS = 4;

// A transfer says which entries of a bucket that leaves the tree go to which new bucket. Their id words must follow
// them.
const SOURCE = 0;
const ENTRIES = 1;
const TARGET = 2;
const TRANSFER_WORDS = 3;

/** `time` was read before the parties were preserved (see `logs.ts`). */
export function newChange(time: f64): Ref {
  const change = allocate(CHANGE_POOL, NO_HOME);
  write(change + STATUS, UNDECIDED);
  write(change + PARTY_COUNT, 0);
  writeFloat(change + TIME, time);
  write(change + ID_WORD, 0);
  write(change + SLOT_NODE, 0);
  write(change + TRANSFER_COUNT, 0);
  write(change + IS_LOAD, 0);
  return change;
}

function endOfParties(change: Ref): i32 {
  return change + PARTIES + PARTY_WORDS * read(change + PARTY_COUNT);
}

/** The pair must still hold `value` and `state`, and gets `next` as its value. */
export function addParty(change: Ref, pair: i32, value: i32, state: Op, next: i32): void {
  let party = endOfParties(change);
  write(change + PARTY_COUNT, read(change + PARTY_COUNT) + 1);
  for (; party > change + PARTIES && read(party - PARTY_WORDS + PAIR) > pair; party -= PARTY_WORDS)
    for (let i = 0; i < PARTY_WORDS; i++) write(party + i, read(party - PARTY_WORDS + i));
  write(party + PAIR, pair);
  write(party + VALUE, value);
  write(party + STATE, state);
  write(party + NEXT_VALUE, next);
}

/** A node or a bucket that leaves the tree. */
export function addLeaver(change: Ref, record: Ref, value: i32, state: Op): void {
  addParty(change, record + 1, value, state, value);
}

export function addTransfer(change: Ref, source: Ref, entries: i32, target: Ref): void {
  const count = read(change + TRANSFER_COUNT);
  const transfer = change + TRANSFERS + TRANSFER_WORDS * count;
  write(change + TRANSFER_COUNT, count + 1);
  write(transfer + SOURCE, source);
  write(transfer + ENTRIES, entries);
  write(transfer + TARGET, target);
  // Between the CASes that follow, these cache misses could not overlap.
  for (let left = entries; left !== 0; left ^= left & -left) touchWords(idWordOf(idIn(source, trailingZeros(left))), 1);
}

/** The bucket that the id word names must be a party. */
export function setIdWord(change: Ref, idWord: i32, bucket: Child, state: Op, next: Child): void {
  write(change + ID_WORD, idWord);
  write(change + ID_BUCKET, bucket);
  write(change + ID_STATE, state);
  write(change + ID_NEXT, next);
}

/** Makes a node a party, and gives one of its slots another child. */
export function addParent(change: Ref, node: Ref, state: Op, slot: Slot, oldChild: Child, newChild: Child): void {
  addParty(change, node, 0, state, 0);
  write(change + SLOT_NODE, node);
  write(change + SLOT, slot);
  write(change + OLD_CHILD, oldChild);
  write(change + NEW_CHILD, newChild);
}

export function markAsLoad(change: Ref): void {
  write(change + IS_LOAD, 1);
}

function partyOf(change: Ref, number: i32): Ref {
  return number < read(change + PARTY_COUNT) ? read(change + PARTIES + PARTY_WORDS * number + PAIR) & ~1 : 0;
}

function holdChange(change: Ref): void {
  hold(
    change,
    partyOf(change, 0),
    partyOf(change, 1),
    partyOf(change, 2),
    partyOf(change, 3),
    partyOf(change, 4),
    partyOf(change, 5),
  );
}

function flagAll(change: Ref, flag: Op): boolean {
  for (let party = change + PARTIES; party < endOfParties(change); party += PARTY_WORDS) {
    const pair = read(party + PAIR) & ~1;
    // Race: another update changes the party first, and the Change fails. Or a helper has flagged it for us.
    if (casPair(pair, read(party + VALUE), read(party + STATE), read(party + VALUE), flag)) continue;
    if (loadSecond(pair) !== flag) return false;
  }
  return true;
}

/** @cold */
function transferAll(change: Ref): void {
  const end = change + TRANSFERS + TRANSFER_WORDS * read(change + TRANSFER_COUNT);
  for (let transfer = change + TRANSFERS; transfer < end; transfer += TRANSFER_WORDS) {
    const source = read(transfer + SOURCE);
    const old = childOf(source, LEAF);
    for (let left = read(transfer + ENTRIES); left !== 0; left ^= left & -left) {
      const idWord = idWordOf(idIn(source, trailingZeros(left)));
      if (loadPair(idWord) !== old) continue;
      // Race: owner and helpers all transfer. The old bucket never comes back, so only the first wins.
      casPair(idWord, old, secondWord, childOf(read(transfer + TARGET), LEAF), secondWord);
    }
  }
}

function unflag(party: i32, flag: Op, next: i32): void {
  // Race: owner and helpers all unflag, and one wins. On a party that never carried the flag, all lose.
  casPair(read(party + PAIR) & ~1, read(party + VALUE), flag, next, nextClean(read(party + STATE)));
}

/**
 * The id words come first, so that they are all right before another Change can reach their new buckets through the
 * tree.
 */
function carryOut(change: Ref, flag: Op): void {
  if (read(change + TRANSFER_COUNT) !== 0) transferAll(change);
  const idWord = read(change + ID_WORD);
  const state = read(change + ID_STATE);
  // Race: a slow helper comes after the object has returned to its old bucket. The count has risen, so it loses.
  if (idWord !== 0) casPair(idWord, read(change + ID_BUCKET), state, read(change + ID_NEXT), nextClean(state));
  // A party that is an id word has the lowest address, and so is unflagged before the slot changes.
  for (let party = change + PARTIES; party < endOfParties(change); party += PARTY_WORDS) {
    const pair = read(party + PAIR);
    // Race: a slow helper comes after later updates. No slot returns to an earlier value, so it loses.
    if (pair === read(change + SLOT_NODE)) cas(read(change + SLOT), read(change + OLD_CHILD), read(change + NEW_CHILD));
    if ((pair & 1) === 0) unflag(party, flag, read(party + NEXT_VALUE));
  }
}

/**
 * Decides a Change, and takes down its flags. Returns whether it has succeeded.
 * @cold
 */
function finish(change: Ref): boolean {
  const flag = flagOf(change, CHANGING);
  let status = load(change + STATUS);
  if (status === UNDECIDED) {
    const verdict = flagAll(change, flag) && now() === readFloat(change + TIME) ? SUCCEEDED : FAILED;
    // Race: owner and helpers come to different verdicts, since the clock advances or the flags go down. The first
    // counts.
    status = cas(change + STATUS, UNDECIDED, verdict) ? verdict : load(change + STATUS);
  }
  if (status === SUCCEEDED) carryOut(change, flag);
  else
    for (let party = change + PARTIES; party < endOfParties(change); party += PARTY_WORDS)
      unflag(party, flag, read(party + VALUE));
  return status === SUCCEEDED;
}

export function helpChange(change: Ref): boolean {
  holdChange(change);
  return finish(change);
}

/** Notes the end of the Change of a thread. To do it twice does no harm, so a thread may die in it. */
function conclude(words: i32, change: Ref, succeeded: boolean): void {
  settleCount(words);
  if (succeeded && read(change + IS_LOAD) !== 0) write(words + LOADED, 0);
  write(words + NOTED_CHANGE, 0);
}

/**
 * Runs one attempt, and ends it either way. A success adds `gain` to the size, and retires the parties that have left
 * the tree.
 * @cold
 */
export function runChange(change: Ref, gain: i32): boolean {
  holdChange(change);
  beginCount(gain, change + STATUS, SUCCEEDED);
  write(ownWords() + NOTED_CHANGE, change);
  const succeeded = finish(change);
  conclude(ownWords(), change, succeeded);
  if (!succeeded) {
    backOut();
    return false;
  }
  commit();
  for (let party = change + PARTIES; party < endOfParties(change); party += PARTY_WORDS) {
    const pair = read(party + PAIR);
    if ((pair & 1) === 0) continue;
    if (poolOf(pair) < SHORT_POOL) retire(poolOf(pair), pair - 1);
    else retireName(pair - 1);
  }
  retire(CHANGE_POOL, change);
  return true;
}

/** Ends the Change of a thread that has died in it, given that thread's words. */
export function finishNoted(words: i32): void {
  const change = read(words + NOTED_CHANGE);
  if (change === 0) settleCount(words);
  else conclude(words, change, helpChange(change));
}
