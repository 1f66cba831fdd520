/** Reads nodes, buckets and the table of ids, and builds new records as part of an attempt. */
import {
  allocate,
  leadingZeros,
  NO_HOME,
  read,
  readFloat,
  setting,
  times,
  touchWords,
  write,
  writeFloat,
} from '../../../core/kit.ts';
import { bitCount, trailingZeros } from '../../../core/memory/arithmetic.ts';
import { loadSecond, peek } from '../../../core/memory/memory.ts';
import { intAt, setDouble, setInt } from '../../../core/memory/tables.ts';
import { EMPTY, KIND_MASK, nodeOf } from '../../../structures/shared/words.ts';
import { writeTime } from './clock.ts';
import { inSpan } from './columns.ts';
import type { Key } from './key.ts';
import * as at from './layout.ts';
import * as box from './mailbox.ts';

export function idWordOf(id: i32): i32 {
  return setting(at.TABLE_AT) + 2 * id;
}

export function loadState(record: Ref): Op {
  return loadSecond(record + at.HEAD);
}

/** Whether a state is not a count. */
export function isBusy(state: Op): boolean {
  return (state & KIND_MASK) !== 0;
}

export function fieldWords(): i32 {
  return setting(at.FIELD_WORDS_AT);
}

export function sizeOf(bucket: Ref): i32 {
  return read(bucket + at.SIZE);
}

export function columnOf(bucket: Ref, word: i32): i32 {
  return bucket + at.IDS + times(sizeOf(bucket), 1 + word);
}

export function placesOf(bucket: Ref): i32 {
  return columnOf(bucket, fieldWords());
}

export function idIn(bucket: Ref, entry: i32): i32 {
  return read(bucket + at.IDS + entry);
}

export function xIn(bucket: Ref, entry: i32): f64 {
  return readFloat(placesOf(bucket) + 4 * entry);
}

export function yIn(bucket: Ref, entry: i32): f64 {
  return readFloat(placesOf(bucket) + 4 * entry + 2);
}

export function takeKey(key: Key, bucket: Ref, entry: i32): void {
  key.become(idIn(bucket, entry), xIn(bucket, entry), yIn(bucket, entry));
}

/**
 * Starts fetching most cache lines of an id's bucket, before the bucket's head has said which are needed. It guesses
 * that the bucket is large.
 */
export function touchBucketOf(id: i32): void {
  const bucket = nodeOf(peek(idWordOf(id)));
  const end = bucket + at.IDS + times(box.MAX_ENTRIES, 4 + fieldWords());
  for (let line = bucket + at.IDS; line < end; line += 32) touchWords(line, 17);
}

/** Starts fetching the ids and places of some entries into the cache. */
export function touchEntries(bucket: Ref, entries: i32): void {
  if (entries === 0) return;
  const first = trailingZeros(entries);
  const count = 32 - leadingZeros(entries) - first;
  touchWords(bucket + at.IDS + first, count);
  touchWords(placesOf(bucket) + 4 * first, 4 * count);
  touchWords(placesOf(bucket) + 4 * first + count, 2 * count);
}

/** Those of some entries that meet the terms of a mode. */
export function meetingTerms(bucket: Ref, entries: i32, mode: i32): i32 {
  let passing = entries;
  for (let term = (mode >> box.TERMS_SHIFT) * box.TERM_WORDS; term > 0 && passing !== 0; ) {
    term -= box.TERM_WORDS;
    passing = inSpan(
      columnOf(bucket, intAt(box.terms, term + box.TERM_WORD)),
      sizeOf(bucket),
      passing,
      intAt(box.terms, term + box.TERM_MASK),
      intAt(box.terms, term + box.TERM_MIN),
      intAt(box.terms, term + box.TERM_SPAN),
    );
  }
  return passing;
}

/** Copies some entries into the rows from `first` on. Returns the row after them. */
export function writeRows(bucket: Ref, entries: i32, first: i32): i32 {
  const words = fieldWords();
  const places = placesOf(bucket);
  let row = first;
  for (let left = entries; left !== 0; left ^= left & -left) {
    const entry = trailingZeros(left);
    setInt(box.ids, row, idIn(bucket, entry));
    setDouble(box.places, 2 * row, readFloat(places + 4 * entry));
    setDouble(box.places, 2 * row + 1, readFloat(places + 4 * entry + 2));
    for (let word = 0; word < words; word++)
      setInt(box.fields, row * words + word, read(columnOf(bucket, word) + entry));
    row++;
  }
  return row;
}

/** A node with four Empties, over the key's region at a level. */
export function newNode(key: Key, level: i32): Ref {
  const node = allocate(at.NODE_POOL, NO_HOME);
  write(node + at.HEAD, 0);
  write(node + at.HEAD + 1, 0);
  key.writeTo(node, level);
  for (let i = 0; i < 4; i++) write(node + at.CHILDREN + i, EMPTY);
  return node;
}

/** A small bucket is made at most half full, which leaves room for moves. */
export function poolFor(objects: i32): i32 {
  return 2 * objects <= setting(at.SMALL_SIZE_AT) ? at.SMALL_POOL : at.LARGE_POOL;
}

/** An empty bucket that suits this many objects, over the key's region at a level. */
export function newBucket(objects: i32, key: Key, level: i32, time: f64): Ref {
  const pool = poolFor(objects);
  const bucket = allocate(pool, NO_HOME);
  write(bucket + at.HEAD, 0);
  write(bucket + at.HEAD + 1, 0);
  key.writeTo(bucket, level);
  writeTime(bucket + at.STAMP, time);
  write(bucket + at.TAKEN, 0);
  write(bucket + at.SIZE, setting(pool === at.SMALL_POOL ? at.SMALL_SIZE_AT : at.LARGE_SIZE_AT));
  return bucket;
}

/** Makes the next entries of a bucket that has not been published live. Returns the first of them. */
export function extend(bucket: Ref, count: i32): i32 {
  const first = read(bucket + at.TAKEN);
  write(bucket + at.TAKEN, first + count);
  write(bucket + at.HEAD, first + count === box.MAX_ENTRIES ? -1 : ~(-1 << (first + count)));
  return first;
}

export function writePlace(bucket: Ref, entry: i32, id: i32, x: f64, y: f64): void {
  const place = placesOf(bucket) + 4 * entry;
  write(bucket + at.IDS + entry, id);
  writeFloat(place, x);
  writeFloat(place + 2, y);
}

/** Appends some entries of one bucket to another, which has not been published. */
export function copyEntries(source: Ref, entries: i32, target: Ref): void {
  const words = fieldWords();
  const from = placesOf(source);
  const to = placesOf(target);
  let next = extend(target, bitCount(entries));
  for (let left = entries; left !== 0; left ^= left & -left) {
    const entry = trailingZeros(left);
    write(target + at.IDS + next, idIn(source, entry));
    writeFloat(to + 4 * next, readFloat(from + 4 * entry));
    writeFloat(to + 4 * next + 2, readFloat(from + 4 * entry + 2));
    for (let word = 0; word < words; word++) write(columnOf(target, word) + next, read(columnOf(source, word) + entry));
    next++;
  }
}
