/**
 * The stand-in for `core/memory/memory.ts` in `dist/counting-worker.js`, which counts a real thread's work. No other
 * bundle calls it, so the timed cases pay nothing. As in `simulate`, the allocator's own words are left out.
 */
import { Regions } from '../../core/arena/regions.ts';
import { HELPED, RESTARTED, VISITED } from '../../core/memory/events.ts';
import * as real from '../../core/memory/memory.ts';
import type { Work } from '../../results/schema.ts';

export * from '../../core/memory/memory.ts';

const noWork = (): Work => ({ cas: 0, failedCas: 0, restarts: 0, helps: 0, nodesVisited: 0 });

let work = noWork();
let arena: { words: Int32Array; regions: Regions } | undefined;

/** What this thread has done since the last call. */
export function takeWork(): Work {
  const done = work;
  work = noWork();
  return done;
}

function count(index: number, won: boolean): boolean {
  if (arena?.words !== real.words) arena = { words: real.words, regions: new Regions(real.words) };
  if (!arena.regions.isStructure(index)) return won;
  work.cas++;
  if (!won) work.failedCas++;
  return won;
}

export const cas: typeof real.cas = (index, expected, value) => count(index, real.cas(index, expected, value));

export const casPair: typeof real.casPair = (index, ...words) => count(index, real.casPair(index, ...words));

export const add: typeof real.add = (index, amount) => {
  count(index, true);
  return real.add(index, amount);
};

export const note: typeof real.note = (what) => {
  if (what === VISITED) work.nodesVisited++;
  else if (what === HELPED) work.helps++;
  else if (what === RESTARTED) work.restarts++;
};
