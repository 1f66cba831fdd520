/**
 * A snapshot may list an object that has since been deleted, and needs its name. So while one is open, a deleted name
 * is buried on a shared stack. It is retired once no snapshot from before its death is open.
 */
import { poolOf } from '../../../core/arena/pool.ts';
import { read, readFloat, retire, threadCount, threadWords, write } from '../../../core/kit.ts';
import { casPair, loadPair, secondWord } from '../../../core/memory/memory.ts';
import { ENDLESS } from '../../../structures/shared/axes.ts';
import { isWatched, lowOf, now, TIME_UNIT } from '../tree/clock.ts';
import { CLOSED, LOG, NEXT, TICKET } from '../tree/layout.ts';
import { DELETION_TIME, GRAVES_AT } from './layout.ts';

function push(record: Ref): void {
  while (true) {
    const first = loadPair(GRAVES_AT);
    write(record + NEXT, first);
    // Race: another thread buries a name, or takes them all. We then link again.
    if (casPair(GRAVES_AT, first, secondWord, record, secondWord)) return;
  }
}

/** For a name that has left the list. */
export function retireName(record: Ref): void {
  if (isWatched()) {
    write(record + DELETION_TIME, lowOf(now()));
    push(record);
  } else retire(poolOf(record), record);
}

function oldestTicket(): f64 {
  let oldest = ENDLESS;
  for (let thread = threadCount() - 1; thread >= 0; thread--) {
    const words = threadWords(thread);
    if (loadPair(words + LOG) !== CLOSED) oldest = Math.min(oldest, readFloat(words + TICKET));
  }
  return oldest;
}

/** Retires the buried names that no snapshot needs. Returns whether there were any. */
export function clearGraves(): boolean {
  let record = loadPair(GRAVES_AT);
  // Race: another thread buries a name, or takes them all. We then look again.
  while (record !== 0 && !casPair(GRAVES_AT, record, secondWord, 0, (secondWord + 1) | 0)) record = loadPair(GRAVES_AT);
  if (record === 0) return false;
  // A snapshot that opens from here on is later than all these deaths.
  const oldest = oldestTicket();
  let cleared = false;
  while (record !== 0) {
    const next = read(record + NEXT);
    // The difference of the low bits tells which time is the earlier.
    const isNeeded = oldest !== ENDLESS && ((read(record + DELETION_TIME) - lowOf(oldest)) & (TIME_UNIT >> 1)) === 0;
    if (isNeeded) push(record);
    else retire(poolOf(record), record);
    cleared = cleared || !isNeeded;
    record = next;
  }
  return cleared;
}
