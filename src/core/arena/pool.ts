/** Takes records from a pool, and gives them back. Every function must be called while pinned. */
import { times } from '../memory/arithmetic.ts';
import { ALLOCATED, RECYCLED, RETIRED } from '../memory/events.ts';
import { add, load, loadPair, note, read, setting, write } from '../memory/memory.ts';
import { fillOf, freshBag, isFull, keepEmpty, own, popBag, tryPopBag } from './bags.ts';
import { announcement, collect } from './epochs.ts';
import { vacate } from './homes.ts';
import * as at from './layout.ts';
import { addRetired, drain, GRACE_EPOCHS, seal, takeReusable, vacateAll } from './limbo.ts';

// What `seekRoom` finds, as bits.
export const HAS_ROOM = 1;
export const ADVANCED = 2;

/** A pool's homes lie just below its other records. */
function isHome(pool: i32, record: Ref): boolean {
  return record < setting(at.regionSettings(at.restOf(pool)) + at.REGION_START);
}

export function poolOf(record: Ref): i32 {
  let pool = 0;
  while (record >= setting(at.regionSettings(at.restOf(pool)) + at.REGION_END)) pool++;
  return pool;
}

/** Fills a bag with records that were never used, to be taken in address order. Returns its top. */
function fillFresh(region: i32, bag: i32): i32 {
  const next = at.regionState(region) + at.REGION_FRESH;
  const size = setting(at.regionSettings(region) + at.REGION_RECORD_WORDS);
  const end = setting(at.regionSettings(region) + at.REGION_END);
  const most = setting(at.BAG_MASK_AT);
  const first = load(next) < end ? add(next, times(most, size)) : end;
  let count = first < end ? ((end - first) / size) | 0 : 0;
  if (count > most) count = most;
  for (let i = 0; i < count; i++) write(bag + count - i, first + times(i, size));
  return bag + count;
}

/** Makes a full bag the thread's own, in place of the used-up one. */
function adopt(region: i32, top: i32): boolean {
  const used = read(own(region, at.OWN_FREE));
  write(own(region, at.OWN_FREE), top);
  keepEmpty(region, used);
  return true;
}

/**
 * Replaces the thread's used-up free bag, and returns whether the new one holds a record. A thread that loses the race
 * for a shared bag takes fresh records instead. It tries the race again only once those have run out.
 * @cold
 */
function refill(region: i32): boolean {
  const free = at.regionState(region) + at.REGION_FREE;
  const topAt = own(region, at.OWN_FREE);
  let top = takeReusable(region) || tryPopBag(free);
  if (top === 0 && collect(false)) top = takeReusable(region);
  if (top !== 0) return adopt(region, top);

  const bag = read(topAt) || freshBag(region);
  write(topAt, bag);
  if (bag !== 0) write(topAt, fillFresh(region, bag));
  if (read(topAt) !== bag) return true;

  drain(region, GRACE_EPOCHS);
  top = popBag(free);
  return top !== 0 && adopt(region, top);
}

/** Whether the thread's own bag has a record. */
export function hasAtHand(pool: i32): boolean {
  return fillOf(read(own(at.restOf(pool), at.OWN_FREE))) !== 0;
}

/** If it returns true, the thread has a record at hand. */
export function canTake(pool: i32): boolean {
  return hasAtHand(pool) || refill(at.restOf(pool));
}

/** Returns a record that is at hand. Its contents are stale. */
export function take(pool: i32): Ref {
  const topAt = own(at.restOf(pool), at.OWN_FREE);
  const top = read(topAt);
  write(topAt, top - 1);
  const record = read(top);
  note(ALLOCATED, record);
  return record;
}

/** @cold */
function afterSealing(region: i32): void {
  collect(false);
  if (region === at.homesOf(region >> 1)) keepEmpty(region, vacateAll(region, takeReusable(region)));
}

/** Gives back a record that has been unlinked. Other threads may still be reading it. */
export function retire(pool: i32, record: Ref): void {
  note(RETIRED, record);
  const region = isHome(pool, record) ? at.homesOf(pool) : at.restOf(pool);
  if (addRetired(region, record)) afterSealing(region);
}

/** Gives back a record that no other thread can reach. */
export function putBack(pool: i32, record: Ref): void {
  const topAt = own(at.restOf(pool), at.OWN_FREE);
  const top = read(topAt);
  if (isHome(pool, record)) {
    note(RECYCLED, record);
    vacate(pool, record);
  } else if (top !== 0 && !isFull(top)) {
    note(RECYCLED, record);
    write(top + 1, record);
    write(topAt, top + 1);
  } else retire(pool, record);
}

/** Sends a part-filled retired bag to limbo. Once an epoch at most, which bounds the bags that a region needs. */
function flush(region: i32): void {
  const top = read(own(region, at.OWN_RETIRED));
  const stamp = announcement();
  if (top === 0 || read(own(region, at.OWN_FLUSHED)) === stamp) return;
  write(own(region, at.OWN_FLUSHED), stamp);
  seal(region, top);
}

/** One try at turning a pool's garbage into free records. */
export function seekRoom(pool: i32): i32 {
  const region = at.restOf(pool);
  const state = at.regionState(region);
  flush(region);
  const advanced = collect(true);
  drain(region, GRACE_EPOCHS);
  return (loadPair(state + at.REGION_FREE) !== 0 ? HAS_ROOM : 0) | (advanced ? ADVANCED : 0);
}
