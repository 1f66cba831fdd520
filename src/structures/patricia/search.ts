/** patricia's descent. It ends at a leaf, or at the first internal node whose label is not a prefix of the key. */
import { ROOT_AT } from '../../core/arena/layout.ts';
import { HELPED, VISITED } from '../../core/memory/events.ts';
import { load, note, read, setting } from '../../core/memory/memory.ts';
import { helpCarried } from '../shared/carrier.ts';
import { Place } from '../shared/place.ts';
import { helpPrune } from '../shared/prune.ts';
import { CHILDREN, isClean, isInternal, KIND_MASK, MOVE, nodeOf, OP, PRUNE } from '../shared/words.ts';
import { finishFlag, isReplaced } from './flag.ts';
import { LABEL, prefixMask, sideOf } from './layout.ts';

/**
 * Finishes the update whose flag stood in an attempt's way, if one did. The attempt fails either way.
 * @cold
 */
function helpAndFail(node: Ref, op: Op): boolean {
  if (isClean(op)) return false;
  note(HELPED, node);
  if ((op & KIND_MASK) === MOVE) finishFlag(op);
  else if ((op & KIND_MASK) === PRUNE) helpPrune(op);
  else helpCarried(node, op);
  return false;
}

export class Search extends Place {
  terminalOp: Op = 0;

  /** Returns whether the key is present. It reads no op and never helps. */
  find(key: i32): boolean {
    let above: Ref = 0;
    let aboveSlot: Slot = 0;
    let node: Ref = setting(ROOT_AT);
    let label = read(node + LABEL);
    let slot: Slot;
    let child: Child;
    while (true) {
      note(VISITED, node);
      slot = node + CHILDREN + sideOf(label, key);
      child = load(slot);
      label = read(nodeOf(child) + LABEL);
      if (!isInternal(child)) break;
      if (((label ^ key) & prefixMask(label)) !== 0) break;
      above = node;
      aboveSlot = slot;
      node = nodeOf(child);
    }
    this.set(above, aboveSlot, node, slot, child);
    // An internal terminal's label differs from the key within its prefix.
    return label === key && !isReplaced(nodeOf(child));
  }

  /** For an insert: reads the ops of the parent and of an internal terminal. False means that it must restart. */
  readyToInsert(): boolean {
    if (!this.parentIsClean()) return helpAndFail(this.parent, this.parentOp);
    if (!isInternal(this.terminal)) return true;
    this.terminalOp = load(nodeOf(this.terminal) + OP);
    return isClean(this.terminalOp) || helpAndFail(nodeOf(this.terminal), this.terminalOp);
  }

  /** For a removal: reads the ops of the grandparent and the parent. */
  readyToRemove(): boolean {
    if (!this.grandparentIsClean()) return helpAndFail(this.grandparent, this.grandparentOp);
    return this.parentIsClean() || helpAndFail(this.parent, this.parentOp);
  }
}
