/**
 * Epochs, which say when a retired record can be reused.
 *
 * The rule: a thread touches records only while pinned, and stays pinned until every descriptor that it published is
 * gone from all reachable nodes. The epoch advances only when every pinned thread has announced the current one.
 * A retired record is reused three epochs later (see `bags.ts`). So a thread that stalls while pinned stops reuse, and
 * the structures are lock-free only while free records last.
 */

import { cas, load, setting, slot, store } from '../memory/memory.ts';
import { drain, LAST_AGE } from './bags.ts';
import { bucketsOf } from './homes.ts';
import * as at from './layout.ts';

/** What a thread that pins now announces. It is never 0. */
export function announcement(): i32 {
  return (load(at.EPOCH_AT) << 1) | 1;
}

export function announce(): void {
  store(slot + at.SLOT_ANNOUNCEMENT, announcement());
}

export function unpin(): void {
  store(slot + at.SLOT_ANNOUNCEMENT, 0);
}

/** Advances the epoch unless a pinned thread is behind, and clears the oldest garbage. Call it pinned. */
export function collect(): boolean {
  const epoch = load(at.EPOCH_AT);
  const current = (epoch << 1) | 1;
  for (let thread = load(at.SLOTS_USED_AT) - 1; thread >= 0; thread--) {
    const announced = load(at.threadSlot(thread) + at.SLOT_ANNOUNCEMENT);
    if (announced !== 0 && announced !== current) return false;
  }
  // Race: several threads find everyone up to date. One advances the epoch, and that one drains.
  if (!cas(at.EPOCH_AT, epoch, (epoch + 1) | 0)) return false;
  for (let pool = 0; pool < setting(at.POOLS_AT); pool++) {
    // One thread cannot free records as fast as many retire them. So this takes only what the others have left.
    drain(at.restOf(pool), LAST_AGE);
    if (bucketsOf(pool) > 0) drain(at.homesOf(pool), LAST_AGE);
  }
  return true;
}
