/**
 * The atomic move. It flags both parents, marks the old leaf, swaps in the new node, empties the old slot and unflags.
 *
 * It takes effect at the swap: that one CAS adds the new key, and makes `isMoved` true of the marked leaf.
 * Parents are flagged in the order of their addresses, so of two crossing moves one always gets through.
 */
import { cas, load, publish, read, write } from '../../core/memory.ts';
import { emptyStamp, isClean, MOVE, nextClean, nodeOf, OP, recordOf, tagged } from '../common/words.ts';
import { LEAF_MARK } from './layout.ts';
import type { Search } from './search.ts';

const FIRST = 0;
const FIRST_OP = 1;
const SECOND = 2;
const SECOND_OP = 3;
const NEW_SLOT = 4;
const NEW_TERMINAL = 5;
const NEW_NODE = 6;
const OLD_SLOT = 7;
const OLD_LEAF = 8;
const OLD_EMPTY = 9;
/** Atomic. The paper's allFlag: both parents have carried this Move. */
const ALL_FLAGGED = 10;

/** Whether a move has taken this leaf, though it may still be in its slot. */
export function isMoved(words: Int32Array, leaf: number): boolean {
  const mark = load(words, leaf + LEAF_MARK);
  return !isClean(mark) && hasSwapped(words, recordOf(mark));
}

function hasSwapped(words: Int32Array, move: number): boolean {
  return load(words, read(words, move + NEW_SLOT)) !== read(words, move + NEW_TERMINAL);
}

/** Fills the descriptor and flags the first parent. Returns the flag, or 0 with nothing published. */
export function beginMove(words: Int32Array, move: number, from: Search, to: Search, newNode: number): number {
  const first = from.parent < to.parent ? from : to;
  const second = first === from ? to : from;
  write(words, move + FIRST, first.parent);
  write(words, move + FIRST_OP, first.op);
  write(words, move + SECOND, second.parent);
  write(words, move + SECOND_OP, second.op);
  write(words, move + NEW_SLOT, to.slot);
  write(words, move + NEW_TERMINAL, to.terminal);
  write(words, move + NEW_NODE, newNode);
  write(words, move + OLD_SLOT, from.slot);
  write(words, move + OLD_LEAF, from.terminal);
  write(words, move + OLD_EMPTY, emptyStamp(nextClean(from.op)));
  write(words, move + ALL_FLAGGED, 0);
  const flag = tagged(move, MOVE);
  // Race: another update flags the first parent before us.
  return cas(words, first.parent + OP, first.op, flag) ? flag : 0;
}

/** Completes a Move whose first parent has been flagged, or backs it out. Returns whether it took effect. */
export function helpMove(words: Int32Array, flag: number): boolean {
  const move = recordOf(flag);
  const first = read(words, move + FIRST);
  const second = read(words, move + SECOND);
  const secondOp = read(words, move + SECOND_OP);
  // Race: another update flags the second parent before us, and the move backs out. Or a helper has flagged it for us.
  const held = first === second || cas(words, second + OP, secondOp, flag) || load(words, second + OP) === flag;
  if (held) {
    const newSlot = read(words, move + NEW_SLOT);
    const oldSlot = read(words, move + OLD_SLOT);
    const oldLeaf = read(words, move + OLD_LEAF);
    publish(words, move + ALL_FLAGGED, 1);
    publish(words, nodeOf(oldLeaf) + LEAF_MARK, flag);
    // Race, for both swaps: a slow helper comes after later updates. No slot returns to an earlier value, so it loses.
    cas(words, newSlot, read(words, move + NEW_TERMINAL), read(words, move + NEW_NODE));
    if (oldSlot !== newSlot) cas(words, oldSlot, oldLeaf, read(words, move + OLD_EMPTY));
  }
  // The second parent also lacks the flag when a helper has already finished the whole move.
  const done = held || load(words, move + ALL_FLAGGED) === 1;
  // Race, for both unflags: owner and helpers all try, and one wins.
  if (done && first !== second) cas(words, second + OP, flag, nextClean(secondOp));
  cas(words, first + OP, flag, nextClean(read(words, move + FIRST_OP)));
  return done;
}
