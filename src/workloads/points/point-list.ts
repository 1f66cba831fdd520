/** The points of a file as they are read, outside the heap, and what the user should know about how they were read. */
import { UsageError } from '../../core/errors.ts';
import { plural } from '../../core/plural.ts';
import { MAX_KEYS } from '../spec.ts';

const STEP_BYTES = 2 ** 18;

export class PointList {
  readonly notes = new Set<string>();
  /** Rows or features with no position at all. */
  unlocated = 0;
  count = 0;
  private readonly buffer = new ArrayBuffer(0, { maxByteLength: 16 * MAX_KEYS + STEP_BYTES });
  private values = new Float64Array(0);

  add(x: number, y: number): void {
    if (this.count === MAX_KEYS) throw new UsageError(`it holds more than ${plural(MAX_KEYS, 'point')}`);
    if (2 * this.count === this.values.length) {
      this.buffer.resize(this.buffer.byteLength + STEP_BYTES);
      this.values = new Float64Array(this.buffer, 0, this.buffer.byteLength / 8);
    }
    this.values[2 * this.count] = x;
    this.values[2 * this.count++ + 1] = y;
  }

  /** Counts a row without x and y. `column` is one in which it does have a position. */
  skip(column: string | undefined): void {
    this.unlocated++;
    if (column !== undefined)
      this.notes.add(`rows without x and y have a position in "${column}", which --columns can choose instead`);
  }

  /** An x and a y for each. */
  get coordinates(): Float64Array {
    return this.values.subarray(0, 2 * this.count);
  }
}
