/**
 * How a region's records travel: in bags. Every function must be called while pinned.
 *
 * A bag is an aligned block: a link, then record indexes. Its "top" is the index of its last entry, so one word names
 * both the bag and its fill. A thread's own tops live in its area, so whoever has the area next carries on with them.
 * All other bags are on shared stacks:
 *
 *   empty -> a thread's retired bag -> limbo[epoch] -> (in a pool: a thread's free bag) -> empty
 *
 * Threads take what they need straight from limbo. A pool's bags that nobody has taken go on to its free stack. A bag of
 * homes is emptied by vacating them: a thread that has filled one empties one, and keeps it as its next.
 *
 * A stack is a pair of words: the top of its first bag, and a count of its pops. A thread that sleeps in the middle of a pop
 * therefore cannot mistake the same bag, come back with another link, for the one that it saw.
 */

import { BAG_FREED } from '../memory/events.ts';
import { add, casPair, load, loadPair, note, read, secondWord, setting, store } from '../memory/memory.ts';
import { vacate } from './homes.ts';
import * as at from './layout.ts';

/** Epochs between retirement and reuse. `epochs.ts` says why two are not enough. */
export const GRACE_EPOCHS = 3;
/** The oldest list is left alone: it is also the one for the next epoch, which may have begun. */
export const LAST_AGE = at.LIMBO_LISTS - 2;

/** How many records a bag holds. */
export function fillOf(top: i32): i32 {
  return top & setting(at.BAG_MASK_AT);
}

export function isFull(top: i32): boolean {
  return fillOf(top + 1) === 0;
}

export function pushBag(stack: i32, top: i32): void {
  while (true) {
    const head = loadPair(stack);
    const pops = secondWord;
    store(top - fillOf(top), head);
    // Race: another push or pop changes the head, which makes our link stale. The loser links again.
    if (casPair(stack, head, pops, top, pops)) return;
  }
}

/** Returns the bag's top, or 0 if there is none or the race is lost. Where many threads retry on one stack, they pile up. */
export function tryPopBag(stack: i32): i32 {
  const head = loadPair(stack);
  const pops = secondWord;
  // Race: another thread pops this bag and reuses its link. It has raised the count, so we lose.
  return head !== 0 && casPair(stack, head, pops, load(head - fillOf(head)), (pops + 1) | 0) ? head : 0;
}

/** Returns the bag's top, or 0 if there is none. */
export function popBag(stack: i32): i32 {
  let top = 0;
  while (top === 0 && loadPair(stack) !== 0) top = tryPopBag(stack);
  return top;
}

/** A bag that was never used, or 0. */
export function freshBag(region: i32): i32 {
  const next = at.regionState(region) + at.REGION_FRESH_BAG;
  const end = setting(at.regionSettings(region) + at.REGION_BAGS_END);
  // To add cannot lose a race, as a CAS can. Looking first keeps the word from growing for ever.
  const bag = load(next) < end ? add(next, setting(at.BAG_MASK_AT) + 1) : end;
  return bag < end ? bag : 0;
}

/** @cold */
export function emptyBag(region: i32): i32 {
  return popBag(at.regionState(region) + at.REGION_EMPTY) || freshBag(region);
}

export function sendToLimbo(region: i32, top: i32): void {
  // The epoch is read after every record in the bag was unlinked.
  pushBag(at.limboList(region, load(at.EPOCH_AT)), top);
}

/** Vacates the homes in a bag. Returns the bag, now empty, and 0 for 0. */
export function vacateAll(region: i32, top: i32): i32 {
  const bag = top - fillOf(top);
  for (let entry = top; entry > bag; entry--) vacate(region >> 1, read(entry));
  return bag;
}

/** Makes the records that have waited at least so many epochs usable again. */
export function drain(region: i32, leastAge: i32): void {
  const epoch = load(at.EPOCH_AT);
  for (let age = leastAge; age <= LAST_AGE; age++) {
    const list = at.limboList(region, epoch - age);
    for (let top = popBag(list); top !== 0; top = popBag(list)) {
      note(BAG_FREED, top);
      if (region === at.homesOf(region >> 1)) pushBag(at.regionState(region) + at.REGION_EMPTY, vacateAll(region, top));
      else pushBag(at.regionState(region) + at.REGION_FREE, top);
    }
  }
}

/** The top of a bag that has waited long enough, or 0. It may miss one. */
export function takeReusable(region: i32): i32 {
  const epoch = load(at.EPOCH_AT);
  for (let age = LAST_AGE; age >= GRACE_EPOCHS; age--) {
    const top = tryPopBag(at.limboList(region, epoch - age));
    if (top === 0) continue;
    note(BAG_FREED, top);
    return top;
  }
  return 0;
}
