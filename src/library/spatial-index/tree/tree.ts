/**
 * The tree of the index: a quadtree whose terminals are buckets of objects, and a table from each id to its bucket. A
 * node says at which level it branches, so objects that lie close together, or on one spot, cost no chain of nodes.
 *
 * An entry of a bucket is written once, by the thread that was handed it. The bucket's head says which entries are
 * live. A move within a bucket writes a new entry, and swaps the head with one CAS. Every other update is a Change (see
 * `change.ts`).
 *
 * An index whose ids are strings gives each object an integer id, by the table of `names/list.ts`.
 *
 * Invariants:
 *   1. A head's count rises whenever the live entries or the children change, so no head recurs.
 *   2. A slot changes only while its node is flagged, and never returns to an earlier value. A record that has left the
 *      tree stays flagged. So a record whose state is a count is in the tree, or belongs to a Change that has
 *      succeeded, and whose flag on the parent keeps queries from missing it.
 *   3. An object is live in at most one such bucket, whose region holds its key. Its id word names that bucket, or one
 *      that is flagged. The word changes only while that bucket is flagged, or if the object is absent, while it is
 *      flagged itself.
 *   4. While a snapshot is open, every update is a Change. A Change takes effect only at the time for which it has
 *      preserved its buckets (see `logs.ts`).
 *   5. At rest each node but the root has two children or more, no bucket is empty, and a large one has more objects
 *      than half a small one holds. So n objects need at most n nodes, and n small buckets or n / 5 large ones.
 * Linearization: a short move takes effect at its CAS. A Change does when the thread that decides it reads the clock,
 *   with all flags up. An update expects the head in which it found its object, so its condition still holds then. A
 *   lookup, and an update whose condition fails, take effect at their last load. A small query does between its two
 *   rounds (see `collect.ts`), and a snapshot when it advances the clock (see `snapshot.ts`).
 * Progress: an attempt fails only if another update has succeeded, or a snapshot has begun. Nobody runs another's
 *   query. Once it has its time, a snapshot meets each bucket once, and helps at most one Change there. It starts again
 *   only if it is revoked.
 * Ejection: a Change holds its parties, and a short move its bucket. A snapshot repeats one piece.
 * Retirement: the owner of a Change retires it, with the parties that have left the tree. Whoever closes a log recycles
 *   its copies. A loader retires a load that has failed. The thread that releases a dead one takes on its log and its
 *   load.
 */
import { pin, pinToChange } from '../../../core/arena/attempt.ts';
import { unpinConfirmed } from '../../../core/arena/epochs.ts';
import { setting, touchWords } from '../../../core/kit.ts';
import { loadPair, secondWord } from '../../../core/memory/memory.ts';
import { type Doubles, doubleAt, type Ints, setDouble } from '../../../core/memory/tables.ts';
import { EMPTY } from '../../../structures/shared/words.ts';
import { clearGraves } from '../names/graves.ts';
import { locateNamed, updateNamed } from '../names/named.ts';
import { hasNames } from '../names/records.ts';
import { area } from './area.ts';
import { finishNoted } from './change.ts';
import { collectArea } from './collect.ts';
import { current } from './entry.ts';
import { TRIES_AT } from './layout.ts';
import { dropLoad } from './load.ts';
import { revokeSnapshot } from './logs.ts';
import * as box from './mailbox.ts';
import { collectNearest, forgetSearch } from './nearest.ts';
import { idWordOf, isBusy, touchBucketOf, writeRows } from './records.ts';
import { dropSnapshot } from './snapshot.ts';
import { tidyAfter } from './tidy.ts';
import { updateById } from './update.ts';

export { countedKeys, keysAtRest } from '../../../structures/shared/journal.ts';
export { beginLoad, dropLoad, endLoad, loadBucket, loadNode } from './load.ts';
export { resumeAround } from './nearest.ts';
export { dropSnapshot, openSnapshot, readLog, readPiece } from './snapshot.ts';

/** In an index with names, the `id` of this call and the next is the length of the name in the mailbox. */
export function update(id: i32, x: f64, y: f64, mode: i32): boolean {
  return hasNames() ? updateNamed(id, x, y, mode) : updateById(id, x, y, mode);
}

/** Returns whether the object is present. If it is, and the mode REPORTS, it is in the first row. */
export function lookUp(id: i32, mode: i32): boolean {
  if (mode & box.REPORTS && !hasNames()) touchBucketOf(id);
  const present = hasNames() ? locateNamed(id) : current.locate(id);
  if (present && mode & box.REPORTS) writeRows(current.bucket, current.bit, 0);
  return present;
}

/**
 * Answers the query in the mailbox without a snapshot, if it can. Returns the count, or SPOILED, or TOO_LARGE.
 * @cold
 */
export function query(mode: i32): i32 {
  forgetSearch();
  const isOutward = (mode & box.SHAPE) >= box.NEAREST;
  if (isOutward) {
    if (doubleAt(box.numbers, box.WANTED) === 0) return 0;
    setDouble(box.numbers, box.REACH, 0);
    setDouble(box.numbers, box.REACHED, 0);
  } else area.frame(mode);
  let count = box.SPOILED;
  for (let tries = setting(TRIES_AT); tries > 0 && count === box.SPOILED; tries--)
    count = isOutward ? collectNearest(mode) : collectArea();
  return count;
}

// Each of these is a whole call, from pinning to unpinning, which saves two calls from JavaScript.

export function pinAndUpdate(id: i32, x: f64, y: f64, mode: i32): boolean {
  pinToChange();
  const result = update(id, x, y, mode);
  unpinConfirmed();
  return result;
}

export function pinAndLookUp(id: i32, mode: i32): boolean {
  // The table is never reused, so an absent object needs no pin.
  if (!hasNames() && loadPair(idWordOf(id)) === EMPTY && !isBusy(secondWord)) return false;
  pin();
  const result = lookUp(id, mode);
  unpinConfirmed();
  return result;
}

export function pinAndQuery(mode: i32): i32 {
  pin();
  const count = query(mode);
  unpinConfirmed();
  return count;
}

/** Starts fetching an id's word into the cache. It needs no pin. */
export function touchObject(id: i32): void {
  touchWords(idWordOf(id), 1);
}

/** Deals with what a call has left half done, given its thread's words. That thread was ejected, or has died. */
export function cleanUp(words: i32): void {
  finishNoted(words);
  tidyAfter(words);
}

/** For a writer that finds a pool full. Returns whether it has taken anything back from the snapshots. */
export function makeRoom(): boolean {
  return clearGraves() || revokeSnapshot();
}

/** Ends what a thread keeps between its calls, as it gives up its area. It is the caller, or is dead. */
export function giveUp(words: i32): void {
  dropSnapshot(words);
  dropLoad(words);
}

// In WebAssembly these return addresses.

export function numbersTable(): Doubles {
  return box.numbers;
}

export function termsTable(): Ints {
  return box.terms;
}

export function valuesTable(): Ints {
  return box.values;
}

export function nameTable(): Ints {
  return box.name;
}

export function idsTable(): Ints {
  return box.ids;
}

export function placesTable(): Doubles {
  return box.places;
}

export function fieldsTable(): Ints {
  return box.fields;
}

export function runsTable(): Ints {
  return box.runs;
}

// JavaScript only from here on.

export { reachRecords } from './inspect.ts';
