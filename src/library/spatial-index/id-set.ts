/** A bit for each id of an index. Whoever adds ids clears them again, which is quicker than making a new set. */
export class IdSet {
  private bits: Uint8Array | undefined;

  constructor(private readonly capacity: number) {}

  /** Returns false if the id was there already. */
  add(id: number): boolean {
    this.bits ??= new Uint8Array((this.capacity >> 3) + 1);
    const byte = this.bits[id >> 3];
    this.bits[id >> 3] = byte | (1 << (id & 7));
    return (byte & (1 << (id & 7))) === 0;
  }

  /** The first `count` of `ids` must be all that were added. */
  clear(ids: ArrayLike<number>, count: number): void {
    for (let i = 0; this.bits && i < count; i++) this.bits[ids[i] >> 3] = 0;
  }
}
