/**
 * The updates of the four qb trees. A variant says only where a search resumes, how a move searches, and what
 * follows a removal.
 *
 * Invariants:
 *   I1. An update reads a node's op before the terminal child that it replaces.
 *   I2. An op word never returns to an earlier Clean value.
 *   I3. A child slot never returns to an earlier value. So a leaf is never lifted back up.
 *   A terminal slot changes only while its node is flagged.
 * Linearization: a successful insert or remove takes effect at its child CAS, and a move at the CAS that links the new
 *   key. Any other call takes effect at a moment within it when its terminal was on the key's path, or when the leaf
 *   that it saw was moved.
 * Retirement: only the owner of an update retires, once its flags are down: the leaf that it removed or moved, and a
 *   Move's descriptor. The thread whose Compress flag won retires that node. Helpers never allocate or retire.
 */
import { NO_HOME } from '../../core/homes.ts';
import { load, note, read } from '../../core/memory.ts';
import { HELPED, RESTARTED } from '../../core/notes.ts';
import { helpPrune } from '../common/prune.ts';
import { flaggedChild, helpSubstitute, substitute } from '../common/substitute.ts';
import {
  CLEAN,
  COMPRESS,
  emptyStamp,
  isClean,
  isEmpty,
  isLeaf,
  KIND_MASK,
  MOVE,
  nextClean,
  nodeOf,
  OP,
  PRUNE,
} from '../common/words.ts';
import { helpCompress, tryCompress } from './compress.ts';
import { INTERNAL_LINK, LEAF_MARK, LEAF_VALUE } from './layout.ts';
import { beginMove, helpMove } from './move.ts';
import { Search } from './search.ts';
import { BaseQuadtree } from './tree.ts';

export class FlaggedQuadtree extends BaseQuadtree {
  /** In a move, the search for the new key. */
  protected readonly target: Search;

  constructor(buffer: SharedArrayBuffer, thread: number, keepsPath = false) {
    super(buffer, thread, keepsPath);
    this.target = new Search(this.words, this.axisX, this.axisY, keepsPath);
  }

  insert(x: number, y: number, value: number): boolean {
    this.search.admit(x, y);
    return !this.contains(x, y) && this.insertAbsent(this.search, value);
  }

  remove(x: number, y: number): boolean {
    return this.contains(x, y) && this.removePresent(this.search);
  }

  move(oldX: number, oldY: number, newX: number, newY: number): boolean {
    const { search: from, target: to } = this;
    to.admit(newX, newY);
    if (oldX === newX && oldY === newY) return false;
    this.aim(from, oldX, oldY);
    this.aim(to, newX, newY);
    this.startMove();
    // The new key is looked for only once the old one has been found.
    if (!this.found(from)) return false;
    this.findTarget();
    while (this.found(from) && !this.found(to)) {
      if (!from.readOp() || !to.readOp()) continue;
      if (this.tryMove(from, to)) return true;
      note(RESTARTED, 0);
      // Both sides are repaired. Refreshing only one would retry for ever with the other's stale op.
      if (!this.repair(from) || !this.repair(to)) {
        this.restartMove();
        this.findTarget();
      }
    }
    return false;
  }

  /** Finishes whatever update has flagged `node`. */
  help(node: number, op: number): void {
    if (isClean(op)) return;
    note(HELPED, node);
    const words = this.words;
    const kind = op & KIND_MASK;
    if (kind === MOVE) helpMove(words, op);
    else if (kind === COMPRESS) helpCompress(words, node, op);
    else if (kind === PRUNE) helpPrune(words, op);
    else {
      const fresh = flaggedChild(op);
      const link = nodeOf(fresh) + (isLeaf(fresh) ? LEAF_MARK : INTERNAL_LINK);
      helpSubstitute(words, node, op, fresh, isEmpty(fresh) ? fresh | CLEAN : load(words, link));
    }
  }

  /** Takes out an Internal if its children are all Empty. The root and its children stay. */
  compress(node: number, parent: number): boolean {
    if (parent === this.root || !tryCompress(this.words, node, parent)) return false;
    this.internals.retire(node);
    return true;
  }

  /** One attempt to remove the leaf that the search found under a Clean parent. */
  protected unlink(search: Search): boolean {
    const empty = emptyStamp(nextClean(search.op));
    if (!substitute(this.words, search.parent, search.slot, search.op, search.terminal, empty, empty)) return false;
    this.leaves.retire(nodeOf(search.terminal));
    this.tidy(search);
    return true;
  }

  /** Follows the removal of the search's leaf. By default it tries to compress the parent, and goes no higher. */
  protected tidy(search: Search): void {
    this.compress(search.parent, search.grandparent);
  }

  /**
   * Continuous find: searches again from a node near the parent, whose op is now `op`, and returns true. A move's
   * search may not go above the common ancestor. By default there is no continuous find.
   */
  protected resume(_search: Search, _op: number, _inMove: boolean): boolean {
    return false;
  }

  /** Searches for a move's old key. By default a move makes two separate searches from the root. */
  protected startMove(): void {
    this.search.descend(this.root, 0, 0);
  }

  /** Searches for a move's new key, after `startMove` or `restartMove`. */
  protected findTarget(): void {
    this.target.descend(this.root, 0, 0);
  }

  /** Searches for a move's old key again, when one of its two searches could not resume. */
  protected restartMove(): void {
    this.startMove();
  }

  private insertAbsent(search: Search, value: number): boolean {
    do {
      if (!search.readOp()) continue;
      const op = search.op;
      if (isClean(op)) {
        const fresh = this.graft(search, value, nextClean(op));
        if (substitute(this.words, search.parent, search.slot, op, search.terminal, fresh, fresh)) {
          this.arena.commit();
          return true;
        }
        this.arena.abandon();
      }
      this.retry(search);
    } while (!this.found(search));
    return false;
  }

  private removePresent(search: Search): boolean {
    do {
      if (!search.readOp()) continue;
      if (isClean(search.op) && this.unlink(search)) return true;
      this.retry(search);
    } while (this.found(search));
    return false;
  }

  private retry(search: Search): void {
    note(RESTARTED, 0);
    const op = load(this.words, search.parent + OP);
    this.help(search.parent, op);
    if (!this.resume(search, op, false)) search.descend(this.root, 0, 0);
  }

  /** Brings one side of a failed move up to date, if it is stale. Returns false if the move must start higher up. */
  private repair(side: Search): boolean {
    const op = load(this.words, side.parent + OP);
    if (op === side.op && isClean(op)) return true;
    this.help(side.parent, op);
    return this.resume(side, op, true);
  }

  private tryMove(from: Search, to: Search): boolean {
    const { arena, words } = this;
    // Parents decide the number of flags. Terminals cannot: one leaf may be seen under two parents, around a split.
    const oneParent = from.parent === to.parent;
    if (!isClean(from.op) || !isClean(to.op) || (oneParent && from.op !== to.op)) return false;
    const leaf = nodeOf(from.terminal);
    const value = read(words, leaf + LEAF_VALUE);
    const link = nextClean(to.op);
    const fresh = from.slot === to.slot ? this.newLeaf(to, value, link) : this.graft(to, value, link);
    const descriptor = arena.allocate(this.descriptors, NO_HOME);
    const flag = beginMove(words, descriptor, from, to, fresh);
    if (flag === 0) {
      arena.abandon();
      return false;
    }
    if (!helpMove(words, flag)) {
      arena.backOut();
      return false;
    }
    arena.commit();
    this.descriptors.retire(descriptor);
    this.leaves.retire(leaf);
    if (!oneParent) this.tidy(from);
    return true;
  }
}
