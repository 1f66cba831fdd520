/**
 * A thread's private arrays. Nothing is read from one that the current operation has not written. A query of the
 * library's `Quadtree` is one operation, though it takes several calls (see `structures/queries/entry.ts`). The twin of
 * this file is `wasm/lists.ts`.
 */

class Items<Storage extends Int32Array | Float64Array> {
  private items: Storage;

  constructor(
    private readonly Kind: new (length: number) => Storage,
    private readonly usual: i32,
  ) {
    this.items = new Kind(usual);
  }

  get(index: i32): number {
    return this.items[index];
  }

  /** A list grows by being set just past its end. */
  set(index: i32, value: number): void {
    if (index >= this.items.length) this.grow();
    this.items[index] = value;
  }

  /** Forgets the items, and gives back the memory of any beyond the usual number. */
  shrink(): void {
    if (this.items.length > this.usual) this.items = new this.Kind(this.usual);
  }

  private grow(): void {
    const larger = new this.Kind(2 * this.items.length);
    larger.set(this.items);
    this.items = larger;
  }
}

/** Any number of integers. It is fastest for the usual number. */
export class WordList extends Items<Int32Array> {
  constructor(usual: i32) {
    super(Int32Array, usual);
  }
}

export class FloatList extends Items<Float64Array> {
  constructor(usual: i32) {
    super(Float64Array, usual);
  }
}

/** A fixed number of integers. */
export class Words {
  private readonly items: Int32Array;

  constructor(length: i32) {
    this.items = new Int32Array(length);
  }

  get(index: i32): i32 {
    return this.items[index];
  }

  set(index: i32, value: i32): void {
    this.items[index] = value;
  }
}
