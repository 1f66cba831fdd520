/**
 * Change: the paper's move with a third party, the id's word in the table. It flags that word and one or two parents,
 * swaps one or two terminals, puts the new Leaf in the table, and unflags the parents. If a parent cannot be flagged, it
 * backs out, and the table gets the old Leaf again.
 *
 * It takes effect once all its flags are up. No reader gets past a flag, so none sees the swaps one at a time.
 * Parents are flagged upper level first, as in a Prune, and then by address. So of two rivals one always gets through.
 */
import {
  abandon,
  allocate,
  backOut,
  cas,
  commit,
  HELPED,
  hold,
  load,
  NO_HOME,
  note,
  read,
  retire,
  store,
  write,
} from '../../core/kit.ts';
import { beginCount, endCount } from '../shared/journal.ts';
import { DESCRIPTOR_POOL } from '../shared/layout.ts';
import type { Place } from '../shared/place.ts';
import { helpPrune } from '../shared/prune.ts';
import {
  EMPTY,
  flagOf,
  helpFlag,
  helpReplace,
  KIND_MASK,
  MOVE,
  nextClean,
  nodeOf,
  OP,
  PRUNE,
  recordOf,
} from '../shared/words.ts';
import { levelOf } from './key.ts';

const ID_WORD = 0;
const OLD_LEAF = 1;
const NEW_LEAF = 2;
/** Atomic. A helper sets it on finding all flags up. That is how the owner learns of a success that it missed, and it is the count's witness. */
const DONE = 3;
/** The sides, in the order of flagging. A Change with one side has 0 for the second's parent. */
const FIRST = 4;
const SECOND = 9;
export const CHANGE_WORDS = 16;

// A side.
const PARENT = 0;
const PARENT_OP = 1;
const SLOT = 2;
const OLD_CHILD = 3;
const NEW_CHILD = 4;

function writeSide(side: i32, place: Place, fresh: Child): void {
  write(side + PARENT, place.parent);
  write(side + PARENT_OP, place.parentOp);
  write(side + SLOT, place.slot);
  write(side + OLD_CHILD, place.terminal);
  write(side + NEW_CHILD, fresh);
}

/** A Change of one terminal. The leaves are child words, and Empty for an absent object. */
export function newChange(idWord: i32, oldLeaf: Child, newLeaf: Child, place: Place, fresh: Child): Ref {
  const change = allocate(DESCRIPTOR_POOL, NO_HOME);
  write(change + ID_WORD, idWord);
  write(change + OLD_LEAF, oldLeaf);
  write(change + NEW_LEAF, newLeaf);
  write(change + DONE, 0);
  writeSide(change + FIRST, place, fresh);
  write(change + SECOND + PARENT, 0);
  write(change + SECOND + OLD_CHILD, EMPTY);
  return change;
}

/** Adds a second terminal. If the two share their parent, they must have read the same op there. */
export function addSide(change: Ref, place: Place, fresh: Child): void {
  const parent = read(change + FIRST + PARENT);
  const deeper = levelOf(place.parent) - levelOf(parent) || place.parent - parent;
  if (deeper < 0) for (let i = 0; i < SECOND - FIRST; i++) write(change + SECOND + i, read(change + FIRST + i));
  writeSide(change + (deeper < 0 ? FIRST : SECOND), place, fresh);
}

function holdChange(change: Ref): void {
  hold(
    change,
    nodeOf(read(change + OLD_LEAF)),
    read(change + FIRST + PARENT),
    nodeOf(read(change + FIRST + OLD_CHILD)),
    read(change + SECOND + PARENT),
    nodeOf(read(change + SECOND + OLD_CHILD)),
  );
}

function flag(side: i32, op: Op): boolean {
  const parent = read(side + PARENT);
  // Race: another update flags the parent first, and the Change backs out. Or a helper has flagged it for us.
  return helpFlag(parent, read(side + PARENT_OP), op) || load(parent + OP) === op;
}

function swap(side: i32): void {
  // Race: a slow helper comes after later updates. No slot returns to an earlier value, so it loses.
  helpReplace(read(side + SLOT), read(side + OLD_CHILD), read(side + NEW_CHILD));
}

function unflag(side: i32, op: Op): void {
  // Race: owner and helpers all unflag, and one wins. On a parent that never carried the flag, all lose.
  helpFlag(read(side + PARENT), op, nextClean(read(side + PARENT_OP)));
}

/** Completes a Change whose flag is in the table, or backs it out. Returns whether it saw all the flags up. */
function finish(op: Op, helping: boolean): boolean {
  const change = recordOf(op);
  const second = read(change + SECOND + PARENT);
  const twoParents = second !== 0 && second !== read(change + FIRST + PARENT);
  const held = flag(change + FIRST, op) && (!twoParents || flag(change + SECOND, op));
  if (held) {
    if (helping) store(change + DONE, 1);
    else endCount(true);
    swap(change + FIRST);
    if (second !== 0) swap(change + SECOND);
  }
  // Race: a slow thread finds a parent unflagged after a success, and would bring back the old Leaf. The table is
  // unflagged before any parent, so it loses.
  cas(read(change + ID_WORD), op, read(change + (held ? NEW_LEAF : OLD_LEAF)));
  if (twoParents) unflag(change + SECOND, op);
  unflag(change + FIRST, op);
  return held;
}

/** Runs one attempt, and ends it either way. The caller retires what a success took out. */
export function runChange(change: Ref): boolean {
  const op = flagOf(change, MOVE);
  holdChange(change);
  beginCount(
    (read(change + OLD_LEAF) === EMPTY ? 1 : 0) - (read(change + NEW_LEAF) === EMPTY ? 1 : 0),
    change + DONE,
    1,
  );
  // Race: another thread sets or deletes the same id first. Nothing is published then.
  const published = cas(read(change + ID_WORD), read(change + OLD_LEAF), op);
  const done = published && (finish(op, false) || load(change + DONE) !== 0);
  endCount(done);
  if (done) {
    commit();
    retire(DESCRIPTOR_POOL, change);
  } else if (published) backOut();
  else abandon();
  return done;
}

export function isChange(word: i32): boolean {
  return (word & KIND_MASK) === MOVE;
}

/**
 * Finishes whatever update has left this word in a node or in the table.
 * @cold
 */
export function help(word: i32): void {
  const kind = word & KIND_MASK;
  if (kind !== MOVE && kind !== PRUNE) return;
  note(HELPED, 0);
  if (kind === PRUNE) helpPrune(word);
  else {
    holdChange(recordOf(word));
    finish(word, true);
  }
}
