/**
 * The reader's part in snapshots. It opens a log, and takes the next time from the clock. It then walks the tree in the
 * order of the keys, pinned for one piece at a time, and reads the buckets whose stamps are older than that time. Last
 * it reads the log, which has copies of all the others.
 *
 * A bucket may be read and then logged, or logged twice. So each run of objects comes with the index of its bucket, by
 * which `reading.ts` skips repeats.
 */
import { AREA_ANNOUNCEMENT, areaOf } from '../../../core/arena/layout.ts';
import { poolOf } from '../../../core/arena/pool.ts';
import {
  cas,
  checkPin,
  leadingZeros,
  load,
  note,
  ownWords,
  read,
  readFloat,
  recycle,
  root,
  setting,
  threadCount,
  threadWords,
  touchWords,
  toWord,
  VISITED,
  WordList,
  Words,
  write,
  writeFloat,
} from '../../../core/kit.ts';
import { ejects, loadPair, milliseconds, secondWord } from '../../../core/memory/memory.ts';
import { doubleAt, setDouble, setInt } from '../../../core/memory/tables.ts';
import { childOf, EMPTY, INTERNAL, isEmpty, isLeaf, nodeOf } from '../../../structures/shared/words.ts';
import { clearGraves } from '../names/graves.ts';
import { ALL_QUADRANTS, area } from './area.ts';
import { casTime, loadTime, now } from './clock.ts';
import { disturb, help } from './help.ts';
import { Key, levelOf, other } from './key.ts';
import * as at from './layout.ts';
import { closeLog, recycleLog, replaceLog } from './logs.ts';
import * as box from './mailbox.ts';
import { idWordOf, isBusy, loadState } from './records.ts';

const cursor = new Key();
const stack = new WordList(256);
const piece = new Words(box.MAX_RUNS);
let runCount: i32 = 0;

function showSignOfLife(): void {
  const patience = read(ownWords() + at.PATIENCE);
  if (patience !== 0) write(ownWords() + at.DEADLINE, (milliseconds() + patience) | 0);
}

/** From here on, every update is a Change, and so heeds the clock. */
function stopShortMoves(): void {
  let watched = load(at.WATCHED_AT);
  // Race: another snapshot is opened or closed. We must change the word ourselves, so that a slow closer loses.
  while (!cas(at.WATCHED_AT, watched, (watched + 2) | 1)) watched = load(at.WATCHED_AT);
  for (let thread = threadCount() - 1; thread >= 0; thread--) {
    if (threadWords(thread) === ownWords() || load(areaOf(thread) + AREA_ANNOUNCEMENT) === 0) continue;
    const child = loadPair(idWordOf(read(threadWords(thread) + at.NOTED_MOVER)));
    if (child !== EMPTY) disturb(nodeOf(child));
  }
}

/**
 * A thread has one snapshot at a time. In an arena that ejects, a writer revokes it once it has gone unread for
 * `patience` milliseconds, unless that is 0.
 */
export function openSnapshot(patience: i32): void {
  write(ownWords() + at.PATIENCE, ejects ? patience : 0);
  showSignOfLife();
  let time: f64;
  do {
    time = now();
    writeFloat(ownWords() + at.TICKET, time + 1);
    recycleLog(replaceLog(ownWords(), at.END_OF_LOG));
  } while (now() !== time);
  stopShortMoves();
  // Race: another snapshot advances the clock first. Our log was open by then, so the two share that time.
  casTime(at.CLOCK_AT, time, time + 1);
}

/** The quadrants of a node that can hold keys beyond the cursor. */
function quadrantsLeft(node: Ref): i32 {
  if (cursor.liesIn(node)) return ALL_QUADRANTS << cursor.quadrantAt(levelOf(node));
  return isBeyondCursor(node) ? ALL_QUADRANTS : 0;
}

/** @cold */
function isBeyondCursor(record: Ref): boolean {
  other.becomeRecord(record);
  return !cursor.liesIn(record) && cursor.precedes(other);
}

/**
 * Fills `piece` with the next buckets, and returns their number. It leaves HAS_MORE at 1 if it stops before the end.
 */
function gather(fromStart: boolean): i32 {
  let returning = !fromStart;
  let count = 0;
  let height = 1;
  stack.set(0, childOf(root(), INTERNAL));
  while (height > 0 && count < setting(at.PIECE_AT)) {
    const child = stack.get(--height);
    const record = nodeOf(child);
    if (isLeaf(child)) {
      if (returning && !isBeyondCursor(record)) continue;
      returning = false;
      piece.set(count++, record);
      continue;
    }
    note(VISITED, record);
    checkPin();
    // A Change from before the snapshot may not have reached its slot yet. That is also why each piece starts at the
    // root.
    const state = loadState(record);
    if (isBusy(state)) help(record, state);
    for (let wanted = area.quadrantsMet(record) & (returning ? quadrantsLeft(record) : ALL_QUADRANTS); wanted !== 0; ) {
      const quadrant = 31 - leadingZeros(wanted);
      const below = load(record + at.CHILDREN + quadrant);
      stack.set(height, below);
      height += isEmpty(below) ? 0 : 1;
      wanted ^= 1 << quadrant;
    }
  }
  setDouble(box.numbers, box.HAS_MORE, height > 0 ? 1 : 0);
  return count;
}

/** The entries that were live at a time, or none if the bucket is newer, or has been logged. */
function liveAt(bucket: Ref, ticket: f64): i32 {
  let helped: Op = 0;
  while (true) {
    const live = loadPair(bucket + at.HEAD);
    const state = secondWord;
    if (loadTime(bucket + at.STAMP) >= ticket) return 0;
    if (!isBusy(state)) return live;
    // It has left the tree without a new stamp, which happens only once the snapshot has been revoked.
    if (state === helped) return 0;
    help(bucket, state);
    helped = state;
  }
}

/** Takes in the objects of `record`, which is the bucket `origin` or a copy of it. Returns the new count. */
function addRun(origin: Ref, record: Ref, live: i32, count: i32): i32 {
  const end = area.take(record, live, count);
  setInt(box.runs, 2 * runCount, origin);
  setInt(box.runs, 2 * runCount + 1, end);
  if (end > count) runCount++;
  return end;
}

/**
 * The next piece of the walk, for the query in the mailbox. Returns its count, or REVOKED. It changes nothing of its
 * own.
 */
export function readPiece(mode: i32): i32 {
  showSignOfLife();
  area.frame(mode);
  const numbers = box.numbers;
  const fromStart = (mode & box.FROM_START) !== 0;
  if (!fromStart)
    cursor.become(
      toWord(doubleAt(numbers, box.CURSOR_ID)),
      doubleAt(numbers, box.CURSOR_X),
      doubleAt(numbers, box.CURSOR_Y),
    );
  const ticket = readFloat(ownWords() + at.TICKET);
  const gathered = gather(fromStart);
  for (let i = 0; i < gathered; i++) touchWords(piece.get(i), at.IDS);
  let count = 0;
  let done = 0;
  runCount = 0;
  for (; done < gathered && !area.isFull(count); done++)
    count = addRun(piece.get(done), piece.get(done), liveAt(piece.get(done), ticket), count);
  if (done < gathered) setDouble(numbers, box.HAS_MORE, 1);
  if (done > 0) {
    other.becomeRecord(piece.get(done - 1));
    setDouble(numbers, box.NEXT_CURSOR, other.x);
    setDouble(numbers, box.NEXT_CURSOR + 1, other.y);
    setDouble(numbers, box.NEXT_CURSOR + 2, other.id);
  }
  setDouble(numbers, box.RUN_COUNT, runCount);
  return loadPair(ownWords() + at.LOG) === at.CLOSED ? box.REVOKED : count;
}

/**
 * After the walk: a piece of the log, which the first one takes whole. Returns its count, or REVOKED. It reads only the
 * thread's own records, so it holds even if the thread is ejected.
 */
export function readLog(mode: i32): i32 {
  const words = ownWords();
  if (mode & box.FROM_START) {
    const first = replaceLog(words, at.READING);
    recycleLog(takeLogLeft(words));
    write(words + at.LOG_LEFT, first);
  }
  if (loadPair(words + at.LOG) === at.CLOSED) return box.REVOKED;
  showSignOfLife();
  area.frame(mode);
  let count = 0;
  runCount = 0;
  for (let i = 0; i < setting(at.PIECE_AT) && read(words + at.LOG_LEFT) > at.END_OF_LOG && !area.isFull(count); i++) {
    const copy = read(words + at.LOG_LEFT);
    count = addRun(read(copy + at.ORIGIN), copy, read(copy + at.HEAD), count);
    write(words + at.LOG_LEFT, read(copy + at.NEXT));
    recycle(poolOf(copy), copy);
  }
  setDouble(box.numbers, box.HAS_MORE, read(words + at.LOG_LEFT) > at.END_OF_LOG ? 1 : 0);
  setDouble(box.numbers, box.RUN_COUNT, runCount);
  return count;
}

function takeLogLeft(words: i32): Ref {
  const first = read(words + at.LOG_LEFT);
  write(words + at.LOG_LEFT, 0);
  return first;
}

/**
 * Ends the snapshot of a thread, which is the caller, or is dead. Returns false if it had none, or that had been
 * revoked.
 */
export function dropSnapshot(words: i32): boolean {
  const first = closeLog(words);
  recycleLog(first);
  recycleLog(takeLogLeft(words));
  clearGraves();
  return first !== at.CLOSED;
}
