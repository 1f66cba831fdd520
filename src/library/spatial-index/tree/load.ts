/**
 * Builds a whole tree from the bottom up, and hangs it into an empty index with one Change. Its buckets bear the mark
 * LOADING, and their id words name them from the start. A thread that follows such a word before that Change makes it
 * fail (see `help.ts`). So a loader holds up nobody. Until then the new records form a chain from the loader's words.
 */
import { poolOf } from '../../../core/arena/pool.ts';
import {
  canTake,
  checkPin,
  commit,
  load,
  ownWords,
  read,
  retire,
  root,
  tookEffect,
  touchWords,
  write,
} from '../../../core/kit.ts';
import { casPair, loadPair, loadSecond, secondWord } from '../../../core/memory/memory.ts';
import { doubleAt, intAt, setDouble } from '../../../core/memory/tables.ts';
import {
  childOf,
  EMPTY,
  INTERNAL,
  isEmpty,
  isInternal,
  isLeaf,
  LEAF,
  nextClean,
  nodeOf,
} from '../../../structures/shared/words.ts';
import { addParent, markAsLoad, newChange, runChange } from './change.ts';
import { now } from './clock.ts';
import { admit } from './help.ts';
import { other } from './key.ts';
import * as at from './layout.ts';
import * as box from './mailbox.ts';
import {
  columnOf,
  extend,
  fieldWords,
  idIn,
  idWordOf,
  isBusy,
  loadState,
  newBucket,
  newNode,
  poolFor,
  writePlace,
} from './records.ts';

/** Takes back the id words of a thread's load, and its records. The thread is the caller, or is dead. */
export function dropLoad(words: i32): void {
  for (let record = read(words + at.LOADED); record !== 0; record = read(words + at.LOADED)) {
    const pool = poolOf(record);
    const isBucket = pool === at.SMALL_POOL || pool === at.LARGE_POOL;
    const entries = isBucket ? read(record + at.TAKEN) : 0;
    for (let entry = entries - 1; entry >= 0; entry--) {
      const idWord = idWordOf(idIn(record, entry));
      if (loadPair(idWord) !== childOf(record, LEAF)) continue;
      // Race: a thread that has met the bucket takes the word back too. One wins.
      casPair(idWord, childOf(record, LEAF), secondWord, EMPTY, nextClean(secondWord));
    }
    write(words + at.LOADED, read(record + at.NEXT));
    retire(pool, record);
  }
}

/** Returns whether the index is empty. It then leaves the time, the root's state and its Empty in the mailbox. */
export function beginLoad(): boolean {
  dropLoad(ownWords());
  setDouble(box.numbers, box.LOAD_TIME, now());
  const state = loadState(root());
  const child = load(root() + at.CHILDREN);
  setDouble(box.numbers, box.LOAD_STATE, state);
  setDouble(box.numbers, box.LOAD_EMPTY, child);
  return !isBusy(state) && isEmpty(child);
}

export function addToChain(record: Ref): void {
  commit();
  write(record + at.NEXT, read(ownWords() + at.LOADED));
  write(ownWords() + at.LOADED, record);
}

/** A bucket of the first rows. Returns its child word, or Empty if there is no room, or one of the ids is in use. */
export function loadBucket(count: i32, level: i32, time: f64): Child {
  if (!canTake(poolFor(count))) return EMPTY;
  for (let row = 0; row < count; row++) touchWords(idWordOf(intAt(box.ids, row)), 1);
  other.become(intAt(box.ids, 0), doubleAt(box.places, 0), doubleAt(box.places, 1));
  const bucket = newBucket(count, other, level, time);
  const words = fieldWords();
  extend(bucket, count);
  write(bucket + at.HEAD + 1, at.LOADING);
  for (let row = 0; row < count; row++) {
    writePlace(bucket, row, intAt(box.ids, row), doubleAt(box.places, 2 * row), doubleAt(box.places, 2 * row + 1));
    for (let word = 0; word < words; word++) write(columnOf(bucket, word) + row, intAt(box.fields, row * words + word));
  }
  addToChain(bucket);
  for (let row = 0; row < count; row++) {
    const idWord = idWordOf(intAt(box.ids, row));
    const state = loadSecond(idWord);
    // Race: another thread adds this id first. The load then fails.
    if (isBusy(state) || !casPair(idWord, EMPTY, state, childOf(bucket, LEAF), nextClean(state))) return EMPTY;
  }
  return childOf(bucket, LEAF);
}

/** A node over four children of the load, of which two at least are not Empty. Returns Empty if there is no room. */
export function loadNode(level: i32, first: Child, second: Child, third: Child, fourth: Child): Child {
  if (!canTake(at.NODE_POOL)) return EMPTY;
  other.becomeRecord(nodeOf(first || second || third));
  const node = newNode(other, level);
  write(node + at.CHILDREN, first);
  write(node + at.CHILDREN + 1, second);
  write(node + at.CHILDREN + 2, third);
  write(node + at.CHILDREN + 3, fourth);
  addToChain(node);
  return childOf(node, INTERNAL);
}

/** Admits the buckets below a child now, which spares other threads the trouble. */
function admitAll(child: Child): void {
  checkPin();
  if (isLeaf(child) && loadState(nodeOf(child)) === at.LOADING) admit(nodeOf(child));
  for (let i = 0; isInternal(child) && i < 4; i++) admitAll(load(nodeOf(child) + at.CHILDREN + i));
}

/** Returns whether the tree of `count` objects has been published. The other arguments are from `beginLoad`. */
export function endLoad(top: Child, count: i32, time: f64, state: Op, empty: Child): boolean {
  const change = newChange(time);
  markAsLoad(change);
  addParent(change, root(), state, root() + at.CHILDREN, empty, top);
  if (!runChange(change, count)) return false;
  tookEffect(true);
  admitAll(load(root() + at.CHILDREN));
  return true;
}
