/**
 * How an index gets over what goes wrong in a thread: an ejection, a pool that has run out, and the death of another
 * thread.
 */
import type { Arena, ArenaCode } from '../../core/arena/arena.ts';
import { endPin } from '../../core/arena/epochs.ts';
import {
  AREA_ANNOUNCEMENT,
  AREA_PATIENCE,
  AREA_STRUCTURE,
  AT_CAPACITY,
  areaOf,
  DEATHS_AT,
  ROOT_AT,
} from '../../core/arena/layout.ts';
import { recoverLeaks } from '../../core/arena/leaks.ts';
import { confirmed, retry } from '../../core/arena/retry.ts';
import { ArenaFullError } from '../../core/errors.ts';
import { add, bind, load, store, type View } from '../../core/memory/memory.ts';
import { DESCRIPTOR_POOL } from '../../structures/shared/layout.ts';
import { type HeldArea, type Holder, ThreadArea } from './thread-area.ts';

/**
 * What the code of both public trees exports. An argument `words` is where a thread's own words start.
 * @internal
 */
export interface IndexCode extends ArenaCode {
  countedKeys(): number;
  keysAtRest(): number;
  /** Finishes every update that is under way, for a tree whose threads do not note theirs. */
  sweep?(): void;
  cleanUp(words: number): void;
  /** Ends what a thread keeps between its calls. */
  giveUp?(words: number): void;
  /** Takes records back from readers. Returns whether there were any. */
  makeRoom?(): boolean;
  /** Only on the `js` engine. */
  reachRecords(words: Int32Array, root: number, reach: (record: number) => boolean): void;
}

/** @internal */
export type IndexArena = Arena<IndexCode>;

/** A point or an object could not be stored or changed. The index is as it was. */
export class QuadtreeFullError extends Error {
  override readonly name = 'QuadtreeFullError';
}

const TOO_CLOSE =
  'the tree is full: its points lie too close together for its capacity, or take all of its 2 GB. Remove some, or raise the capacity.';
const COMPLAINTS: Readonly<Record<number, string>> = {
  [AT_CAPACITY]:
    'the index is full: it has as many objects as its capacity. Delete some, or make one with a greater capacity.',
  [DESCRIPTOR_POOL]:
    'the tree is full of answers to large queries, whose threads have stopped. `stats().laggards` names them.',
};

/** Descriptors are never live for long, though the answers to large queries can take them all for a while. */
const tries = (pool: number): number => (pool === DESCRIPTOR_POOL ? 300 : 3);

/** @internal */
export function recoverLostRecords(arena: IndexArena): boolean {
  const { words, program } = arena;
  return recoverLeaks(arena, (reach) => program.js.reachRecords(words, words[ROOT_AT], reach));
}

function makeRoom(arena: IndexArena): boolean {
  if (!arena.program.js.makeRoom) return false;
  const made = arena.pinToChange().makeRoom?.();
  arena.unpin();
  return Boolean(made);
}

/**
 * Handles what a call threw while pinned, by running it again. The thread is unpinned afterwards, unless the call
 * was cut short by an error that is not the arena's own.
 * @internal
 */
export function runAgain<Result>(arena: IndexArena, error: unknown, call: () => Result): Result {
  // A thread that holds the epoch back is either ejected or still at work, so it needs no deadline.
  const patience = {
    milliseconds: Number.POSITIVE_INFINITY,
    tries,
    recover: () => makeRoom(arena) || recoverLostRecords(arena),
  };
  try {
    const result = retry(arena, error, patience, call);
    arena.unpin();
    return result;
  } catch (failure) {
    if (!(failure instanceof ArenaFullError)) throw failure;
    throw new QuadtreeFullError(COMPLAINTS[failure.pool] ?? TOO_CLOSE);
  }
}

/**
 * Finishes the call that was cut short in another area, if one was.
 * @internal
 */
export function finishCall(arena: IndexArena, thread: number): void {
  const area = areaOf(thread);
  bind(arena);
  if (load(area + AREA_ANNOUNCEMENT) === 0) return;
  const code = arena.pinToChange();
  confirmed(arena, () => {
    code.sweep?.();
    code.cleanUp(area + AREA_STRUCTURE);
  });
  arena.unpin();
  bind(arena);
  add(DEATHS_AT, 1);
  store(area + AREA_PATIENCE, 0);
  // Its pin, or its list of hazards, had to outlast its flags.
  endPin(area, false);
}

/**
 * Ends what the thread of an area keeps between its calls. It is the caller, or is dead.
 * @internal
 */
export function giveUp(arena: IndexArena, thread: number): void {
  if (!arena.program.js.giveUp) return;
  arena.pinToChange().giveUp?.(areaOf(thread) + AREA_STRUCTURE);
  arena.unpin();
}

/**
 * Finishes the call that a dead thread was in, and frees its area. Returns false if another thread does.
 * @internal
 */
export function releaseArea(arena: IndexArena, own: ThreadArea, dead: HeldArea): boolean {
  return own.takeOver(dead, () => {
    finishCall(arena, dead.thread);
    giveUp(arena, dead.thread);
  });
}

/**
 * Claims an area below `limit`. Those from there on are spare. A thread needs an area to release another, so when all
 * the others are taken it borrows a spare one, releases the threads that have ended, and tries again.
 * @internal
 */
export function claimArea(
  view: View,
  holder: Holder,
  limit: number,
  arenaOf: (thread: number) => IndexArena,
  hasEnded: (area: HeldArea) => boolean,
): ThreadArea | undefined {
  const first = ThreadArea.claim(view, holder, ThreadArea.count(view));
  if (!first || first.thread < limit) return first;
  const arena = arenaOf(first.thread);
  for (const dead of ThreadArea.all(view).filter(hasEnded)) releaseArea(arena, first, dead);
  const second = ThreadArea.claim(view, holder, limit);
  first.vacate();
  return second;
}
