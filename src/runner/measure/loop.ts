/**
 * The measuring loop: one thread applies its stream to a structure, and counts. It reads no clock and allocates nothing.
 *
 * `apply` and the stream's `next` are closures, and a worker keeps one loop for all its cases. V8 then compiles their
 * arrays in as constants, which takes a third off the loop's own time.
 */

import { type Patience, retry } from '../../core/arena/retry.ts';
import { type Handle, OPERATIONS, type Operations } from '../../core/structure.ts';
import { BATCH, CONTAIN, INSERT, MOVE, REMOVE } from '../../workloads/batch.ts';
import { hashScale, keyHash } from '../../workloads/keys/key-set.ts';
import { type OperationSource, OperationStream } from '../../workloads/stream.ts';

/** Under a tight `--memory`, threads often take from each other the little garbage that there is. */
const PATIENCE: Patience = { milliseconds: 3000, tries: () => 300 };

/** Makes one call, pinned. If it finds the arena full, it is made again once there is room. */
export function whenThereIsRoom<Result>({ arena }: Handle<object>, call: () => Result): Result {
  if (!arena) return call();
  let result: Result;
  arena.pin();
  try {
    result = call();
  } catch (error) {
    result = retry(arena, error, PATIENCE, call);
  }
  arena.unpin();
  return result;
}

export class Tally {
  /** In the order of OPERATIONS. */
  readonly attempts = new Float64Array(OPERATIONS.length);
  readonly successes = new Float64Array(OPERATIONS.length);
  /** What the successes added to the structure's checksum. */
  checksum = 0;
  /** Operations that had to wait for memory. */
  memoryWaits = 0;
}

export class Loop {
  /** For each kind of operation: its failures, then its successes. */
  private readonly outcomes = new Float64Array(2 * OPERATIONS.length);
  /** The operation of the batch at which an error was thrown. */
  private interrupted = 0;
  private checksum = 0;
  private memoryWaits = 0;
  private readonly stream: OperationStream;
  private readonly scale: number;

  constructor(source: OperationSource, thread: number) {
    this.stream = new OperationStream(source, thread);
    this.scale = hashScale(source.keys);
  }

  /** Starts the stream of this number. */
  restart(number: number): void {
    this.stream.restart(number);
  }

  /** The thread announces its epoch once for a batch, and is unpinned between batches. */
  runBatch(handle: Handle): void {
    this.stream.next();
    handle.arena?.pin();
    this.run(handle, 0, BATCH);
    handle.arena?.unpin();
  }

  /** As `runBatch`, with a clock around every operation. */
  runTimedBatch(handle: Handle, record: (kind: number, milliseconds: number) => void): void {
    this.stream.next();
    handle.arena?.pin();
    for (let i = 0; i < BATCH; i++) {
      const start = performance.now();
      this.run(handle, i, i + 1);
      record(this.stream.kinds[i], performance.now() - start);
    }
    handle.arena?.unpin();
  }

  /** Adds what it has counted since the last call to a tally. */
  moveCountsTo(tally: Tally): Tally {
    const { outcomes } = this;
    for (let kind = 0; kind < OPERATIONS.length; kind++) {
      tally.attempts[kind] += outcomes[2 * kind] + outcomes[2 * kind + 1];
      tally.successes[kind] += outcomes[2 * kind + 1];
    }
    tally.checksum = (tally.checksum + this.checksum) | 0;
    tally.memoryWaits += this.memoryWaits;
    outcomes.fill(0);
    this.checksum = 0;
    this.memoryWaits = 0;
    return tally;
  }

  private run(handle: Handle, start: number, end: number): void {
    try {
      this.apply(handle, start, end);
    } catch (error) {
      this.recover(handle, error, end);
    }
  }

  private readonly apply = (handle: Handle, start: number, end: number): void => {
    const operations = handle.operations as Required<Operations>;
    const { outcomes, scale } = this;
    const { kinds, coordinates } = this.stream;
    let checksum = this.checksum;
    const last = end | 0;
    let i = start | 0;
    try {
      for (; i < last; i = (i + 1) | 0) {
        const kind = kinds[i];
        const x = coordinates[i];
        const y = coordinates[i + BATCH];
        let succeeded = 0;
        if (kind === INSERT) {
          if (operations.insert(x, y, i)) {
            succeeded = 1;
            checksum = (checksum + keyHash(x, y, scale)) | 0;
          }
        } else if (kind === REMOVE) {
          if (operations.remove(x, y)) {
            succeeded = 1;
            checksum = (checksum - keyHash(x, y, scale)) | 0;
          }
        } else if (kind === CONTAIN) {
          if (operations.contains(x, y)) succeeded = 1;
        } else {
          const otherX = coordinates[i + 2 * BATCH];
          const otherY = coordinates[i + 3 * BATCH];
          if (kind !== MOVE) {
            if (operations.range(x, y, otherX, otherY).length > 0) succeeded = 1;
          } else if (operations.move(x, y, otherX, otherY)) {
            succeeded = 1;
            checksum = (checksum - keyHash(x, y, scale) + keyHash(otherX, otherY, scale)) | 0;
          }
        }
        outcomes[2 * kind + succeeded]++;
      }
    } finally {
      this.checksum = checksum;
      this.interrupted = i;
    }
  };

  /** Repeats the operation that found the arena full, once there is room, and goes on to `end`. */
  private recover(handle: Handle, error: unknown, end: number): void {
    const { arena } = handle;
    const { interrupted } = this;
    if (!arena) throw error;
    this.memoryWaits++;
    retry(arena, error, PATIENCE, () => this.apply(handle, interrupted, interrupted + 1));
    this.run(handle, interrupted + 1, end);
  }
}
