/**
 * Records whose address follows from a key. In a large tree nearly all the time goes on cache misses, one after another
 * down the path. If a node is usually at an address that the key predicts, a search can start all those misses at once.
 *
 * Homes come in numbered buckets of a few. An allocation names a bucket, and falls back on the pool if that is
 * taken. No algorithm relies on a node being at home: searches follow the child words as ever.
 *
 * One word of a home, its state, is 0 exactly while the home is vacant. The structure never stores 0 there.
 */
import { Bags, type Collector } from './bags.ts';
import * as at from './layout.ts';
import { cas, note, peek, publish, read } from './memory.ts';
import { ALLOCATED } from './notes.ts';

/** The bucket of a record that has no home. */
export const NO_HOME = -1;

export class Homes extends Bags {
  /** 0 if the arena has no homes for this pool. */
  readonly buckets: number;
  private readonly bucketWords: number;
  private readonly state: number;

  constructor(words: Int32Array, region: number, slot: number, collector: Collector) {
    super(words, region, slot, collector);
    this.bucketWords = this.recordWords * read(words, this.header + at.REGION_WAYS);
    this.buckets = read(words, this.header + at.REGION_BUCKETS);
    this.state = read(words, this.header + at.REGION_STATE_WORD);
  }

  /** Returns a vacant home of the bucket, or 0. */
  claim(bucket: number): number {
    const first = this.start + bucket * this.bucketWords;
    for (let home = first; home < first + this.bucketWords; home += this.recordWords) {
      // Race: another thread claims the same home. The loser tries the next, and then the pool.
      if (peek(this.words, home + this.state) !== 0 || !cas(this.words, home + this.state, 0, 1)) continue;
      note(ALLOCATED, home);
      return home;
    }
    return 0;
  }

  /**
   * Starts fetching a bucket into the cache. JavaScript has no prefetch, so this reads both ends of it. The caller must
   * store the result somewhere, or the compiler drops the reads.
   */
  touch(bucket: number): number {
    const first = (this.start + Math.imul(bucket, this.bucketWords)) | 0;
    return peek(this.words, first) ^ peek(this.words, (first + this.bucketWords - 1) | 0);
  }

  owns(record: number): boolean {
    return record >= this.start && record < this.end;
  }

  vacate(home: number): void {
    publish(this.words, home + this.state, 0);
  }

  protected release(top: number): void {
    const bag = top & ~this.bagMask;
    for (let entry = top; entry > bag; entry--) this.vacate(read(this.words, entry));
    this.push(this.header + at.REGION_EMPTY, bag);
  }
}
