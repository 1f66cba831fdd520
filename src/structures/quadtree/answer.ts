/** The leaves that a query has found. They may be read for as long as the thread stays pinned. */
import { WordList } from '../../core/memory/lists.ts';
import { Heap } from './heap.ts';

export const ENDLESS: f64 = 1.0 / 0.0;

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
    for (let i = this.length - 1; i >= 0; i--) this.items.set(i, this.nearest.takeFarthest());
  }
}

export const answer = new Answer();
