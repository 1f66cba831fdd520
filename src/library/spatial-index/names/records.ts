/** The records of names. To the tree, an object's id is the number of the record that has its name. */
import { REGION_START, regionSettings, restOf } from '../../../core/arena/layout.ts';
import { read, setting, times } from '../../../core/kit.ts';
import { intAt } from '../../../core/memory/tables.ts';
import { name } from '../tree/mailbox.ts';
import { BYTES, LENGTH, LONG_IDS_AT, LONG_POOL, LONG_WORDS, SHORT_POOL, SHORT_WORDS, SLOTS_AT } from './layout.ts';

export function hasNames(): boolean {
  return setting(SLOTS_AT) !== 0;
}

function firstOf(pool: i32): Ref {
  return setting(regionSettings(restOf(pool)) + REGION_START);
}

export function idOfName(record: Ref): i32 {
  if (record < firstOf(LONG_POOL)) return ((record - firstOf(SHORT_POOL)) / SHORT_WORDS) | 0;
  return setting(LONG_IDS_AT) + (((record - firstOf(LONG_POOL)) / LONG_WORDS) | 0);
}

export function nameOfId(id: i32): Ref {
  const long = id - setting(LONG_IDS_AT);
  return long < 0 ? firstOf(SHORT_POOL) + times(id, SHORT_WORDS) : firstOf(LONG_POOL) + times(long, LONG_WORDS);
}

/** Whether a record has the name in the mailbox. */
export function holdsName(record: Ref, length: i32): boolean {
  if (read(record + LENGTH) !== length) return false;
  let differ = 0;
  for (let i = 0; 4 * i < length; i++) differ |= read(record + BYTES + i) ^ intAt(name, i);
  return differ === 0;
}
