/** The measuring loop: one thread applies its stream to a structure, and counts. It reads no clock and allocates nothing. */
import type { Arena } from '../core/arena.ts';
import { OPERATIONS, type Operations } from '../core/contract.ts';
import { retryWithRoom } from '../core/shortage.ts';
import { hashScale, keyHash } from '../workloads/key-set.ts';
import { BATCH, CONTAIN, INSERT, type Load, MOVE, OperationStream, REMOVE } from '../workloads/stream.ts';
import type { Attachment } from './subject.ts';

/** How long a thread waits for garbage to be freed before the arena counts as too small. */
const PATIENCE_MS = 3000;

export interface Tally {
  /** In the order of OPERATIONS. */
  readonly attempts: Float64Array;
  readonly successes: Float64Array;
  /** What the successes added to the structure's checksum. */
  readonly checksum: number;
  /** Operations that had to wait for memory. */
  readonly memoryWaits: number;
}

export class Loop {
  private readonly attempts = new Float64Array(OPERATIONS.length);
  private readonly successes = new Float64Array(OPERATIONS.length);
  private checksum = 0;
  private memoryWaits = 0;
  private readonly operations: Required<Operations>;
  private readonly arena: Arena | undefined;
  private readonly stream: OperationStream;
  private readonly scale: number;

  constructor({ operations, arena }: Attachment, load: Load, thread: number) {
    this.operations = operations as Required<Operations>;
    this.arena = arena;
    this.stream = new OperationStream(load, thread);
    this.scale = hashScale(load.keys);
  }

  /** The thread announces its epoch once for a batch, and is unpinned between batches. */
  runBatch(): void {
    this.stream.next();
    this.arena?.pin();
    for (let i = 0; i < BATCH; i++) this.step(i);
    this.arena?.unpin();
  }

  /** As `runBatch`, with a clock around every operation. */
  runTimedBatch(record: (kind: number, milliseconds: number) => void): void {
    this.stream.next();
    this.arena?.pin();
    for (let i = 0; i < BATCH; i++) {
      const start = performance.now();
      this.step(i);
      record(this.stream.kinds[i], performance.now() - start);
    }
    this.arena?.unpin();
  }

  tally(): Tally {
    return {
      attempts: this.attempts,
      successes: this.successes,
      checksum: this.checksum,
      memoryWaits: this.memoryWaits,
    };
  }

  private step(i: number): void {
    const kind = this.stream.kinds[i];
    this.attempts[kind]++;
    try {
      this.apply(kind, i);
    } catch (error) {
      this.recover(error, kind, i);
    }
  }

  private apply(kind: number, i: number): void {
    const operations = this.operations;
    const coordinates = this.stream.coordinates;
    const x = coordinates[4 * i];
    const y = coordinates[4 * i + 1];
    if (kind === INSERT) {
      if (!operations.insert(x, y, i)) return;
      this.checksum = (this.checksum + keyHash(x, y, this.scale)) | 0;
    } else if (kind === REMOVE) {
      if (!operations.remove(x, y)) return;
      this.checksum = (this.checksum - keyHash(x, y, this.scale)) | 0;
    } else if (kind === CONTAIN) {
      if (!operations.contains(x, y)) return;
    } else {
      const otherX = coordinates[4 * i + 2];
      const otherY = coordinates[4 * i + 3];
      if (kind === MOVE) {
        if (!operations.move(x, y, otherX, otherY)) return;
        this.checksum = (this.checksum - keyHash(x, y, this.scale) + keyHash(otherX, otherY, this.scale)) | 0;
      } else if (operations.range(x, y, otherX, otherY).length === 0) return;
    }
    this.successes[kind]++;
  }

  private recover(error: unknown, kind: number, i: number): void {
    if (!this.arena) throw error;
    this.memoryWaits++;
    retryWithRoom(this.arena, error, PATIENCE_MS, () => this.apply(kind, i));
    this.arena.pin();
  }
}
