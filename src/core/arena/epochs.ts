/**
 * Epochs, which say when a retired record can be reused. This comment is the whole argument for the folder.
 *
 * The problem: a thread that has unlinked a record cannot free it, since a slow thread may still be reading it.
 *
 * The rules:
 *   1. A thread touches records only while it is pinned. To pin is to announce the current epoch in its own words.
 *   2. It stays pinned until every descriptor that it published is gone from all reachable nodes.
 *   3. The epoch advances only when every pinned thread has announced the current one. So while a thread stays pinned
 *      in epoch e, the epoch is at most e + 1.
 *   4. A retired record waits in limbo, under the epoch that was read after it was unlinked, and is reused only
 *      GRACE_EPOCHS epochs later (see `bags.ts`).
 *
 * Why that is safe: take a record that was retired in epoch e. A thread that reached it through the structure had pinned
 * by then, in e or earlier, and holds the epoch below e + 2. A helper can also reach it later, through a descriptor. By
 * rule 2 the descriptor's owner is still pinned then, in e at the latest, so that helper pinned in e + 1 at the latest,
 * and holds the epoch below e + 3. In e + 3 no thread can have it.
 *
 * The price: a thread that stalls while pinned stops all reuse. The structures are lock-free only while free records last,
 * and `room.ts` says what happens then. The stepper checks the result: it fails any access to a record that is free.
 */
import { cas, load, ownArea, setting, store } from '../memory/memory.ts';
import { drain, LAST_AGE } from './bags.ts';
import { homeSetsOf } from './homes.ts';
import * as at from './layout.ts';

/** What a thread that pins now announces. It is never 0. */
export function announcement(): i32 {
  return (load(at.EPOCH_AT) << 1) | 1;
}

export function announce(): void {
  store(ownArea + at.AREA_ANNOUNCEMENT, announcement());
}

export function unpin(): void {
  store(ownArea + at.AREA_ANNOUNCEMENT, 0);
}

/** Advances the epoch unless a pinned thread is behind, and clears the oldest garbage. Call it pinned. */
export function collect(): boolean {
  const epoch = load(at.EPOCH_AT);
  const current = (epoch << 1) | 1;
  for (let thread = load(at.AREAS_USED_AT) - 1; thread >= 0; thread--) {
    const announced = load(at.areaOf(thread) + at.AREA_ANNOUNCEMENT);
    if (announced !== 0 && announced !== current) return false;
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
