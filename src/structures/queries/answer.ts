/** The leaves that a query has found. They may be read for as long as the thread stays pinned. */
import { addToAnswer, checkPin, FloatList, read, readFloat, toWord, WordList } from '../../core/kit.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y } from '../shared/layout.ts';

const USUAL = 256;

/** Items with their distances, kept with the farthest on top. */
export class Heap {
  length: i32 = 0;
  /** A distance and an item for each. */
  private readonly pairs: FloatList = new FloatList(2 * USUAL);

  clear(): void {
    this.length = 0;
    this.pairs.shrink();
  }

  farthest(): f64 {
    return this.distanceAt(0);
  }

  /** Whether an item would come before the one at an index. The top is at 0. */
  isNearer(item: f64, distance: f64, index: i32): boolean {
    const other = this.distanceAt(index);
    return distance === other ? item < this.itemAt(index) : distance < other;
  }

  add(item: f64, distance: f64): void {
    let hole = this.length++;
    for (; hole > 0 && !this.isNearer(item, distance, (hole - 1) >> 1); hole = (hole - 1) >> 1)
      this.copy((hole - 1) >> 1, hole);
    this.put(hole, item, distance);
  }

  replaceFarthest(item: f64, distance: f64): void {
    let hole = 0;
    for (let child = 1; child < this.length; child = 2 * hole + 1) {
      if (child + 1 < this.length && this.isNearer(this.itemAt(child), this.distanceAt(child), child + 1)) child++;
      if (!this.isNearer(item, distance, child)) break;
      this.copy(child, hole);
      hole = child;
    }
    this.put(hole, item, distance);
  }

  takeFarthest(): f64 {
    const item = this.itemAt(0);
    const last = --this.length;
    this.replaceFarthest(this.itemAt(last), this.distanceAt(last));
    return item;
  }

  private distanceAt(index: i32): f64 {
    return this.pairs.get(2 * index);
  }

  private itemAt(index: i32): f64 {
    return this.pairs.get(2 * index + 1);
  }

  private copy(source: i32, target: i32): void {
    this.put(target, this.itemAt(source), this.distanceAt(source));
  }

  private put(index: i32, item: f64, distance: f64): void {
    this.pairs.set(2 * index, distance);
    this.pairs.set(2 * index + 1, item);
  }
}

export class Answer {
  length: i32 = 0;
  readonly items: WordList = new WordList(256);
  /** The nearest leaves so far, until `sort` lists them. */
  readonly nearest: Heap = new Heap();
  /** Whether this is a piece of a weak answer, with more to come. */
  paused: boolean = false;

  clear(): void {
    this.length = 0;
    this.items.shrink();
    this.nearest.clear();
  }

  push(leaf: Ref): void {
    this.items.set(this.length++, leaf);
  }

  /** Keeps the `k` nearest of the leaves that it is offered. */
  offer(item: f64, distance: f64, k: f64): void {
    if (!this.hasEnough(k)) this.nearest.add(item, distance);
    else if (this.nearest.isNearer(item, distance, 0)) this.nearest.replaceFarthest(item, distance);
  }

  hasEnough(k: f64): boolean {
    return k <= this.nearest.length;
  }

  /** Lists the leaves that it has kept, nearest first. */
  sort(): void {
    while (this.length < this.nearest.length) this.push(0);
    for (let i = this.length - 1; i >= 0; i--) {
      checkPin();
      this.items.set(i, toWord(this.nearest.takeFarthest()));
    }
  }
}

export const answer = new Answer();

/** Hands the first `count` leaves of `answer` to the harness. */
export function addFound(count: i32): void {
  for (let i = 0; i < count; i++) {
    checkPin();
    const leaf = answer.items.get(i);
    addToAnswer(readFloat(leaf + LEAF_X), readFloat(leaf + LEAF_Y), read(leaf + LEAF_VALUE));
  }
}
