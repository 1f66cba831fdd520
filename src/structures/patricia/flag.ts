/**
 * patricia's Flag: an update of two to four nodes. It flags them in one global order, marks a leaf if it has one, makes
 * one or two swaps, and unflags the nodes that survive. If a node cannot be flagged, it unflags the others.
 */

import type { Arena } from '../../core/arena.ts';
import { NO_HOME } from '../../core/homes.ts';
import { cas, load, publish, read, write } from '../../core/memory.ts';
import type { Pool } from '../../core/pool.ts';
import { isClean, MOVE, nextClean, OP, recordOf, tagged } from '../common/words.ts';
import { FLAG_POOL, LEAF_MARK } from './layout.ts';

/** Atomic. Every listed node has carried the Flag. */
const DONE = 0;
/** The end of the list, as an offset. */
const LIST_END = 1;
/** The leaf to mark, or 0. A Flag has a second swap exactly when it has such a leaf. */
const MARKED_LEAF = 2;
/** A swap is a slot, its old child and its new child. */
const FIRST_SWAP = 3;
const SECOND_SWAP = 6;
/** Up to four pairs, in the order of their addresses: a node plus SURVIVES, and its old op. */
const LIST = 9;
export const FLAG_WORDS = 18;
export const SURVIVES = 1;

/** A marked leaf is logically removed once its Flag's first swap has happened. */
export function isReplaced(words: Int32Array, leaf: number): boolean {
  const mark = load(words, leaf + LEAF_MARK);
  if (isClean(mark)) return false;
  const swap = recordOf(mark) + FIRST_SWAP;
  return load(words, read(words, swap)) !== read(words, swap + 1);
}

function runSwap(words: Int32Array, swap: number): void {
  // Race: a slow helper comes after later updates. No slot returns to an earlier value, so it loses.
  cas(words, read(words, swap), read(words, swap + 1), read(words, swap + 2));
}

/** Completes a Flag whose first node has been flagged, or backs it out. Returns whether it took effect. */
export function helpFlag(words: Int32Array, flag: number): boolean {
  const record = recordOf(flag);
  const end = record + read(words, record + LIST_END);
  let held = true;
  for (let entry = record + LIST + 2; held && entry < end; entry += 2) {
    const op = (read(words, entry) & ~SURVIVES) + OP;
    // Race: another update flags this node first, and the Flag backs out. Or a helper has flagged it for us.
    held = cas(words, op, read(words, entry + 1), flag) || load(words, op) === flag;
  }
  if (held) {
    const leaf = read(words, record + MARKED_LEAF);
    publish(words, record + DONE, 1);
    if (leaf !== 0) publish(words, leaf + LEAF_MARK, flag);
    runSwap(words, record + FIRST_SWAP);
    if (leaf !== 0) runSwap(words, record + SECOND_SWAP);
  }
  // A node also lacks the Flag when a helper has already finished the whole update.
  const done = held || load(words, record + DONE) === 1;
  for (let entry = end - 2; entry >= record + LIST; entry -= 2) {
    const listed = read(words, entry);
    if (done && (listed & SURVIVES) === 0) continue;
    // Race: owner and helpers all unflag, and one wins. On a node that never carried the Flag, all lose.
    cas(words, (listed & ~SURVIVES) + OP, flag, nextClean(read(words, entry + 1)));
  }
  return done;
}

/** Builds one Flag at a time in the arena's draft, and runs it. */
export class FlagBuilder {
  private readonly words: Int32Array;
  private readonly flags: Pool;
  private record = 0;
  private end = 0;
  private stale = false;

  constructor(private readonly arena: Arena) {
    this.words = arena.words;
    this.flags = arena.pools[FLAG_POOL];
  }

  /** Starts a Flag with its first swap. A new child of 0 means that the caller's view was stale. */
  begin(slot: number, old: number, fresh: number): void {
    this.record = this.arena.allocate(this.flags, NO_HOME);
    this.end = this.record + LIST;
    this.stale = fresh === 0;
    write(this.words, this.record + DONE, 0);
    write(this.words, this.record + MARKED_LEAF, 0);
    this.writeSwap(this.record + FIRST_SWAP, slot, old, fresh);
  }

  secondSwap(slot: number, old: number, fresh: number, markedLeaf: number): void {
    write(this.words, this.record + MARKED_LEAF, markedLeaf);
    this.writeSwap(this.record + SECOND_SWAP, slot, old, fresh);
  }

  /** Lists a node, plus SURVIVES if it does, with the Clean op that was read before its children. */
  list(listed: number, op: number): void {
    const words = this.words;
    const first = this.record + LIST;
    for (let entry = first; entry < this.end; entry += 2) {
      if ((read(words, entry) | SURVIVES) !== (listed | SURVIVES)) continue;
      // Two searches that met the same node must agree about it.
      if (read(words, entry) !== listed || read(words, entry + 1) !== op) this.stale = true;
      return;
    }
    let entry = this.end;
    for (; entry > first && read(words, entry - 2) > listed; entry -= 2) {
      write(words, entry, read(words, entry - 2));
      write(words, entry + 1, read(words, entry - 1));
    }
    write(words, entry, listed);
    write(words, entry + 1, op);
    this.end += 2;
  }

  /** Runs the Flag and settles the draft. The caller retires the nodes that a success removed. */
  run(): boolean {
    const { arena, words, record } = this;
    write(words, record + LIST_END, this.end - record);
    const flag = tagged(record, MOVE);
    const firstOp = (read(words, record + LIST) & ~SURVIVES) + OP;
    // Race: another update flags the first node before us. Nothing is published then.
    if (this.stale || !cas(words, firstOp, read(words, record + LIST + 1), flag)) {
      arena.abandon();
      return false;
    }
    if (!helpFlag(words, flag)) {
      arena.backOut();
      return false;
    }
    arena.commit();
    this.flags.retire(record);
    return true;
  }

  private writeSwap(swap: number, slot: number, old: number, fresh: number): void {
    write(this.words, swap, slot);
    write(this.words, swap + 1, old);
    write(this.words, swap + 2, fresh);
  }
}
