/** Walks over the table of names at rest. Only JavaScript runs this. */
import { poolOf } from '../../../core/arena/pool.ts';
import { invariant, read, root, setting } from '../../../core/kit.ts';
import { NEXT } from '../tree/layout.ts';
import { idWordOf, isBusy } from '../tree/records.ts';
import { END, GRAVES_AT, LINK, SLOTS_AT } from './layout.ts';
import { keyOf } from './list.ts';
import { idOfName } from './records.ts';

/** As `reachRecords` of the tree. Threads may be at work, so the list may end early, or go round in a circle. */
export function reachNames(words: Int32Array, top: Ref, reach: (record: Ref) => boolean): void {
  for (let item = words[SLOTS_AT]; item > END && (item < top || reach(item)); ) item = words[item + LINK];
  for (let grave = words[GRAVES_AT]; grave !== 0 && reach(grave); ) grave = words[grave + NEXT];
}

/** Checks the list, and counts its records by pool. Returns the number of names. */
export function inspectNames(records: number[]): number {
  let names = 0;
  for (let item = setting(SLOTS_AT); item !== END; item = read(item + LINK)) {
    invariant(!isBusy(read(item + LINK + 1)), 'a name is still flagged');
    invariant(keyOf(item) <= keyOf(read(item + LINK)), 'the names are out of order');
    if (item < root()) continue;
    invariant(read(idWordOf(idOfName(item))) !== 0, 'a name has no object');
    records[poolOf(item)]++;
    names++;
  }
  for (let grave = read(GRAVES_AT); grave !== 0; grave = read(grave + NEXT)) records[poolOf(grave)]++;
  return names;
}
