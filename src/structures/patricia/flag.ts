/**
 * patricia's Flag, for a replace that changes three or four nodes. It flags them in one global order, marks a leaf if
 * it has one, makes one or two swaps, and unflags the nodes that survive. If a node cannot be flagged, it unflags the
 * others.
 *
 * The order is by label, shortest first, and then by address. A Prune flags a node before its child, so it keeps it
 * too.
 */
import { abandon, allocate, backOut, commit, load, NO_HOME, read, retire, store, write } from '../../core/kit.ts';
import { flagOf, helpFlag, helpReplace, isClean, MOVE, nextClean, OP, recordOf } from '../shared/words.ts';
import { FLAG_POOL, LABEL, LEAF_MARK } from './layout.ts';

/** Atomic. In a Flag without a leaf to mark, it stands in for the mark. */
const DONE = 0;
/** The index of the mark. It is set once every listed node has carried the Flag. */
const MARK = 1;
/** The end of the list, as an index. */
const LIST_END = 2;
/** A swap is a slot, its old child and its new child. A Flag has a second one exactly when it marks a leaf. */
const FIRST_SWAP = 3;
const SECOND_SWAP = 6;
/** Up to four pairs, in order: a node plus SURVIVES, and its old op. */
const LIST = 9;
export const FLAG_WORDS = 18;
export const SURVIVES = 1;

/** A marked leaf is logically removed once its Flag's first swap has happened. */
export function isReplaced(leaf: Ref): boolean {
  const mark = load(leaf + LEAF_MARK);
  const swap = recordOf(mark) + FIRST_SWAP;
  return !isClean(mark) && load(read(swap)) !== read(swap + 1);
}

function runSwap(swap: i32): void {
  // Race: a slow helper comes after later updates. No slot returns to an earlier value, so it loses.
  helpReplace(read(swap), read(swap + 1), read(swap + 2));
}

function nodeAt(entry: i32): Ref {
  return read(entry) & ~SURVIVES;
}

/** Completes a Flag whose first node has been flagged, or backs it out. Returns whether it took effect. */
export function finishFlag(op: Op): boolean {
  const flag = recordOf(op);
  const end = read(flag + LIST_END);
  const mark = read(flag + MARK);
  let held = true;
  for (let entry = flag + LIST + 2; held && entry < end; entry += 2) {
    // Race: another update flags this node first, and the Flag backs out. Or a helper has flagged it for us.
    held = helpFlag(nodeAt(entry), read(entry + 1), op) || load(nodeAt(entry) + OP) === op;
  }
  if (held) {
    store(mark, op);
    runSwap(flag + FIRST_SWAP);
    if (mark !== flag + DONE) runSwap(flag + SECOND_SWAP);
  }
  // A node also lacks the Flag when a helper has already finished the whole update.
  const done = held || load(mark) === op;
  for (let entry = end - 2; entry >= flag + LIST; entry -= 2) {
    const listed = read(entry);
    if (done && (listed & SURVIVES) === 0) continue;
    // Race: owner and helpers all unflag, and one wins. On a node that never carried the Flag, all lose.
    helpFlag(listed & ~SURVIVES, op, nextClean(read(entry + 1)));
  }
  return done;
}

function writeSwap(swap: i32, slot: Slot, old: Child, fresh: Child): void {
  write(swap, slot);
  write(swap + 1, old);
  write(swap + 2, fresh);
}

/** The lowest set bit of a label is greater the shorter the label is. */
function heightOf(listed: i32): i32 {
  const label = read((listed & ~SURVIVES) + LABEL);
  return label & -label;
}

/** Builds one Flag at a time, as part of an attempt, and runs it. */
export class FlagBuilder {
  private flag: Ref = 0;
  private end: i32 = 0;
  private stale: boolean = false;

  /** Starts a Flag with its first swap. A new child of 0 means that the caller's view was stale. */
  begin(slot: Slot, old: Child, fresh: Child): void {
    const flag = allocate(FLAG_POOL, NO_HOME);
    this.flag = flag;
    this.end = flag + LIST;
    this.stale = fresh === 0;
    write(flag + DONE, 0);
    write(flag + MARK, flag + DONE);
    writeSwap(flag + FIRST_SWAP, slot, old, fresh);
  }

  secondSwap(slot: Slot, old: Child, fresh: Child, markedLeaf: Ref): void {
    write(this.flag + MARK, markedLeaf + LEAF_MARK);
    writeSwap(this.flag + SECOND_SWAP, slot, old, fresh);
  }

  /** Lists a node, plus SURVIVES if it does, with the Clean op that was read before its children. */
  list(listed: i32, op: Op): void {
    const first = this.flag + LIST;
    const height = heightOf(listed);
    let entry = this.end;
    for (; entry > first; entry -= 2) {
      const other = read(entry - 2);
      // Two searches that met the same node must agree about it.
      if ((other | SURVIVES) === (listed | SURVIVES)) {
        if (other !== listed || read(entry - 1) !== op) this.stale = true;
        return;
      }
      const otherHeight = heightOf(other);
      if (otherHeight > height || (otherHeight === height && other < listed)) break;
    }
    for (let later = this.end; later > entry; later -= 2) {
      write(later, read(later - 2));
      write(later + 1, read(later - 1));
    }
    write(entry, listed);
    write(entry + 1, op);
    this.end += 2;
  }

  /** Runs the Flag and ends the attempt. The caller retires the nodes that a success removed. */
  run(): boolean {
    const flag = this.flag;
    write(flag + LIST_END, this.end);
    const op = flagOf(flag, MOVE);
    // Race: another update flags the first node before us. Nothing is published then.
    if (this.stale || !helpFlag(nodeAt(flag + LIST), read(flag + LIST + 1), op)) {
      abandon();
      return false;
    }
    if (!finishFlag(op)) {
      backOut();
      return false;
    }
    commit();
    retire(FLAG_POOL, flag);
    return true;
  }
}
