/**
 * How a region's records travel: in bags.
 *
 * A bag is an aligned block: a link, then record indexes. Its "top" is the index of its last entry, so one word names
 * both the bag and its fill. A thread's own tops live in its area, so whoever has the area next carries on with them.
 * All other bags are on shared stacks:
 *
 *   empty -> a thread's retired bag -> limbo[epoch] -> (in a pool: a thread's free bag) -> empty
 *
 * Threads take what they need straight from limbo. A pool's bags that nobody has taken go on to its free stack. A bag
 * of homes is emptied by vacating them: a thread that has filled one empties one, and keeps it as its next.
 *
 * A stack is a pair of words: the top of its first bag, and a count of its pops. A thread that sleeps in the middle of
 * a pop therefore cannot mistake the same bag, come back with another link, for the one that it saw.
 */

import { add, casPair, load, loadPair, ownArea, read, secondWord, setting, store, write } from '../memory/memory.ts';
import * as at from './layout.ts';

/** One of the calling thread's words for a region. */
export function own(region: i32, field: i32): i32 {
  return ownArea + at.regionOffset(region) + field;
}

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

/**
 * Returns the bag's top, or 0 if there is none or the race is lost. Where many threads retry on one stack, they pile
 * up.
 */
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

/**
 * An empty bag, or 0.
 * @cold
 */
export function nextBag(region: i32): i32 {
  const spare = read(own(region, at.OWN_SPARE));
  write(own(region, at.OWN_SPARE), 0);
  return spare || popBag(at.regionState(region) + at.REGION_EMPTY) || freshBag(region);
}

/** A thread retires about as much as it takes, so keeping a spare saves two visits to a shared stack. */
export function keepEmpty(region: i32, bag: i32): void {
  if (read(own(region, at.OWN_SPARE)) === 0) write(own(region, at.OWN_SPARE), bag);
  else if (bag !== 0) pushBag(at.regionState(region) + at.REGION_EMPTY, bag);
}
