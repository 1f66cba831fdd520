/**
 * Recovers what dead threads have lost. A thread that dies in a call takes with it the records that only it knew of:
 * those of its attempt, those that it had yet to retire, and perhaps a bag that it was moving. That is a few for each
 * death, so nothing is done about it until a pool runs out.
 *
 * A record is lost if it has been handed out, and is neither in the structure nor in a bag. The search only reads, and
 * holds up nobody. It counts only if no thread moved a record meanwhile, which is likely, since the other writers soon
 * run out too and make the same search. What is lost stays lost, so the result then holds however late it is used.
 */
import { bind, cas, load } from '../memory/memory.ts';
import type { Arena } from './arena.ts';
import { keepEmpty } from './bags.ts';
import * as at from './layout.ts';
import { retire } from './pool.ts';
import { regionsOf, usedBags, visitBags, visitHandedOut } from './usage.ts';

/** Calls `reach` with each record of the structure. That returns false for one that it has met before. */
export type RecordWalk = (reach: (record: Ref) => boolean) => void;

const SEARCHES = 4;
/** How long a search waits for a thread to end its call. */
const PATIENCE_MS = 20;

/** Each thread's own words, as they were between two of its calls. Undefined if one does not end its call. */
function betweenCalls(words: Int32Array): string | undefined {
  const deadline = performance.now() + PATIENCE_MS;
  const areas: string[] = [];
  for (let thread = 0; thread < Atomics.load(words, at.AREAS_USED_AT); thread++) {
    const area = at.areaOf(thread);
    for (let announced = -1; announced !== 0; ) {
      announced = Atomics.load(words, area + at.AREA_ANNOUNCEMENT);
      if (announced & at.EJECTED || (announced !== 0 && performance.now() > deadline)) return undefined;
    }
    // A query moves records only if it asks for help, which changes the structure's words.
    areas.push(`${words.subarray(area + at.AREA_CHANGES, area + at.AREA_WORDS)}`);
  }
  return `${areas}`;
}

/** For each region, its lost bags and its lost records. */
function findLost(words: Int32Array, walk: RecordWalk): { bags: number[]; records: Ref[] }[] {
  const mask = words[at.BAG_MASK_AT];
  // Records and bags start at even words.
  const marks = new Uint8Array((words[at.END_AT] >> 4) + 1);
  const mark = (index: number): boolean => {
    const bit = 1 << ((index >> 1) & 7);
    const isNew = (marks[index >> 4] & bit) === 0;
    marks[index >> 4] |= bit;
    return isNew;
  };
  walk(mark);
  return regionsOf(words).map((region) => {
    const bags: number[] = [];
    const records: Ref[] = [];
    visitBags(words, region, (top) => {
      for (let entry = top; (entry & mask) !== 0; entry--) mark(words[entry]);
      return mark(top & ~mask);
    });
    const [first, end] = usedBags(words, region);
    for (let bag = first; bag < end; bag += mask + 1) if (mark(bag)) bags.push(bag);
    visitHandedOut(words, region, (record) => mark(record) && records.push(record));
    return { bags, records };
  });
}

/** Call it unpinned. Returns whether this thread or another has made up for deaths since the call began. */
export function recoverLeaks(arena: Arena, walk: RecordWalk): boolean {
  const { words } = arena;
  bind(arena);
  const recovered = load(at.RECOVERED_AT);
  const deaths = load(at.DEATHS_AT);
  for (let search = 0; search < SEARCHES && deaths !== recovered && load(at.RECOVERED_AT) === recovered; search++) {
    const before = betweenCalls(words);
    if (before === undefined) break;
    const lost = findLost(words, walk);
    if (betweenCalls(words) !== before) continue;
    arena.pinToChange();
    // Race: another thread has found the same records. Only the winner gives them back.
    if (cas(at.RECOVERED_AT, recovered, deaths)) {
      lost.forEach(({ bags, records }, region) => {
        for (const bag of bags) keepEmpty(region, bag);
        for (const record of records) retire(region >> 1, record);
      });
    }
    arena.unpin();
  }
  return load(at.RECOVERED_AT) !== recovered;
}
