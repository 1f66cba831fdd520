/**
 * The records that an update has allocated in its current attempt. Each attempt ends in one of three ways: `commit` if it
 * took effect, `abandon` if it published nothing, and `backOut` if it published a descriptor and then failed.
 */
import { Words } from '../memory/lists.ts';
import { throwFull } from '../memory/memory.ts';
import { announce } from './epochs.ts';
import { claim } from './homes.ts';
import { canTake, hasAtHand, poolOf, recycle, retire, take } from './pool.ts';

/** More records than one attempt allocates: the deepest split of a quadtree, a leaf and a descriptor. */
const MAX_RECORDS = 128;

const allocated = new Words(MAX_RECORDS);
let count: i32 = 0;

/** Pins the thread, or renews its pin. Whatever it had read before is void. */
export function pin(): void {
  count = 0;
  announce();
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

/** Allocates at home if it can. If the pool is exhausted, it abandons the attempt and throws. */
export function allocate(pool: i32, homeSet: i32): Ref {
  const record = homeSet < 0 && hasAtHand(pool) ? take(pool) : seekRecord(pool, homeSet);
  allocated.set(count++, record);
  return record;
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
    recycle(poolOf(record), record);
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
