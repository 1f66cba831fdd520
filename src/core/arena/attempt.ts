/**
 * The records that an update has allocated in its current attempt. Each attempt ends in one of three ways: `commit` if
 * it took effect, `abandon` if it published nothing, and `backOut` if it published a descriptor and then failed.
 */
import { Words } from '../memory/lists.ts';
import { ejects, ownArea, read, throwFull, write } from '../memory/memory.ts';
import { announce, endPin } from './epochs.ts';
import { confirmPin } from './hazards.ts';
import { claim, NO_HOME } from './homes.ts';
import { AREA_CHANGES } from './layout.ts';
import { canTake, hasAtHand, poolOf, putBack, retire, take } from './pool.ts';

/**
 * The most that one attempt may allocate. The deepest split of a quadtree, with a leaf and a descriptor, needs fewer.
 */
const MAX_RECORDS = 128;

const allocated = new Words(MAX_RECORDS);
let count: i32 = 0;

/** What `restart` returns for an update that has yet to take effect. */
export const UNDECIDED = -1;
let outcome: i32 = UNDECIDED;

/** Pins the thread. Whatever it had read before is void. */
export function pin(): void {
  count = 0;
  outcome = UNDECIDED;
  announce();
}

function noteChange(): void {
  write(ownArea + AREA_CHANGES, (read(ownArea + AREA_CHANGES) + 1) | 0);
}

/** Pins for a call that may take or retire records, in an arena whose threads may die. */
export function pinToChange(): void {
  noteChange();
  pin();
}

/**
 * Notes that the update has taken effect, with this result. If its thread turns out to have been ejected, the update is
 * then not run again. Call it before any `checkPin` or `hold` that follows.
 */
export function tookEffect(result: boolean): void {
  if (ejects) outcome = result ? 1 : 0;
}

/** Ends an operation after which the thread stays pinned. */
export function confirmResult(): void {
  confirmPin();
  outcome = UNDECIDED;
}

/** Gives up whatever a pinned thread was doing, and pins it anew. Returns what `tookEffect` was told, as 1 or 0. */
export function restart(): i32 {
  const known = outcome;
  outcome = UNDECIDED;
  noteChange();
  abandon();
  endPin(ownArea, true);
  return known;
}

/** @cold */
function seekRecord(pool: i32, homeSet: i32): Ref {
  const home = homeSet < 0 ? 0 : claim(pool, homeSet);
  if (home !== 0) return home;
  if (!canTake(pool)) {
    abandon();
    throwFull(pool);
  }
  return take(pool);
}

/**
 * Takes a record from a pool, at home if it can. Its contents are stale. If the pool is exhausted, this abandons the
 * attempt and ends the operation, which is run again once there is room. So the operation must not have taken effect
 * yet.
 */
export function allocate(pool: i32, homeSet: i32 = NO_HOME): Ref {
  const record = homeSet < 0 && hasAtHand(pool) ? take(pool) : seekRecord(pool, homeSet);
  // The mask keeps code that never ends its attempts from writing beyond the list.
  allocated.set(count++ & (MAX_RECORDS - 1), record);
  return record;
}

/** Gives back one record that no other thread can reach, for reuse at once. */
export function recycle(pool: i32, record: Ref): void {
  for (let i = 0; i < count; i++) if (allocated.get(i) === record) allocated.set(i, allocated.get(--count));
  putBack(pool, record);
}

/** How many records the current attempt has allocated. When an operation ends, it must be 0. */
export function recordsInAttempt(): i32 {
  return count;
}

/** The attempt succeeded: its records are in use. */
export function commit(): void {
  count = 0;
}

/**
 * The attempt published nothing, so its records can be reused at once.
 * @cold
 */
export function abandon(): void {
  while (count > 0) {
    const record = allocated.get(--count);
    putBack(poolOf(record), record);
  }
}

/**
 * The attempt published a descriptor and then backed out. Helpers may still be reading its records.
 * @cold
 */
export function backOut(): void {
  while (count > 0) {
    const record = allocated.get(--count);
    retire(poolOf(record), record);
  }
}
