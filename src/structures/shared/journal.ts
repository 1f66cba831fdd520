/**
 * How the library's trees keep their size, in a way that can be settled if a thread dies.
 *
 * Each thread area has a balance, and the size of the tree is their sum. An update that would change it first notes the
 * next balance, and a witness: a word that has a certain value exactly if the update has taken effect, once its flags
 * are down. The owner need not set the witness if it ends the count before it takes a flag down.
 */
import { load, ownWords, read, threadCount, threadWords, write } from '../../core/kit.ts';
import { JOURNAL } from './layout.ts';

/** Additions less removals. It may wrap. Only its thread writes it, with a plain write that unpinning publishes. */
const BALANCE = JOURNAL;
const NEXT_BALANCE = JOURNAL + 1;
/** The index of the witness, or 0 while no count is open. */
const WITNESS = JOURNAL + 2;
const WITNESS_VALUE = JOURNAL + 3;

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

/**
 * The same, or -1 if a thread has a count open. That thread may have died, and its count must then be settled first.
 */
export function keysAtRest(): i32 {
  let sum = 0;
  for (let thread = threadCount() - 1; thread >= 0; thread--) {
    if (load(threadWords(thread) + WITNESS) !== 0) return -1;
    sum = (sum + load(threadWords(thread) + BALANCE)) | 0;
  }
  return sum;
}
