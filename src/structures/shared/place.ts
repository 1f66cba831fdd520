/** Where a search of kary or patricia ended. */
import { load } from '../../core/kit.ts';
import { childOf, INTERNAL, isClean, OP } from './words.ts';

export class Place {
  terminal: Child = 0;
  slot: Slot = 0;
  parent: Ref = 0;
  parentOp: Op = 0;
  parentSlot: Slot = 0;
  grandparent: Ref = 0;
  grandparentOp: Op = 0;

  set(grandparent: Ref, parentSlot: Slot, parent: Ref, slot: Slot, terminal: Child): void {
    this.grandparent = grandparent;
    this.parentSlot = parentSlot;
    this.parent = parent;
    this.slot = slot;
    this.terminal = terminal;
  }

  /** A search reads no op. This reads the parent's, and then its slot again, so that the op was read first. */
  parentIsClean(): boolean {
    this.parentOp = load(this.parent + OP);
    return isClean(this.parentOp) && load(this.slot) === this.terminal;
  }

  grandparentIsClean(): boolean {
    this.grandparentOp = load(this.grandparent + OP);
    return isClean(this.grandparentOp) && load(this.parentSlot) === childOf(this.parent, INTERNAL);
  }
}
