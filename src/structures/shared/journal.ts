/**
 * What the library's trees note about an update in its thread's words, so that it can be settled if the thread dies.
 *
 * The count: each thread area has a balance, and the size of the tree is their sum. An update that would change it first notes
 * the next balance, and a witness: a word that has a certain value exactly if the update has taken effect, once its flags are
 * down. The owner need not set the witness if it ends the count before it takes a flag down.
 *
 * The keys: an update notes where it may leave a node that must be tidied.
 */
import { load, ownWords, read, threadCount, threadWords, write, writeFloat } from '../../core/kit.ts';
import { JOURNAL } from './layout.ts';

export const NOTED_ID = JOURNAL;
/** Each is an x and a y: the key that an update leaves, and the one that it goes to. */
export const NOTED_FROM = JOURNAL + 1;
export const NOTED_TO = JOURNAL + 5;
/** Additions less removals. It may wrap. Only its thread writes it, with a plain write that unpinning publishes. */
const BALANCE = JOURNAL + 9;
const NEXT_BALANCE = JOURNAL + 10;
/** The index of the witness, or 0 while no count is open. */
const WITNESS = JOURNAL + 11;
const WITNESS_VALUE = JOURNAL + 12;

/** `place` is NOTED_FROM or NOTED_TO. */
export function noteKey(place: i32, x: f64, y: f64, id: i32): void {
  write(ownWords() + NOTED_ID, id);
  writeFloat(ownWords() + place, x);
  writeFloat(ownWords() + place + 2, y);
}

/** Call it after `hold`, and before the update's first CAS. */
export function beginCount(change: i32, witness: i32, value: i32): void {
  if (change === 0) return;
  const words = ownWords();
  write(words + NEXT_BALANCE, (read(words + BALANCE) + change) | 0);
  write(words + WITNESS_VALUE, value);
  write(words + WITNESS, witness);
}

/** To do it twice does no harm, so a thread may die in it. */
function close(words: i32, tookEffect: boolean): void {
  if (tookEffect) write(words + BALANCE, read(words + NEXT_BALANCE));
  write(words + WITNESS, 0);
}

/** Call it before the witness's record is given back. */
export function endCount(tookEffect: boolean): void {
  if (read(ownWords() + WITNESS) !== 0) close(ownWords(), tookEffect);
}

/** Ends the count of a dead thread, whose flags are all down. */
export function settleCount(words: i32): void {
  const witness = read(words + WITNESS);
  if (witness !== 0) close(words, load(witness) === read(words + WITNESS_VALUE));
}

/** Balances are read one after another, so it is exact only while none changes. */
export function countedKeys(): i32 {
  let sum = 0;
  for (let thread = threadCount() - 1; thread >= 0; thread--) sum = (sum + load(threadWords(thread) + BALANCE)) | 0;
  return sum;
}
