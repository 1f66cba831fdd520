/** The leaves that a query has found. They may be read for as long as the thread stays pinned. */
import { checkPin, FloatList, toWord, WordList } from '../../core/kit.ts';

export const ENDLESS: f64 = 1.0 / 0.0;

const USUAL = 256;

/** Words with their distances, kept with the farthest on top. */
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

export class Answer {
  length: i32 = 0;
  readonly items: WordList = new WordList(256);
  /** The nearest leaves so far, until `sort` lists them. */
  readonly nearest: Heap = new Heap();
  /** For a query that takes in whole buckets: no leaf that it left out is nearer than this. */
  reach: f64 = 0.5;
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

  /** Keeps the `k` nearest of the leaves that it is offered. With `k` of them, it takes only a nearer one. */
  offer(leaf: Ref, distance: f64, k: f64): void {
    if (!this.hasEnough(k)) this.nearest.add(leaf, distance);
    else if (distance < this.nearest.farthest()) this.nearest.replaceFarthest(leaf, distance);
  }

  hasEnough(k: f64): boolean {
    return k <= this.nearest.length;
  }

  /** Lists the leaves that it has kept, nearest first. */
  sort(): void {
    while (this.length < this.nearest.length) this.push(0);
    for (let i = this.length - 1; i >= 0; i--) {
      checkPin();
      this.items.set(i, this.nearest.takeFarthest());
    }
  }
}

export const answer = new Answer();
