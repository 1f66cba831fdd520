/** Sorts rows by their keys in the tree, a few levels at a time. The arena of that tree must be bound. */
import { GRID_BITS } from '../../structures/shared/axes.ts';
import type { Rows } from './rows.ts';
import { Key, LEVELS } from './tree/key.ts';

/** One pass sorts by at most this many levels, and aims at this many rows for each bin. */
const MAX_LEVELS = 8;
const ROWS_A_BIN = 6;

/** Puts a 0 between each two of eight bits. */
function spread(bits: number): number {
  let word = (bits | (bits << 4)) & 0x0f0f;
  word = (word | (word << 2)) & 0x3333;
  return (word | (word << 1)) & 0x5555;
}

export interface Bins {
  /** The first level at which the keys part. */
  readonly level: number;
  /** Where each bin starts, and where the last one ends. There are four times as many bins for each level. */
  readonly starts: Int32Array;
}

export class KeyOrder {
  /** Row numbers. */
  readonly order: Int32Array;
  /** For each row, the `xBits` and the `yBits` of its key. */
  private readonly bits: Int32Array;
  private readonly bins: Uint16Array;
  private readonly first = new Key();
  private readonly key = new Key();

  constructor(private readonly rows: Rows) {
    const { length } = rows;
    const { key } = this;
    const order = new Int32Array(length);
    const bits = new Int32Array(2 * length);
    for (let row = 0; row < length; row++) {
      this.become(key, row);
      order[row] = row;
      bits[2 * row] = key.xBits;
      bits[2 * row + 1] = key.yBits;
    }
    this.order = order;
    this.bits = bits;
    this.bins = new Uint16Array(length);
  }

  /** Sorts a stretch of the order, which has two ids or more. */
  sort(start: number, end: number): Bins {
    const { order, bins, bits, key } = this;
    const level = this.partingLevel(start, end);
    const wanted = Math.max(1, Math.min(MAX_LEVELS, Math.ceil(Math.log2((end - start) / ROWS_A_BIN) / 2)));
    const levels = Math.min(wanted, (level < GRID_BITS ? GRID_BITS : LEVELS) - level);
    const starts = new Int32Array(4 ** levels + 2);
    const drop = 32 - levels;
    for (let at = start; at < end; at++) {
      const row = order[at];
      let bin = 0;
      if (level < GRID_BITS)
        bin = spread((bits[2 * row] << level) >>> drop) | (spread((bits[2 * row + 1] << level) >>> drop) << 1);
      else {
        this.become(key, row);
        for (let i = 0; i < levels; i++) bin = (bin << 2) | key.quadrantAt(level + i);
      }
      bins[at] = bin;
      starts[bin + 2]++;
    }
    starts[0] = starts[1] = start;
    for (let bin = 2; bin < starts.length; bin++) starts[bin] += starts[bin - 1];
    const unsorted = order.slice(start, end);
    for (let at = start; at < end; at++) order[starts[bins[at] + 1]++] = unsorted[at - start];
    return { level, starts: starts.subarray(0, -1) };
  }

  private become(key: Key, row: number): void {
    const { ids, places } = this.rows;
    key.become(ids[row], places[2 * row], places[2 * row + 1]);
  }

  private partingLevel(start: number, end: number): number {
    const { order, bits, first, key } = this;
    this.become(first, order[start]);
    const { xBits, yBits } = first;
    let differ = 0;
    for (let at = start; at < end; at++) differ |= (bits[2 * order[at]] ^ xBits) | (bits[2 * order[at] + 1] ^ yBits);
    if (differ !== 0) return Math.clz32(differ);
    let level = LEVELS;
    for (let at = start + 1; at < end; at++) {
      this.become(key, order[at]);
      level = Math.min(level, first.partingLevel(key));
    }
    return level;
  }
}
