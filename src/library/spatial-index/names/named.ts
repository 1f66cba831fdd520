/** Updates and lookups by the name in the mailbox, which has `length` bytes. */

import { AT_CAPACITY } from '../../../core/arena/layout.ts';
import {
  allocate,
  cas,
  checkPin,
  load,
  NO_HOME,
  note,
  ownWords,
  RESTARTED,
  read,
  setting,
  throwFull,
  toWord,
  write,
} from '../../../core/kit.ts';
import { intAt } from '../../../core/memory/tables.ts';
import { countedKeys } from '../../../structures/shared/journal.ts';
import { current, next } from '../tree/entry.ts';
import { addToChain, dropLoad } from '../tree/load.ts';
import { DELETES, IF_PRESENT, name } from '../tree/mailbox.ts';
import { touchBucketOf } from '../tree/records.ts';
import { RETRY, tryUpdate } from '../tree/update.ts';
import { hashOfName } from './hash.ts';
import * as at from './layout.ts';
import { gap, keyOfHash } from './list.ts';
import { idOfName } from './records.ts';

/**
 * A shared count would make all writers contend. So a thread adds up to this many names before it looks at the size
 * again.
 */
const MAX_ALLOWANCE = 64;

/**
 * Returns how many names the thread may add before it counts again, and throws if the index is full. It also doubles
 * the slots if they have fallen behind the names.
 */
function countAgain(): i32 {
  const size = countedKeys();
  const room = setting(at.MAX_NAMES_AT) - size;
  checkPin();
  if (room <= 0) throwFull(AT_CAPACITY);
  const mask = load(at.SLOT_MASK_AT);
  // Race: another thread doubles the slots too. Once is enough.
  if (2 * size > mask && mask + 1 < setting(at.MAX_SLOTS_AT)) cas(at.SLOT_MASK_AT, mask, 2 * mask + 1);
  // It looks more often while the index is small, or nearly full.
  return toWord(Math.max(1, Math.min(MAX_ALLOWANCE, Math.min(size >> 3, room >> 10))));
}

/**
 * A record for the gap that has just been found.
 * @cold
 */
function newName(hash: i32, length: i32): Ref {
  const allowance = read(ownWords() + at.ALLOWANCE) || countAgain();
  write(ownWords() + at.ALLOWANCE, allowance - 1);
  const record = allocate(length > 4 * (at.SHORT_WORDS - at.BYTES) ? at.LONG_POOL : at.SHORT_POOL, NO_HOME);
  write(record + at.LINK, gap.item);
  write(record + at.LINK + 1, 0);
  write(record + at.KEY, keyOfHash(hash));
  write(record + at.LENGTH, length);
  for (let i = 0; 4 * i < length; i++) write(record + at.BYTES + i, intAt(name, i));
  addToChain(record);
  return record;
}

/**
 * As `updateById` of `tree/update.ts`.
 * @cold
 */
export function updateNamed(length: i32, x: f64, y: f64, mode: i32): boolean {
  const hash = hashOfName(length);
  gap.addSlot(hash);
  while (true) {
    // The thread's chain may still hold the name of an attempt that has failed.
    dropLoad(ownWords());
    const isListed = gap.find(hash, length);
    if (!isListed && mode & IF_PRESENT) return false;
    const id = idOfName(isListed ? gap.item : newName(hash, length));
    touchBucketOf(id);
    next.place(id, x, y);
    if (current.locate(id) !== isListed) gap.helpItem();
    else if ((mode & DELETES) === 0 || gap.prepareRemoval()) {
      const outcome = tryUpdate(id, mode);
      if (outcome !== RETRY) return outcome !== 0;
    }
    note(RESTARTED, 0);
  }
}

/**
 * As `current.locate`.
 * @cold
 */
export function locateNamed(length: i32): boolean {
  const hash = hashOfName(length);
  while (gap.find(hash, length)) {
    if (current.locate(idOfName(gap.item))) return true;
    gap.helpItem();
  }
  return false;
}
