/** What takes the place of the terminal that the search of `next` has found, when that has no room for the object. */
import { checkPin, load, setting, Words, write } from '../../../core/kit.ts';
import { bitCount, trailingZeros } from '../../../core/memory/arithmetic.ts';
import { childOf, INTERNAL, isEmpty, LEAF } from '../../../structures/shared/words.ts';
import { addTransfer } from './change.ts';
import { next } from './entry.ts';
import { LEVELS, levelOf, other } from './key.ts';
import { CHILDREN, SPLIT_ABOVE_AT } from './layout.ts';
import { copyEntries, extend, newBucket, newNode, takeKey } from './records.ts';

/** The new bucket that has the object. */
export let home: Ref = 0;

/** In a split, the entries that go to each quadrant. */
const shares = new Words(4);

function takeOver(change: Ref, source: Ref, entries: i32, target: Ref): void {
  copyEntries(source, entries, target);
  addTransfer(change, source, entries, target);
}

/** A bucket with the object, and with some entries of an old one. */
export function newHome(change: Ref, source: Ref, entries: i32, level: i32, time: f64): Child {
  home = newBucket(bitCount(entries) + 1, next.key, level, time);
  if (entries !== 0) takeOver(change, source, entries, home);
  next.writeTo(home, extend(home, 1));
  return childOf(home, LEAF);
}

/**
 * One node, at the first level where the object and some entries do not all go the same way.
 * @cold
 */
function split(change: Ref, source: Ref, entries: i32, time: f64): Child {
  let level = LEVELS;
  for (let left = entries; left !== 0; left ^= left & -left) {
    takeKey(other, source, trailingZeros(left));
    const parting = next.key.partingLevel(other);
    if (parting < level) level = parting;
  }
  for (let i = 0; i < 4; i++) shares.set(i, 0);
  for (let left = entries; left !== 0; left ^= left & -left) {
    takeKey(other, source, trailingZeros(left));
    const quadrant = other.quadrantAt(level);
    shares.set(quadrant, shares.get(quadrant) | (left & -left));
  }
  // What an ejected thread has read could overfill a bucket.
  checkPin();
  const node = newNode(next.key, level);
  for (let i = 0; i < 4; i++) {
    const share = shares.get(i);
    if (i === next.key.quadrantAt(level)) write(node + CHILDREN + i, newHome(change, source, share, level + 1, time));
    else if (share !== 0) {
      takeKey(other, source, trailingZeros(share));
      const bucket = newBucket(bitCount(share), other, level + 1, time);
      takeOver(change, source, share, bucket);
      write(node + CHILDREN + i, childOf(bucket, LEAF));
    }
  }
  return childOf(node, INTERNAL);
}

/** For a full bucket, of which these entries stay. */
export function renewed(change: Ref, bucket: Ref, entries: i32, time: f64): Child {
  if (bitCount(entries) >= setting(SPLIT_ABOVE_AT)) return split(change, bucket, entries, time);
  return newHome(change, bucket, entries, levelOf(bucket), time);
}

/**
 * A node whose region holds both the object and an old node. That goes under it as a copy: it could otherwise be lifted
 * back into its slot one day, and revive a stale CAS.
 * @cold
 */
export function nodeAbove(change: Ref, node: Ref, time: f64): Child {
  other.becomeRecord(node);
  const copy = newNode(other, levelOf(node));
  for (let i = 0; i < 4; i++) {
    const child = load(node + CHILDREN + i);
    // A copy starts its count at 0, so it takes over no Empty's stamp.
    if (!isEmpty(child)) write(copy + CHILDREN + i, child);
  }
  const level = next.key.partingLevel(other);
  const above = newNode(other, level);
  write(above + CHILDREN + other.quadrantAt(level), childOf(copy, INTERNAL));
  write(above + CHILDREN + next.key.quadrantAt(level), newHome(change, 0, 0, level + 1, time));
  return childOf(above, INTERNAL);
}
