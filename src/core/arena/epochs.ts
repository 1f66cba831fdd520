/**
 * Epochs, which say when a retired record can be reused. This comment is the whole argument for the folder.
 *
 * The problem: a thread that has unlinked a record cannot free it, since a slow thread may still be reading it.
 *
 *   1. A thread touches records only while it is pinned. To pin is to announce the current epoch in its own words.
 *   2. It stays pinned until every descriptor that it published is gone from all reachable nodes.
 *   3. The epoch advances only when every pinned thread has announced the current one, or has been ejected. So while a
 *      thread stays pinned in epoch e, and is not ejected, the epoch is at most e + 1.
 *   4. A retired record waits in limbo, under the epoch that was read after it was unlinked, and is reused only
 *      GRACE_EPOCHS epochs later (see `limbo.ts`).
 *
 * Why that is safe: take a record that was retired in epoch e. A thread that reached it through the structure had
 * pinned by then, in e or earlier, and holds the epoch below e + 2. A helper can also reach it later, through a
 * descriptor. By rule 2 the descriptor's owner is still pinned then, in e at the latest, so that helper pinned in e + 1
 * at the latest, and holds the epoch below e + 3. In e + 3 no thread can have it.
 *
 * By these rules alone, a thread that stops while pinned stops all reuse. So in an arena that ejects, the others warn
 * it, and if it has not answered after some milliseconds they eject it and go on. It may wake at any instruction, and
 * not know.
 *
 *   5. It may then read records that have been reused. A pool has records of one kind, so such a read stays inside the
 *      arena. Every loop that follows references calls `checkPin`, which ends the call of an ejected thread, and no
 *      result is returned before `confirmPin`. The call is then run again (see `retry.ts`).
 *   6. Before it writes to a record that others can reach, a thread calls `hold`. That lists each record that it will
 *      write, each that a CAS expects to find, and its descriptor, and only then confirms the pin. From there to the
 *      end of that update it uses no other record, and makes no check.
 *   7. A record on the list of an ejected thread does not leave limbo: it is retired again.
 *   8. When that thread wakes, its list stays in force for the rest of that epoch and the next.
 *
 * Why that is safe: up to a thread's ejection, rules 1 to 4 protect all that it reaches. If it is ejected before a
 * `hold`, the `hold` fails, and nobody has seen anything that it made of its stale reads. If it is ejected after one,
 * its list was complete first, and no record on it had been reused. So its writes meet the records that they were meant
 * for, and no expected reference can have come back. A helper that reaches a record through the descriptor of an
 * ejected owner is covered by the owner's list. It pinned before the owner woke, so when rule 8 lets that list go, the
 * helper has finished or has been ejected with a list of its own. The allocator itself relies on no pin (see `bags.ts`
 * and `limbo.ts`).
 *
 * So it is safe to eject any thread at any time, and the clock decides only how much garbage there is. The stepper
 * checks the result: it fails any access to a free record, except a read by an ejected thread.
 */
import { cas, ejects, load, milliseconds, ownArea, read, setting, store, write } from '../memory/memory.ts';
import { checkPin, keepHazards } from './hazards.ts';
import { homeSetsOf } from './homes.ts';
import * as at from './layout.ts';
import { drain, LAST_AGE } from './limbo.ts';

/** Long enough for a thread that is only waiting for a core to get one, as a rule. */
export const EJECT_AFTER_MS = 10;
/** Failed tries to advance the epoch before a lagging thread is warned. One that is merely in a call ends it sooner. */
const TRIES_BEFORE_WARNING = 16;

function announcementOf(epoch: i32): i32 {
  return (epoch << 3) | at.PINNED;
}

/** What a thread that pins now announces. It is never 0. */
export function announcement(): i32 {
  return announcementOf(load(at.EPOCH_AT));
}

/** For a thread that cannot have been ejected. */
export function announce(): void {
  store(ownArea + at.AREA_ANNOUNCEMENT, announcement());
}

/** Pins a thread anew, or unpins it, whether or not it has been ejected. The thread is the caller, or is dead. */
export function endPin(area: i32, pinsAgain: boolean): void {
  while (true) {
    const announced = load(area + at.AREA_ANNOUNCEMENT);
    if (announced & at.EJECTED) keepHazards(area);
    // Race: another thread warns or ejects it just now. We then look again.
    if (cas(area + at.AREA_ANNOUNCEMENT, announced, pinsAgain ? announcement() : 0)) return;
  }
}

export function unpin(): void {
  if (ejects) endPin(ownArea, false);
  else store(ownArea + at.AREA_ANNOUNCEMENT, 0);
}

/** `confirmPin` and `unpin`, in one atomic write. */
export function unpinConfirmed(): void {
  const word = ownArea + at.AREA_ANNOUNCEMENT;
  // Race: another thread warns or ejects us. The check then answers the warning, or ends the call.
  while (!cas(word, load(word) & ~(at.WARNED | at.EJECTED), 0)) checkPin();
}

/** Counts a failed try to advance the epoch, and says whether it is time to deal with the threads that lag. */
function hasTriedOften(epoch: i32): boolean {
  const tries = read(ownArea + at.AREA_BLOCKED_IN) === epoch ? read(ownArea + at.AREA_BLOCKED_TRIES) + 1 : 1;
  write(ownArea + at.AREA_BLOCKED_IN, epoch);
  write(ownArea + at.AREA_BLOCKED_TRIES, tries);
  return tries >= TRIES_BEFORE_WARNING;
}

function holdsBack(announced: i32, epoch: i32): boolean {
  return announced !== 0 && (announced & at.EJECTED) === 0 && (announced & ~at.WARNED) !== announcementOf(epoch);
}

function patienceWith(area: i32, urgent: boolean): i32 {
  return setting(at.EJECT_AFTER_AT) + (urgent ? 0 : load(area + at.AREA_PATIENCE));
}

/**
 * Warns each thread that holds the epoch back, or ejects it if its warning has gone unanswered for long enough.
 * @cold
 */
function warnOrEject(epoch: i32, urgent: boolean): void {
  const now = milliseconds();
  for (let thread = load(at.AREAS_USED_AT) - 1; thread >= 0; thread--) {
    const area = at.areaOf(thread);
    const announced = load(area + at.AREA_ANNOUNCEMENT);
    // If the epoch has gone on meanwhile, that thread may be ahead of us, and not behind.
    if (!holdsBack(announced, epoch) || load(at.EPOCH_AT) !== epoch) continue;
    const warned = (announced & at.WARNED) !== 0;
    if (!warned) store(area + at.AREA_WARNED_AT, now);
    else if (Math.abs(now - load(area + at.AREA_WARNED_AT)) < patienceWith(area, urgent)) continue;
    // Race: the thread answers or unpins, or another thread does this too. Either way there is nothing left to do.
    cas(area + at.AREA_ANNOUNCEMENT, announced, announced | (warned ? at.EJECTED : at.WARNED));
  }
}

/**
 * Advances the epoch unless a pinned thread is behind, and clears the oldest garbage. Call it pinned. An `urgent`
 * caller warns such a thread at once.
 */
export function collect(urgent: boolean): boolean {
  const epoch = load(at.EPOCH_AT);
  for (let thread = load(at.AREAS_USED_AT) - 1; thread >= 0; thread--) {
    if (!holdsBack(load(at.areaOf(thread) + at.AREA_ANNOUNCEMENT), epoch)) continue;
    if (ejects && (urgent || hasTriedOften(epoch))) warnOrEject(epoch, urgent);
    return false;
  }
  // Race: several threads find everyone up to date. One advances the epoch, and that one drains.
  if (!cas(at.EPOCH_AT, epoch, (epoch + 1) | 0)) return false;
  for (let pool = 0; pool < setting(at.POOLS_AT); pool++) {
    // One thread cannot free records as fast as many retire them. So this takes only what the others have left.
    drain(at.restOf(pool), LAST_AGE);
    if (homeSetsOf(pool) > 0) drain(at.homesOf(pool), LAST_AGE);
  }
  return true;
}
