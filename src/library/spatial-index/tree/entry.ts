/** The entry of one object: where it is now, and what an update is about to write. */
import { add, checkPin, hold, read, Words, write } from '../../../core/kit.ts';
import { trailingZeros } from '../../../core/memory/arithmetic.ts';
import { casPair, loadPair, secondWord } from '../../../core/memory/memory.ts';
import { intAt } from '../../../core/memory/tables.ts';
import { EMPTY, nextClean, nodeOf } from '../../../structures/shared/words.ts';
import { equalTo } from './columns.ts';
import { hasLoadFailed, help } from './help.ts';
import * as at from './layout.ts';
import { HAS_VALUES, values } from './mailbox.ts';
import { columnOf, fieldWords, idWordOf, isBusy, sizeOf, writePlace } from './records.ts';
import { Search } from './search.ts';

export class Current {
  /** 0 if the object is absent. */
  bucket: Ref = 0;
  /** The bucket's head. For an absent object, `state` is that of its id word. */
  live: i32 = 0;
  state: Op = 0;
  /** The object's own bit of `live`. */
  bit: i32 = 0;

  /** Finds an object, and returns whether it is present. The fields were all true at its last atomic load. */
  locate(id: i32): boolean {
    const idWord = idWordOf(id);
    while (true) {
      const child = loadPair(idWord);
      const idState = secondWord;
      const bucket = nodeOf(child);
      this.bucket = bucket;
      this.state = idState;
      if (child === EMPTY && !isBusy(idState)) return false;
      if (child !== EMPTY) {
        this.live = loadPair(bucket + at.HEAD);
        this.state = secondWord;
        this.bit = equalTo(bucket + at.IDS, sizeOf(bucket), this.live, id);
        if (this.bit !== 0 && !isBusy(this.state)) return true;
      }
      this.clearWay(idWord, child, idState);
    }
  }

  entry(): i32 {
    return trailingZeros(this.bit);
  }

  /** @cold */
  private clearWay(idWord: i32, child: Child, idState: Op): void {
    checkPin();
    if (this.state !== at.LOADING) help(this.bucket, this.state);
    else if (hasLoadFailed(this.bucket)) {
      hold(this.bucket, 0);
      // Race: the loader or another thread takes the word back too. One wins.
      casPair(idWord, child, idState, EMPTY, nextClean(idState));
    }
  }
}

export const current = new Current();

/** The object as an update is about to write it. Its key is that of the search. */
export class Next extends Search {
  /** The object's own x. At a pole the key has 0 instead. */
  x: f64 = 0;
  private readonly words: Words = new Words(at.MAX_FIELD_WORDS);

  place(id: i32, x: f64, y: f64): void {
    this.x = x;
    this.key.become(id, x, y);
  }

  /** Takes the fields of `current`, with the values of a mode. */
  takeFields(mode: i32): void {
    for (let word = 0; word < fieldWords(); word++) {
      const old = current.bucket === 0 ? 0 : read(columnOf(current.bucket, word) + current.entry());
      this.words.set(word, mode & HAS_VALUES ? (old & ~intAt(values, 2 * word)) | intAt(values, 2 * word + 1) : old);
    }
  }

  writeTo(bucket: Ref, entry: i32): void {
    writePlace(bucket, entry, this.key.id, this.x, this.key.y);
    for (let word = 0; word < fieldWords(); word++) write(columnOf(bucket, word) + entry, this.words.get(word));
  }

  /**
   * Writes a new entry into a bucket of the tree. Returns its bit, which is not yet live, or 0 if the bucket is full.
   */
  appendTo(bucket: Ref): i32 {
    hold(bucket, 0);
    // Race: other threads append too. Each gets an entry of its own.
    const entry = add(bucket + at.TAKEN, 1);
    if (entry >= sizeOf(bucket)) return 0;
    this.writeTo(bucket, entry);
    return 1 << entry;
  }
}

export const next = new Next();
