/** Drives the measuring loop of `workloads/loop/`, a batch at a time, on the engine of the structure. */

import { type Patience, retry } from '../../core/arena/retry.ts';
import { type Handle, OPERATIONS } from '../../core/structure.ts';
import { ANSWERS, BATCH, CHECKSUM, CURRENT, OUTCOMES } from '../../workloads/loop/batch.ts';
import * as entry from '../../workloads/loop/entry.ts';
import { aimAt } from '../../workloads/loop/target.ts';
import { type OperationSource, OperationStream } from '../../workloads/stream.ts';
import { tablesIn } from './spare-memory.ts';

/** Under a tight `--memory`, threads often take from each other the little garbage that there is. */
const PATIENCE: Patience = { milliseconds: 3000, tries: () => 300 };

/** Makes one call, pinned. If it finds the arena full, it is made again once there is room. */
export function whenThereIsRoom<Result>({ pins: arena }: Handle<object>, call: () => Result): Result {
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
  /** The points in the answers of all queries. */
  answers = 0;
  /** Operations that had to wait for memory. */
  memoryWaits = 0;
}

const QUERIES_AT_A_TIME = 4;

/** In a module, these functions take the addresses of their tables. */
type CompiledLoop = Record<keyof typeof entry, (...args: number[]) => void>;

export class Loop {
  private memoryWaits = 0;
  /** Where in its batch `runQueries` goes on. */
  private nextQuery = 0;
  private readonly stream: OperationStream;
  private readonly draw: () => void;
  private readonly applyInModule: ((start: number, end: number) => void) | undefined;

  /** `usual` is the handle of that thread. The stream is the thread's own, unless `streamNumber` names another. */
  constructor(
    source: OperationSource,
    private readonly usual: Handle,
    thread: number,
    streamNumber = thread,
  ) {
    // A structure that pins itself has no loop in its module.
    const arena = usual.pins;
    const tables = arena?.engine === 'wasm' ? tablesIn(arena, source, thread) : undefined;
    this.stream = new OperationStream(source, streamNumber, tables);
    this.draw = () => this.stream.next();
    if (!arena || !tables) return;
    const { drawBatch, applyBatch } = arena.enter() as unknown as CompiledLoop;
    const addresses = tables.map(({ byteOffset }) => byteOffset | 0);
    this.draw = drawBatch.bind(undefined, ...addresses);
    this.applyInModule = applyBatch.bind(undefined, ...addresses.slice(0, 3));
  }

  /** Starts the stream of this number. */
  restart(number: number): void {
    this.stream.restart(number);
    this.nextQuery = 0;
  }

  /**
   * The thread announces its epoch once for a batch, and is unpinned between batches. Any handle but the usual one runs
   * as JavaScript.
   */
  runBatch(handle = this.usual): void {
    this.draw();
    handle.pins?.pin();
    this.run(handle, 0, BATCH);
    handle.pins?.unpin();
  }

  /**
   * For a thread that only queries. A whole batch of queries could take so long that it held up the reuse of memory,
   * and ran on after the updates had stopped. So it pins for a few at a time, and pauses once `isOver`.
   */
  runQueries(handle: Handle, isOver: () => boolean): void {
    if (this.nextQuery === 0) this.draw();
    do {
      handle.pins?.pin();
      this.run(handle, this.nextQuery, this.nextQuery + QUERIES_AT_A_TIME);
      handle.pins?.unpin();
      this.nextQuery = (this.nextQuery + QUERIES_AT_A_TIME) % BATCH;
    } while (this.nextQuery !== 0 && !isOver());
  }

  /** As `runBatch`, with a clock around every operation. */
  runTimedBatch(handle: Handle, record: (kind: number, milliseconds: number) => void): void {
    this.draw();
    handle.pins?.pin();
    for (let place = 0; place < BATCH; place++) {
      const start = performance.now();
      this.run(handle, place, place + 1);
      record(this.stream.kindAt(place), performance.now() - start);
    }
    handle.pins?.unpin();
  }

  /** Adds what it has counted since the last call to a tally. */
  moveCountsTo(tally: Tally): Tally {
    const { words, doubles } = this.stream;
    const outcomes = words.subarray(OUTCOMES, OUTCOMES + 2 * OPERATIONS.length);
    for (let kind = 0; kind < OPERATIONS.length; kind++) {
      tally.attempts[kind] += outcomes[2 * kind] + outcomes[2 * kind + 1];
      tally.successes[kind] += outcomes[2 * kind + 1];
    }
    tally.checksum = (tally.checksum + words[CHECKSUM]) | 0;
    tally.memoryWaits += this.memoryWaits;
    tally.answers += doubles[ANSWERS];
    doubles[ANSWERS] = 0;
    outcomes.fill(0);
    words[CHECKSUM] = 0;
    this.memoryWaits = 0;
    return tally;
  }

  private apply(handle: Handle, start: number, end: number): void {
    if (this.applyInModule && handle === this.usual) this.applyInModule(start, end);
    else {
      aimAt(handle);
      entry.applyBatch(this.stream.words, this.stream.doubles, this.stream.bytes, start, end);
    }
  }

  /** An operation that finds the arena full is made again once there is room. */
  private run(handle: Handle, start: number, end: number): void {
    try {
      this.apply(handle, start, end);
    } catch (error) {
      if (!handle.pins) throw error;
      const place = this.stream.words[CURRENT];
      this.memoryWaits++;
      retry(handle.pins, error, PATIENCE, () => this.apply(handle, place, place + 1));
      this.run(handle, place + 1, end);
    }
  }
}
