/**
 * The writers' part in snapshots. Before a bucket first changes after a snapshot's time, a copy of it goes into that
 * snapshot's log, and the bucket's stamp is raised. So a snapshot finds each bucket of its time either unchanged in the
 * tree, or in its log.
 *
 * A log is a stack. Only the thread that takes the whole stack reads its records, and that thread recycles them.
 */
import { poolOf } from '../../../core/arena/pool.ts';
import {
  canTake,
  cas,
  commit,
  hold,
  load,
  read,
  readFloat,
  recycle,
  threadCount,
  threadWords,
  write,
} from '../../../core/kit.ts';
import { bitCount } from '../../../core/memory/arithmetic.ts';
import { casPair, loadPair, milliseconds, secondWord } from '../../../core/memory/memory.ts';
import { hasNames } from '../names/records.ts';
import { casTime, isWatched, loadTime } from './clock.ts';
import { other } from './key.ts';
import * as at from './layout.ts';
import { copyEntries, isBusy, newBucket, poolFor } from './records.ts';

export const NO_POOL = -1;

/** Recycles the records from `first` to the end of a log. */
export function recycleLog(first: Ref): void {
  for (let copy = first; copy > at.END_OF_LOG; ) {
    const next = read(copy + at.NEXT);
    recycle(poolOf(copy), copy);
    copy = next;
  }
}

/** Call it after a log has been closed. If no other is open, writers may stop looking for them. */
function stopWatching(): void {
  const watched = load(at.WATCHED_AT);
  if ((watched & 1) === 0) return;
  for (let thread = threadCount() - 1; thread >= 0; thread--)
    if (loadPair(threadWords(thread) + at.LOG) !== at.CLOSED) return;
  // Race: a snapshot has been opened since we looked at its thread. It changes the word after that, so it is odd in the
  // end.
  cas(at.WATCHED_AT, watched, (watched + 1) | 0);
}

/**
 * Empties a thread's log, gives it a new serial number, and returns its first record. `next` is CLOSED, READING or
 * END_OF_LOG. A closed log stays closed, unless `next` is END_OF_LOG.
 */
export function replaceLog(words: i32, next: i32): Ref {
  while (true) {
    const first = loadPair(words + at.LOG);
    if (first === at.CLOSED && next !== at.END_OF_LOG) return first;
    // Race: a writer adds a copy, or revokes the snapshot. We then look again.
    if (casPair(words + at.LOG, first, secondWord, next, (secondWord + 1) | 0)) return first;
  }
}

/** Closes a thread's log, and returns its first record. */
export function closeLog(words: i32): Ref {
  const first = replaceLog(words, at.CLOSED);
  stopWatching();
  return first;
}

/** The reader writes these words without a lock. A mixture of old and new at worst makes it start again. */
function isOverdue(words: i32): boolean {
  return read(words + at.PATIENCE) !== 0 && ((milliseconds() - read(words + at.DEADLINE)) | 0) > 0;
}

/**
 * For a writer that finds no room: it takes the log from one snapshot, whose reader must then start again. An overdue
 * one goes first, then the newest, so that the oldest can end, and last one that has no deadline. Returns false if none
 * keeps a record.
 */
export function revokeSnapshot(): boolean {
  let victim = 0;
  let worst: f64 = -1;
  for (let thread = threadCount() - 1; thread >= 0; thread--) {
    const words = threadWords(thread);
    const first = loadPair(words + at.LOG);
    // Even with an empty log, a snapshot keeps deleted names from being reused.
    if (hasNames() ? first === at.CLOSED : first <= at.END_OF_LOG) continue;
    let rank: f64 = readFloat(words + at.TICKET);
    if (isOverdue(words)) rank = 1e300;
    else if (read(words + at.PATIENCE) === 0) rank = 0;
    if (rank <= worst) continue;
    worst = rank;
    victim = words;
  }
  if (victim !== 0) recycleLog(closeLog(victim));
  return victim !== 0;
}

/** Adds a copy to a log, unless that no longer has this serial number. */
function push(words: i32, serial: i32, copy: Ref): void {
  commit();
  for (let first = loadPair(words + at.LOG); secondWord === serial; first = loadPair(words + at.LOG)) {
    write(copy + at.NEXT, first);
    // Race: another writer adds a copy, or the log is closed. We then look again.
    if (casPair(words + at.LOG, first, serial, copy, serial)) return;
  }
  recycle(poolOf(copy), copy);
}

/** @cold */
function logAndStamp(bucket: Ref, time: f64): i32 {
  const live = loadPair(bucket + at.HEAD);
  // The caller's Change expects an earlier state, and will fail.
  if (isBusy(secondWord)) return NO_POOL;
  // If the stamp is older than a snapshot even now, those were the live entries at the snapshot's time.
  let stamp = loadTime(bucket + at.STAMP);
  for (let thread = threadCount() - 1; thread >= 0 && live !== 0; thread--) {
    const words = threadWords(thread);
    const first = loadPair(words + at.LOG);
    if (first === at.CLOSED) continue;
    const serial = secondWord;
    // This can be the ticket of a later snapshot. The serial number has then changed, and nothing is added.
    const ticket = readFloat(words + at.TICKET);
    if (!(stamp < ticket && ticket <= time)) continue;
    if (isOverdue(words)) {
      recycleLog(closeLog(words));
      continue;
    }
    if (first === at.READING) continue;
    if (!canTake(poolFor(bitCount(live)))) return poolFor(bitCount(live));
    other.becomeRecord(bucket);
    const copy = newBucket(bitCount(live), other, read(bucket + at.LEVEL), 0);
    copyEntries(bucket, live, copy);
    write(copy + at.ORIGIN, bucket);
    hold(0, 0);
    push(words, serial, copy);
  }
  hold(bucket, 0);
  // Race: another writer raises the stamp. It may have had an earlier time.
  while (stamp < time && !casTime(bucket + at.STAMP, stamp, time)) stamp = loadTime(bucket + at.STAMP);
  return NO_POOL;
}

/**
 * A Change with this time may take a bucket as a party only after this call, which must come before its attempt
 * allocates anything. Returns NO_POOL, or the pool that has no room for a copy.
 */
export function preserve(bucket: Ref, time: f64): i32 {
  return isWatched() && loadTime(bucket + at.STAMP) < time ? logAndStamp(bucket, time) : NO_POOL;
}
