/** Words with their distances, kept with the farthest on top. */
import { toWord } from '../../core/memory/arithmetic.ts';
import { FloatList } from '../../core/memory/lists.ts';

const USUAL = 256;

export class Heap {
  length: i32 = 0;
  /** A distance and a word for each. */
  private readonly pairs: FloatList = new FloatList(2 * USUAL);

  clear(): void {
    this.length = 0;
    this.pairs.shrink();
  }

  farthest(): f64 {
    return this.distanceAt(0);
  }

  private itemAt(index: i32): i32 {
    return toWord(this.pairs.get(2 * index + 1));
  }

  add(item: i32, distance: f64): void {
    let hole = this.length++;
    for (; hole > 0 && this.distanceAt((hole - 1) >> 1) < distance; hole = (hole - 1) >> 1)
      this.copy((hole - 1) >> 1, hole);
    this.put(hole, item, distance);
  }

  replaceFarthest(item: i32, distance: f64): void {
    let hole = 0;
    for (let child = 1; child < this.length; child = 2 * hole + 1) {
      if (child + 1 < this.length && this.distanceAt(child) < this.distanceAt(child + 1)) child++;
      if (this.distanceAt(child) <= distance) break;
      this.copy(child, hole);
      hole = child;
    }
    this.put(hole, item, distance);
  }

  takeFarthest(): i32 {
    const item = this.itemAt(0);
    const last = --this.length;
    this.replaceFarthest(this.itemAt(last), this.distanceAt(last));
    return item;
  }

  private distanceAt(index: i32): f64 {
    return this.pairs.get(2 * index);
  }

  private copy(source: i32, target: i32): void {
    this.put(target, this.itemAt(source), this.distanceAt(source));
  }

  private put(index: i32, item: i32, distance: f64): void {
    this.pairs.set(2 * index, distance);
    this.pairs.set(2 * index + 1, item);
  }
}
