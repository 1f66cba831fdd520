/** The draft: the records that an update's current attempt has allocated. Each attempt ends by settling it. */

import { Words } from '../memory/lists.ts';
import { throwFull } from '../memory/memory.ts';
import { announce } from './epochs.ts';
import { claim } from './homes.ts';
import { canTake, hasAtHand, poolOf, recycle, retire, take } from './pool.ts';

/** More records than one attempt allocates: the deepest split of a quadtree, a leaf and a descriptor. */
const MAX_DRAFT = 128;

const draft = new Words(MAX_DRAFT);
let drafted: i32 = 0;

/** Pins the thread, or renews its pin. Whatever it had read before is void. */
export function pin(): void {
  drafted = 0;
  announce();
}

/** @cold */
function seekRecord(pool: i32, bucket: i32): Ref {
  const home = bucket < 0 ? 0 : claim(pool, bucket);
  if (home !== 0) return home;
  if (!canTake(pool)) {
    abandon();
    throwFull(pool);
  }
  return take(pool);
}

/** Allocates at home if it can. If the pool is exhausted, it abandons the attempt and throws. */
export function allocate(pool: i32, bucket: i32): Ref {
  const record = bucket < 0 && hasAtHand(pool) ? take(pool) : seekRecord(pool, bucket);
  draft.set(drafted++, record);
  return record;
}

/** The attempt succeeded: its records are in use. */
export function commit(): void {
  drafted = 0;
}

/**
 * The attempt published nothing, so its records can be reused at once.
 * @cold
 */
export function abandon(): void {
  while (drafted > 0) {
    const record = draft.get(--drafted);
    recycle(poolOf(record), record);
  }
}

/**
 * The attempt published a descriptor and then backed out. Helpers may still be reading its records.
 * @cold
 */
export function backOut(): void {
  while (drafted > 0) {
    const record = draft.get(--drafted);
    retire(poolOf(record), record);
  }
}
