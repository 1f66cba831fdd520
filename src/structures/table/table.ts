/**
 * A lock-free map with one word for each key. The word is 0, or names a record that holds the key's value.
 *
 * Invariants: a record does not change once a word names it, and no two words name the same one.
 * Linearization: a successful update takes effect at its CAS, and any other call at its last load.
 * Retirement: the thread whose CAS cleared a word retires its record.
 */
import {
  abandon,
  allocate,
  type Census,
  cas,
  commit,
  defineStructure,
  invariant,
  load,
  NO_VALUE,
  note,
  RESTARTED,
  read,
  retire,
  SETTINGS_AT,
  setting,
  table,
  times,
  VISITED,
  type Visitor,
  write,
} from '../../core/kit.ts';

// The part above `export default` runs as WebAssembly too. It has only i32, f64 and boolean, and no strings or arrays.

const POOL = 0;
const RECORD_WORDS = 2;
const SLOT = 0;
const VALUE = 1;
const RANGE_AT = SETTINGS_AT;

function slotOf(x: i32, y: i32): i32 {
  return table() + times(x, setting(RANGE_AT)) + y;
}

function recordIn(slot: i32): Ref {
  note(VISITED, 0);
  return load(slot);
}

export function contain(x: i32, y: i32): boolean {
  return recordIn(slotOf(x, y)) !== 0;
}

export function get(x: i32, y: i32): f64 {
  const record = recordIn(slotOf(x, y));
  if (record === 0) return NO_VALUE;
  return read(record + VALUE);
}

export function insert(x: i32, y: i32, value: i32): boolean {
  const slot = slotOf(x, y);
  if (recordIn(slot) !== 0) return false;
  const record = allocate(POOL);
  write(record + SLOT, slot);
  write(record + VALUE, value);
  // Race: another insert fills the word first. The key is then present, and the loser has published nothing.
  if (!cas(slot, 0, record)) {
    abandon();
    return false;
  }
  commit();
  return true;
}

export function remove(x: i32, y: i32): boolean {
  const slot = slotOf(x, y);
  for (let record = recordIn(slot); record !== 0; record = recordIn(slot)) {
    // Race: another remove clears the word first. The loser looks again, since an insert may have followed.
    if (cas(slot, record, 0)) {
      retire(POOL, record);
      return true;
    }
    note(RESTARTED, 0);
  }
  return false;
}

export default defineStructure({
  name: 'table',
  operations: ['insert', 'remove', 'contain'],
  integerKeys: true,
  pools: ({ keys }) => [{ words: RECORD_WORDS, live: keys, churn: 0.5 }],
  tableWords: ({ range }) => range * range,
  build({ range }) {
    write(RANGE_AT, range);
    return 0;
  },
  inspect,
});

/** Runs while no thread is at work. The count of records is how a leak is found. */
function inspect(visit: Visitor): Census {
  const range = setting(RANGE_AT);
  let records = 0;
  for (let key = 0; key < range * range; key++) {
    const record = read(table() + key);
    if (record === 0) continue;
    invariant(read(record + SLOT) === table() + key, 'a record lies under another key');
    visit(Math.floor(key / range), key % range, read(record + VALUE));
    records++;
  }
  return { nodes: records, records: [records] };
}
