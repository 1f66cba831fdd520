/** Finds keys that collide in a structure of unknown design: those whose operations touch the same words. */
import type { Operations } from '../../core/structure.ts';
import type { Random } from '../../workloads/random.ts';
import type { Key } from '../model.ts';
import { listening } from './intercept.ts';

/** For each word that some key's update writes: the keys that touch it. */
type Sharers = Key[][];

/** It changes the structure, and need not leave it as it was. */
export function survey(
  operations: Operations,
  candidates: readonly Key[],
  removes: boolean,
  beat: () => void,
): Sharers {
  const touchers = new Map<number, Set<Key>>();
  const written = new Set<number>();
  for (const key of candidates) {
    const access = (byte: number, writes: boolean): void => {
      const word = byte >>> 2;
      if (!touchers.get(word)?.add(key)) touchers.set(word, new Set([key]));
      if (writes) written.add(word);
    };
    listening({ access }, () => {
      const inserted = operations.insert(...key, 1);
      if (removes) operations.remove(...key);
      if (!inserted) operations.insert(...key, 1);
    });
    beat();
  }
  return [...written].map((word) => [...(touchers.get(word) ?? [])]).filter(({ length }) => length > 1);
}

/** A word that all keys share, such as a lock, tells nothing. So the fewer keys share a word, the more it counts. */
function drawWord(sharers: Sharers, random: Random): Key[] {
  const weightOf = ({ length }: Key[]): number => 1 / length;
  let left = random.fraction() * sharers.reduce((sum, keys) => sum + weightOf(keys), 0);
  for (const keys of sharers) {
    left -= weightOf(keys);
    if (left <= 0) return keys;
  }
  return [];
}

/** Each key shares a word with one before it, where there is such a word. */
export function collidingKeys(sharers: Sharers, candidates: readonly Key[], count: number, random: Random): Key[] {
  const chosen = new Set<Key>();
  const isNew = (key: Key): boolean => !chosen.has(key);
  while (chosen.size < Math.min(count, candidates.length)) {
    const near = sharers.filter((keys) => keys.some(isNew) && (chosen.size === 0 || !keys.every(isNew)));
    const keys = drawWord(near, random);
    chosen.add(random.pick((keys.length > 0 ? keys : candidates).filter(isNew)));
  }
  return [...chosen];
}
