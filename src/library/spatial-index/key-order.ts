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
  /** The numbers of the rows, sorted as far as `sort` has been asked to. */
  readonly order: Int32Array;
  private readonly bins: Uint16Array;
  private readonly first = new Key();
  private readonly key = new Key();

  constructor(private readonly rows: Rows) {
    const order = new Int32Array(rows.length);
    for (let row = 0; row < order.length; row++) order[row] = row;
    this.order = order;
    this.bins = new Uint16Array(rows.length);
  }

  /**
   * Sorts a stretch of the order by the next few levels. It must have two keys or more, which are known to agree in
   * their first `least` levels. Only the first call may be given the whole order.
   */
  sort(start: number, end: number, least: number): Bins {
    const { order, bins } = this;
    const level = this.partingLevel(start, end, least);
    const wanted = Math.max(1, Math.min(MAX_LEVELS, Math.ceil(Math.log2((end - start) / ROWS_A_BIN) / 2)));
    const levels = Math.min(wanted, (level < GRID_BITS ? GRID_BITS : LEVELS) - level);
    if (level < GRID_BITS) this.binOnGrid(start, end, level, levels);
    else this.binInSquare(start, end, level, levels);
    const starts = new Int32Array(4 ** levels + 2);
    for (let at = start; at < end; at++) starts[bins[at] + 2]++;
    starts[0] = starts[1] = start;
    for (let bin = 2; bin < starts.length; bin++) starts[bin] += starts[bin - 1];
    // Fresh memory is slow, and the first order needs no copy.
    const unsorted = end - start === order.length ? undefined : order.slice(start, end);
    for (let at = start; at < end; at++) order[starts[bins[at] + 1]++] = unsorted ? unsorted[at - start] : at;
    return { level, starts: starts.subarray(0, -1) };
  }

  private binOnGrid(start: number, end: number, level: number, levels: number): void {
    const { order, bins, key } = this;
    const { places } = this.rows;
    for (let at = start; at < end; at++) {
      key.become(0, places[2 * order[at]], places[2 * order[at] + 1]);
      bins[at] = spread((key.xBits << level) >>> (32 - levels)) | (spread((key.yBits << level) >>> (32 - levels)) << 1);
    }
  }

  private binInSquare(start: number, end: number, level: number, levels: number): void {
    const { order, bins, key } = this;
    for (let at = start; at < end; at++) {
      this.become(key, order[at]);
      bins[at] = 0;
      for (let i = 0; i < levels; i++) bins[at] = (bins[at] << 2) | key.quadrantAt(level + i);
    }
  }

  private become(key: Key, row: number): void {
    const { ids, places } = this.rows;
    key.become(ids[row], places[2 * row], places[2 * row + 1]);
  }

  private partingLevel(start: number, end: number, least: number): number {
    const { order, first, key } = this;
    this.become(first, order[start]);
    let level = LEVELS;
    // Keys that are spread over their region end this after a few turns.
    for (let at = start + 1; at < end && level > least; at++) {
      this.become(key, order[at]);
      level = Math.min(level, first.partingLevel(key));
    }
    return level;
  }
}
