/** patricia's descent. It ends at a leaf, or at the first internal node whose label is not a prefix of the key. */
import { load, note, read } from '../../core/memory.ts';
import { HELPED, VISITED } from '../../core/notes.ts';
import { helpCarriedSubstitute } from '../common/substitute.ts';
import { CHILDREN, INTERNAL, isClean, isInternal, KIND_MASK, MOVE, nodeOf, OP, tagged } from '../common/words.ts';
import { helpFlag, isReplaced } from './flag.ts';
import { LABEL, prefixMask, sideOf } from './layout.ts';

export class Search {
  /** A child word. */
  terminal = 0;
  terminalOp = 0;
  slot = 0;
  parent = 0;
  parentOp = 0;
  parentSlot = 0;
  grandparent = 0;
  grandparentOp = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly root: number,
  ) {}

  /** Returns whether the key is present. It reads no op and never helps. */
  find(key: number): boolean {
    const words = this.words;
    let above = 0;
    let aboveSlot = 0;
    let node = this.root;
    let label = read(words, node + LABEL);
    for (;;) {
      note(VISITED, node);
      const slot = node + CHILDREN + sideOf(label, key);
      const child = load(words, slot);
      label = read(words, nodeOf(child) + LABEL);
      if (!isInternal(child) || ((label ^ key) & prefixMask(label)) !== 0) {
        this.grandparent = above;
        this.parentSlot = aboveSlot;
        this.parent = node;
        this.slot = slot;
        this.terminal = child;
        return !isInternal(child) && label === key && !isReplaced(words, nodeOf(child));
      }
      above = node;
      aboveSlot = slot;
      node = nodeOf(child);
    }
  }

  /** For an insert: reads the ops of the parent and of an internal terminal. False means that it must restart. */
  readyToInsert(): boolean {
    if (!this.parentIsClean()) return false;
    if (!isInternal(this.terminal)) return true;
    this.terminalOp = this.opAfterHelping(nodeOf(this.terminal));
    return isClean(this.terminalOp);
  }

  /** For a removal: reads the ops of the grandparent and the parent. */
  readyToRemove(): boolean {
    this.grandparentOp = this.opAfterHelping(this.grandparent);
    if (!isClean(this.grandparentOp)) return false;
    return load(this.words, this.parentSlot) === tagged(this.parent, INTERNAL) && this.parentIsClean();
  }

  /** Reads the op and then the slot again, so that the op was read first. */
  private parentIsClean(): boolean {
    this.parentOp = this.opAfterHelping(this.parent);
    return isClean(this.parentOp) && load(this.words, this.slot) === this.terminal;
  }

  /** Returns the op as it was read. If that is a flag, it has been helped. */
  private opAfterHelping(node: number): number {
    const op = load(this.words, node + OP);
    if (!isClean(op)) this.help(node, op);
    return op;
  }

  private help(node: number, op: number): void {
    note(HELPED, node);
    if ((op & KIND_MASK) === MOVE) helpFlag(this.words, op);
    else helpCarriedSubstitute(this.words, node, op);
  }
}
