/** The objects that queries return, and how they are built from rows. */
import type { Columns } from './rows.ts';

export interface Item {
  id: number;
  x: number;
  y: number;
  /** Only in an index with `tags: true`. */
  tag?: number;
}

export interface Neighbour extends Item {
  distance: number;
}

/** @internal */
export class Items {
  constructor(private readonly tags: boolean) {}

  item({ ids, places, fields }: Columns, row: number): Item {
    const id = ids[row];
    const x = places[2 * row];
    const y = places[2 * row + 1];
    return this.tags ? { id, x, y, tag: fields[row] >>> 0 } : { id, x, y };
  }

  neighbour({ ids, places, fields }: Columns, row: number, distance: number): Neighbour {
    const id = ids[row];
    const x = places[2 * row];
    const y = places[2 * row + 1];
    return this.tags ? { id, x, y, distance, tag: fields[row] >>> 0 } : { id, x, y, distance };
  }
}
