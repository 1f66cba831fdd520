/** A heap of a fixed size. Its items are ordered by a measure, and then by a rank. */
import {
  type Doubles,
  doubleAt,
  type Ints,
  intAt,
  newDoubles,
  newInts,
  setDouble,
  setInt,
} from '../../../core/memory/tables.ts';

export class Heap {
  length: i32 = 0;
  private readonly measures: Doubles;
  /** A rank and an item for each. */
  private readonly words: Ints;

  constructor(size: i32) {
    this.measures = newDoubles(size);
    this.words = newInts(2 * size);
  }

  /** The least is at 0. */
  measureAt(index: i32): f64 {
    return doubleAt(this.measures, index);
  }

  rankAt(index: i32): i32 {
    return intAt(this.words, 2 * index);
  }

  itemAt(index: i32): i32 {
    return intAt(this.words, 2 * index + 1);
  }

  /** Whether an item with this measure and rank would come before the one at an index. */
  precedes(measure: f64, rank: i32, index: i32): boolean {
    const other = this.measureAt(index);
    return measure === other ? rank < this.rankAt(index) : measure < other;
  }

  add(measure: f64, rank: i32, item: i32): void {
    let hole = this.length++;
    for (; hole > 0 && this.precedes(measure, rank, (hole - 1) >> 1); hole = (hole - 1) >> 1)
      this.copy((hole - 1) >> 1, hole);
    this.put(hole, measure, rank, item);
  }

  replaceLeast(measure: f64, rank: i32, item: i32): void {
    let hole = 0;
    for (let child = 1; child < this.length; child = 2 * hole + 1) {
      if (child + 1 < this.length && this.precedes(this.measureAt(child + 1), this.rankAt(child + 1), child)) child++;
      if (this.precedes(measure, rank, child)) break;
      this.copy(child, hole);
      hole = child;
    }
    this.put(hole, measure, rank, item);
  }

  dropLeast(): void {
    const last = --this.length;
    this.replaceLeast(this.measureAt(last), this.rankAt(last), this.itemAt(last));
  }

  private copy(source: i32, target: i32): void {
    this.put(target, this.measureAt(source), this.rankAt(source), this.itemAt(source));
  }

  private put(index: i32, measure: f64, rank: i32, item: i32): void {
    setDouble(this.measures, index, measure);
    setInt(this.words, 2 * index, rank);
    setInt(this.words, 2 * index + 1, item);
  }
}
