/**
 * The table of names: a split-ordered list, after Shalev and Shavit. All names are on one list, in the order of their
 * hashes read backwards. A slot is a short cut into that list, and is itself an item of it. So the table grows by
 * adding slots, and no name ever moves.
 *
 * Invariants: a link changes only as a party of a Change (see `tree/change.ts`), and a name that has left the list
 *   stays flagged. The Change that adds an object links its name, and the one that deletes it unlinks that name. So a
 *   name is on the list exactly while its object is present. A new name goes before all that have its key, so two
 *   threads that add one name meet at one link.
 * Linearization: a search that finds no name takes effect when it loads that link. Any other call does in the tree.
 * Reuse: a name's record, and with it the id, is reused only after the epochs have let it go. An update of the tree
 *   confirms its pin before it writes, and expects the head in which it found the id. So a slow thread never acts on
 *   that id's next object.
 * Retirement: the owner of the Change retires a name, or buries it (see `graves.ts`). A new name hangs from its
 *   thread's words, as a load does, until its Change has succeeded.
 */
import { checkPin, leadingZeros, load, read, root, setting, touchWords } from '../../../core/kit.ts';
import { loadPair, loadSecond, secondWord } from '../../../core/memory/memory.ts';
import { addLeaver, addParty, markAsLoad, newChange, runChange } from '../tree/change.ts';
import { now } from '../tree/clock.ts';
import { help } from '../tree/help.ts';
import { idWordOf, isBusy } from '../tree/records.ts';
import { END, KEY, LINK, SLOT_MASK_AT, SLOTS_AT } from './layout.ts';
import { holdsName, idOfName } from './records.ts';

const ABOVE_ALL_KEYS = 0x40000000;

/**
 * The first 30 bits of a word, read backwards. A slot's key is that of its number, and is even. A name's is made odd.
 */
function reversed(word: i32): i32 {
  let bits = ((word & 0x55555555) << 1) | ((word >>> 1) & 0x55555555);
  bits = ((bits & 0x33333333) << 2) | ((bits >>> 2) & 0x33333333);
  bits = ((bits & 0x0f0f0f0f) << 4) | ((bits >>> 4) & 0x0f0f0f0f);
  bits = ((bits & 0x00ff00ff) << 8) | ((bits >>> 8) & 0x00ff00ff);
  return ((bits << 16) | (bits >>> 16)) >>> 2;
}

export function keyOfHash(hash: i32): i32 {
  return reversed(hash) | 1;
}

function slotAt(number: i32): i32 {
  return setting(SLOTS_AT) + 2 * number;
}

/** The slots lie before all records. */
export function keyOf(item: i32): i32 {
  if (item === END) return ABOVE_ALL_KEYS;
  return item < root() ? reversed((item - slotAt(0)) >> 1) : read(item + KEY);
}

/** A link of the list, with the item that it led to and its state. */
export class Gap {
  link: i32 = 0;
  item: i32 = 0;
  state: Op = 0;
  /** Of a name that is to be unlinked: its own link. */
  private after: i32 = 0;
  private afterState: Op = 0;

  /**
   * Returns whether the name in the mailbox is on the list. It is then `item`, and otherwise it belongs just before
   * that.
   */
  find(hash: i32, length: i32): boolean {
    return this.seek(hash & load(SLOT_MASK_AT), keyOfHash(hash), length);
  }

  /**
   * One try to put the slot of a hash on the list, if it is not.
   * @cold
   */
  addSlot(hash: i32): void {
    const number = hash & load(SLOT_MASK_AT);
    const slot = slotAt(number);
    if (loadPair(slot) !== 0) return;
    const state = secondWord;
    if (isBusy(state) || this.seek(number, reversed(number), -1)) return;
    const change = newChange(now());
    addParty(change, slot, 0, state, this.item);
    addParty(change, this.link, this.item, this.state, slot);
    runChange(change, 0);
  }

  /** Makes a Change put a new name here. */
  insert(change: Ref, name: Ref): void {
    addParty(change, this.link, this.item, this.state, name);
    markAsLoad(change);
  }

  /** Call it before `remove`. Returns false if the name was busy. */
  prepareRemoval(): boolean {
    this.after = loadPair(this.item + LINK);
    this.afterState = secondWord;
    help(this.item, this.afterState);
    return !isBusy(this.afterState);
  }

  /** Makes a Change take out the name that was found. */
  remove(change: Ref): void {
    addParty(change, this.link, this.item, this.state, this.after);
    addLeaver(change, this.item, this.after, this.afterState);
  }

  /** Finishes the Change that is deleting the name that was found. */
  helpItem(): void {
    help(this.item, loadSecond(this.item + LINK));
  }

  /** A `length` of -1 seeks a slot. */
  private seek(slotNumber: i32, key: i32, length: i32): boolean {
    // Without its highest bit, a slot's number is that of an earlier slot. The first is always on the list.
    let number = slotNumber;
    while (loadPair(slotAt(number)) === 0) number ^= 1 << (31 - leadingZeros(number));
    let link = slotAt(number);
    let isFirst = true;
    while (true) {
      checkPin();
      const item = loadPair(link);
      const state = secondWord;
      if (isBusy(state)) {
        help(link, state);
        link = slotAt(number);
        isFirst = true;
        continue;
      }
      // If it is the name that we seek, its id word is needed next. The two cache misses overlap.
      if (item > root()) touchWords(idWordOf(idOfName(item)), 1);
      const itemKey = keyOf(item);
      const isFound = itemKey === key && (length < 0 || holdsName(item, length));
      if (isFound || (itemKey >= key && isFirst)) {
        this.link = link;
        this.item = item;
        this.state = state;
        isFirst = false;
      }
      if (isFound || itemKey > key) return isFound;
      link = item;
    }
  }
}

export const gap = new Gap();
