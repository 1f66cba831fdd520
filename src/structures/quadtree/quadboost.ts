/**
 * The operations of the four qb trees, as in the paper's listings. A variant says where a search goes on after a lost
 * race, how a move searches, and what follows a removal.
 *
 * Invariants:
 *   I1. An update reads a node's op before the terminal child that it replaces.
 *   I2. An op word never returns to an earlier Clean value.
 *   I3. A child slot never returns to an earlier value. So a leaf is never lifted back up.
 *   A terminal slot changes only while its node is flagged.
 * Linearization: a successful insert or remove takes effect at its child CAS, and a move at the CAS that links the new
 *   key. Any other call takes effect at a moment within it when its terminal was on the key's path, or when the leaf
 *   that it saw was moved.
 * Ejection: before each flag, its owner or helper holds the nodes that the update flags, and the children that it swaps
 *   out.
 * Retirement: only the owner of an update retires, once its flags are down: the leaf that it removed or moved, and a
 *   Move's descriptor. The thread whose Compress flag won retires that node. Helpers never allocate or retire.
 */

import {
  abandon,
  backOut,
  commit,
  HELPED,
  hold,
  load,
  note,
  RESTARTED,
  retire,
  root,
  setting,
  tookEffect,
} from '../../core/kit.ts';
import { DESCRIPTOR_POOL, INTERNAL_LINK, LEAF_LINK, LEAF_POOL, LIBRARY_AT } from '../shared/layout.ts';
import { helpPrune } from '../shared/prune.ts';
import { helpSubstitute, joinSubstitute, namedChild, newSubstitute } from '../shared/substitute.ts';
import {
  CLEAN,
  COMPRESS,
  emptyStamp,
  helpFlag,
  isClean,
  isEmpty,
  isLeaf,
  KIND_MASK,
  MOVE,
  nextClean,
  nodeOf,
  OP,
  PRUNE,
  recordOf,
} from '../shared/words.ts';
import { helpCompress } from './compress.ts';
import { helpCounted, substituteCounted } from './counted.ts';
import { aim, find, findFromParent, findKey, from, readOp, type Search, to } from './find.ts';
import { flagFirstParent, helpMove, holdMove, holds, isPresent, newMove } from './move.ts';
import { createNode, newLeaf, storedValue } from './nodes.ts';

/** `contain` of the listing "quadboost insert and contain". It needs no path, so it is the same in all variants. */
export function contain(x: f64, y: f64): boolean {
  return holds(findKey(from, x, y, false), x, y);
}

/**
 * `help` of the listing "quadboost insert and contain": finishes whatever update has flagged a node.
 * @cold
 */
export function help(node: Ref, op: Op): void {
  if (isClean(op)) return;
  note(HELPED, node);
  const kind = op & KIND_MASK;
  if (kind === COMPRESS) {
    hold(node, recordOf(op));
    helpCompress(node, op);
  } else if (kind === MOVE) {
    holdMove(op);
    helpMove(op);
  } else if (kind === PRUNE) helpPrune(op);
  else if (setting(LIBRARY_AT) !== 0) helpCounted(node, op);
  else {
    const newNode = namedChild(op);
    const link = nodeOf(newNode) + (isLeaf(newNode) ? LEAF_LINK : INTERNAL_LINK);
    joinSubstitute(node, op, newNode, isEmpty(newNode) ? newNode | CLEAN : load(link));
  }
}

/** One attempt to swap a terminal under a Clean parent, which adds `change` to the number of keys. */
function substitute(parent: Ref, parentOp: Op, slot: Slot, terminal: Child, newNode: Child, change: i32): boolean {
  if (setting(LIBRARY_AT) !== 0) return substituteCounted(parent, parentOp, slot, terminal, newNode, change);
  const op = newSubstitute(parent, slot, newNode);
  hold(parent, nodeOf(terminal), nodeOf(newNode));
  // Race: another update flags the parent first. Winning proves that no terminal has changed since its op was read.
  if (!helpFlag(parent, parentOp, op)) return false;
  helpSubstitute(parent, op, slot, terminal, newNode, nextClean(parentOp));
  return true;
}

export abstract class Quadboost {
  constructor(protected readonly keepsPath: boolean) {}

  /**
   * Continuous find: searches again from near the parent, whose op is now `op`. One side of a move may not go above the
   * common ancestor. It returns false if it cannot, and the search then starts over.
   */
  protected abstract continueFind(search: Search, op: Op, inMove: boolean): boolean;

  /** A move's two searches (see `move.ts`): at first, and when one of them could not continue. */
  protected abstract findKeys(): boolean;
  protected abstract findKeysAgain(): boolean;

  /** Follows the removal of the leaf that `from` found. */
  protected abstract compress(): void;

  /** `insert` of the listing "quadboost insert and contain". */
  insert(x: f64, y: f64, value: i32): boolean {
    const search = to;
    let terminal = findKey(search, x, y, this.keepsPath);
    while (!holds(terminal, x, y)) {
      const parent = search.parent;
      const slot = search.slot;
      const parentOp = load(parent + OP);
      // As in `readOp`, the terminal is read again after the op.
      if (load(slot) !== terminal) {
        terminal = findFromParent(search, this.keepsPath);
        continue;
      }
      if (isClean(parentOp)) {
        const newNode = createNode(search, value, nextClean(parentOp));
        if (substitute(parent, parentOp, slot, terminal, newNode, 1)) {
          commit();
          tookEffect(true);
          return true;
        }
        abandon();
      }
      terminal = this.retry(search);
    }
    return false;
  }

  /** `remove` of the listing "quadboost remove". */
  remove(x: f64, y: f64): boolean {
    const search = from;
    let terminal = findKey(search, x, y, this.keepsPath);
    while (holds(terminal, x, y)) {
      const parent = search.parent;
      const slot = search.slot;
      const parentOp = load(parent + OP);
      if (load(slot) !== terminal) {
        terminal = findFromParent(search, this.keepsPath);
        continue;
      }
      if (isClean(parentOp) && this.unlink(parent, parentOp, slot, terminal)) {
        retire(LEAF_POOL, nodeOf(terminal));
        tookEffect(true);
        this.compress();
        return true;
      }
      terminal = this.retry(search);
    }
    return false;
  }

  /** `move` of the listing "quadboost move". */
  move(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean {
    if (oldX === newX && oldY === newY) return false;
    aim(from, oldX, oldY);
    aim(to, newX, newY);
    let possible = this.findKeys();
    while (possible) {
      if (!readOp(from, this.keepsPath) || !readOp(to, this.keepsPath)) possible = isPresent(from) && !isPresent(to);
      else if (this.tryMove()) return true;
      else possible = this.continueFindCommon();
    }
    return false;
  }

  /** One attempt to take out the leaf that `from` found under a Clean parent. */
  protected unlink(parent: Ref, parentOp: Op, slot: Slot, leaf: Child): boolean {
    return substitute(parent, parentOp, slot, leaf, emptyStamp(nextClean(parentOp)), -1);
  }

  /**
   * The end of the loops in `insert` and `remove`: `help`, then `continueFind`. Returns the new terminal.
   * @cold
   */
  private retry(search: Search): Child {
    note(RESTARTED, 0);
    const op = load(search.parent + OP);
    help(search.parent, op);
    if (!this.continueFind(search, op, false)) find(search, root(), 0, 0, this.keepsPath);
    return search.terminal;
  }

  private tryMove(): boolean {
    // Parents decide the number of flags. Terminals cannot: one leaf may be seen under two parents, around a split.
    const oneParent = from.parent === to.parent;
    if (!isClean(from.op) || !isClean(to.op) || (oneParent && from.op !== to.op)) return false;
    const value = storedValue(from.terminal);
    const link = nextClean(to.op);
    const op = newMove(from.slot === to.slot ? newLeaf(to, value, link) : createNode(to, value, link));
    holdMove(op);
    if (!flagFirstParent(op)) {
      abandon();
      return false;
    }
    if (!helpMove(op)) {
      backOut();
      return false;
    }
    commit();
    retire(DESCRIPTOR_POOL, recordOf(op));
    retire(LEAF_POOL, nodeOf(from.terminal));
    tookEffect(true);
    if (!oneParent) this.compress();
    return true;
  }

  /**
   * `continueFindCommon` of the listing "quadboost findCommon and continueFindCommon". The listing returns once it has
   * repaired the remove side, and can then retry for ever with the insert side's stale op. This repairs both.
   * @cold
   */
  private continueFindCommon(): boolean {
    note(RESTARTED, 0);
    if (this.repair(from) && this.repair(to)) return isPresent(from) && !isPresent(to);
    return this.findKeysAgain();
  }

  /** Brings one side of a failed move up to date. Returns false for the listing's `cFail`. */
  private repair(side: Search): boolean {
    const op = load(side.parent + OP);
    if (op === side.op && isClean(op)) return true;
    help(side.parent, op);
    return this.continueFind(side, op, true);
  }
}
