/** Where retired records wait: first in their thread's own bag, and then on the list of an epoch. */
import { BAG_FREED } from '../memory/events.ts';
import { ejects, load, loadPair, note, read, write } from '../memory/memory.ts';
import { fillOf, isFull, keepEmpty, nextBag, own, pushBag, tryPopBag } from './bags.ts';
import { moveHeldAside } from './hazards.ts';
import { vacate } from './homes.ts';
import * as at from './layout.ts';

/** Epochs between retirement and reuse. `epochs.ts` says why two are not enough. */
export const GRACE_EPOCHS = 3;
/** The oldest list is left alone: it is also the one for the next epoch, which may have begun. */
export const LAST_AGE = at.LIMBO_LISTS - 2;

function sendToLimbo(region: i32, top: i32): void {
  // The epoch is read after every record in the bag was unlinked.
  pushBag(at.limboList(region, load(at.EPOCH_AT)), top);
}

/**
 * Sends the thread's retired bag to limbo.
 * @cold
 */
export function seal(region: i32, top: i32): void {
  write(own(region, at.OWN_RETIRED), 0);
  sendToLimbo(region, top);
}

/** Puts a record into the thread's retired bag. Returns whether that filled the bag, which is then sealed. */
export function addRetired(region: i32, record: Ref): boolean {
  const topAt = own(region, at.OWN_RETIRED);
  const top = (read(topAt) || nextBag(region)) + 1;
  // Bags run out only after many threads have died holding one. Losing the record is then the safe course.
  if (top === 1) return false;
  write(top, record);
  const full = isFull(top);
  if (full) seal(region, top);
  else write(topAt, top);
  return full;
}

/**
 * Whether the list of an epoch is old enough. The lists are used in turn, so while a thread slept, the list that it
 * means may have passed to a recent epoch.
 */
function hasWaited(epoch: i32): boolean {
  return ((load(at.EPOCH_AT) - epoch) & (at.LIMBO_LISTS - 1)) >= GRACE_EPOCHS;
}

/** One try at the list of an epoch. Returns the top of a bag whose records are now free, or 0. */
function tryTake(region: i32, epoch: i32): i32 {
  const top = tryPopBag(at.limboList(region, epoch));
  if (top === 0) return 0;
  if (!hasWaited(epoch)) {
    sendToLimbo(region, top);
    return 0;
  }
  const free = ejects ? moveHeldAside(region, top) : top;
  for (let entry = top; entry > free; entry--) addRetired(region, read(entry));
  note(BAG_FREED, free);
  if (fillOf(free) !== 0) return free;
  keepEmpty(region, free);
  return 0;
}

/** Vacates the homes in a bag. Returns the bag, now empty, and 0 for 0. */
export function vacateAll(region: i32, top: i32): i32 {
  const bag = top - fillOf(top);
  for (let entry = top; entry > bag; entry--) vacate(region >> 1, read(entry));
  return bag;
}

/** Makes the records that have waited at least `leastAge` epochs usable again. */
export function drain(region: i32, leastAge: i32): void {
  const now = load(at.EPOCH_AT);
  for (let age = leastAge; age <= LAST_AGE; age++) {
    while (loadPair(at.limboList(region, now - age)) !== 0 && hasWaited(now - age)) {
      const top = tryTake(region, now - age);
      if (top === 0) continue;
      if (region === at.homesOf(region >> 1)) pushBag(at.regionState(region) + at.REGION_EMPTY, vacateAll(region, top));
      else pushBag(at.regionState(region) + at.REGION_FREE, top);
    }
  }
}

/** The top of a bag that has waited long enough, or 0. It may miss one. */
export function takeReusable(region: i32): i32 {
  const now = load(at.EPOCH_AT);
  let top = 0;
  for (let age = LAST_AGE; top === 0 && age >= GRACE_EPOCHS; age--) top = tryTake(region, now - age);
  return top;
}
