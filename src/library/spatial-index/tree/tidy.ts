/** Changes of the tree's shape that follow a removal. They change no object, and never throw for want of memory. */
import { add, canTake, checkPin, load, read, readFloat, setting, Words } from '../../../core/kit.ts';
import { bitCount } from '../../../core/memory/arithmetic.ts';
import { loadPair, secondWord } from '../../../core/memory/memory.ts';
import { UNTIDY_AT } from '../../../structures/shared/layout.ts';
import {
  childOf,
  EMPTY,
  emptyStamp,
  INTERNAL,
  isInternal,
  isLeaf,
  LEAF,
  nextClean,
  nodeOf,
} from '../../../structures/shared/words.ts';
import { addLeaver, addParent, addTransfer, newChange, runChange } from './change.ts';
import { now } from './clock.ts';
import { help } from './help.ts';
import { levelOf } from './key.ts';
import * as at from './layout.ts';
import { NO_POOL, preserve } from './logs.ts';
import { copyEntries, isBusy, loadState, newBucket, poolFor, sizeOf } from './records.ts';
import { Search } from './search.ts';

// How a step ends.
const TIDY = 0;
const GO_ON = 1;
const NO_ROOM = 2;

const way = new Search();

/** The buckets that are to be replaced, with their heads. */
const buckets = new Words(4);
const lives = new Words(4);
const states = new Words(4);
let bucketCount: i32 = 0;
let objects: i32 = 0;

/** Returns false if the bucket was busy. */
function gather(bucket: Ref): boolean {
  const live = loadPair(bucket + at.HEAD);
  const state = secondWord;
  buckets.set(bucketCount, bucket);
  lives.set(bucketCount, live);
  states.set(bucketCount++, state);
  objects += bitCount(live);
  help(bucket, state);
  return !isBusy(state);
}

/**
 * Replaces the child in a slot of `upper` with `lifted`, or if that is Empty, with the objects of the gathered buckets.
 * If the child is a node, `state` is its state.
 */
function replace(upper: Ref, slot: Slot, child: Child, state: Op, lifted: Child): i32 {
  const upperState = loadState(upper);
  help(upper, upperState);
  if (isBusy(upperState) || load(slot) !== child) return GO_ON;
  const time = now();
  for (let i = 0; i < bucketCount; i++) if (preserve(buckets.get(i), time) !== NO_POOL) return NO_ROOM;
  if (!canTake(at.CHANGE_POOL) || (objects > 0 && !canTake(poolFor(objects)))) return NO_ROOM;
  const change = newChange(time);
  const merged: Ref = objects > 0 ? newBucket(objects, way.key, levelOf(upper) + 1, time) : 0;
  for (let i = 0; i < bucketCount; i++) {
    addLeaver(change, buckets.get(i), lives.get(i), states.get(i));
    if (lives.get(i) === 0) continue;
    copyEntries(buckets.get(i), lives.get(i), merged);
    addTransfer(change, buckets.get(i), lives.get(i), merged);
  }
  if (isInternal(child)) addLeaver(change, nodeOf(child), 0, state);
  let fresh: Child = merged !== 0 ? childOf(merged, LEAF) : lifted;
  if (fresh === EMPTY) fresh = emptyStamp(nextClean(upperState));
  addParent(change, upper, upperState, slot, child, fresh);
  runChange(change, 0);
  return GO_ON;
}

/** Takes out the parent if it has one child or none, or only buckets with few objects. */
function collapseParent(): i32 {
  const node = way.parent;
  const state = loadState(node);
  help(node, state);
  // An object can leave a new bucket before the Change that made it has reached the slot.
  if (isBusy(state) || load(way.slot) !== way.terminal) return GO_ON;
  if (way.grandparent === 0) return TIDY;
  let below: Child = EMPTY;
  let children = 0;
  bucketCount = 0;
  objects = 0;
  for (let i = 0; i < 4; i++) {
    const child = load(node + at.CHILDREN + i);
    if (isLeaf(child) && !gather(nodeOf(child))) return GO_ON;
    if (isInternal(child)) below = child;
    if (isInternal(child) || (isLeaf(child) && lives.get(bucketCount - 1) !== 0)) children++;
  }
  if (children > 1 && (below !== EMPTY || objects > setting(at.MERGE_AT))) return TIDY;
  return replace(way.grandparent, way.parentSlot, childOf(node, INTERNAL), state, below);
}

/** Takes out the terminal if it is an empty bucket, and shrinks a large one that a small one would do for. */
function shrinkTerminal(): i32 {
  if (!isLeaf(way.terminal)) return TIDY;
  const bucket = nodeOf(way.terminal);
  bucketCount = 0;
  objects = 0;
  if (!gather(bucket)) return GO_ON;
  const isTooLarge = poolFor(objects) === at.SMALL_POOL && sizeOf(bucket) !== setting(at.SMALL_SIZE_AT);
  return objects === 0 || isTooLarge ? replace(way.parent, way.slot, way.terminal, 0, EMPTY) : TIDY;
}

/**
 * Tidies the way to the key that a thread has last left, given that thread's words.
 * @cold
 */
export function tidyAfter(words: i32): void {
  way.key.become(read(words + at.LEFT_ID), readFloat(words + at.LEFT_X), readFloat(words + at.LEFT_Y));
  let outcome = GO_ON;
  while (outcome === GO_ON) {
    checkPin();
    way.find();
    outcome = collapseParent();
    if (outcome === TIDY) outcome = shrinkTerminal();
  }
  if (outcome === NO_ROOM) add(UNTIDY_AT, 1);
}
