/**
 * Stores many objects: in an empty index with integer ids by building its tree from the bottom up, and otherwise one by
 * one.
 */
import { AREA_STRUCTURE } from '../../core/arena/layout.ts';
import { bind } from '../../core/memory/memory.ts';
import { EMPTY } from '../../structures/shared/words.ts';
import { KeyOrder } from './key-order.ts';
import { NO_TERMS, type Port } from './port.ts';
import { copyRow, Rows } from './rows.ts';
import { SPLIT_ABOVE_AT } from './tree/layout.ts';
import { LOAD_EMPTY, LOAD_STATE, LOAD_TIME } from './tree/mailbox.ts';
import type { Updates } from './updates.ts';

/** Fewer objects are not worth sorting before they are set. */
const MIN_SORTED = 4000;
/**
 * This many ids are fetched into the cache at a time. Within updates, whose CASes wait for all reads, misses cannot
 * overlap.
 */
const TOUCHED = 64;
const FETCHED = 512;

/**
 * Builds the tree of a load. Its methods return the child word of what they have built. Their argument `region` is the
 * level at which that child's region begins.
 */
class Builder {
  hasFailed = false;
  /** The sum of what `fetch` has read, which keeps those reads from being optimised away. */
  digest = 0;
  private fetched = 0;
  private readonly keys: KeyOrder;
  private readonly most: number;

  constructor(
    private readonly port: Port,
    private readonly rows: Rows,
    private readonly time: number,
  ) {
    bind(port.arena);
    this.keys = new KeyOrder(rows);
    this.most = port.arena.words[SPLIT_ABOVE_AT];
  }

  /** Builds the subtree for a stretch of the rows that has yet to be sorted. */
  build(start: number, end: number, region: number): number {
    if (start === end || this.hasFailed) return EMPTY;
    if (end - start <= this.most) return this.bucket(start, end, region);
    const { starts, level } = this.keys.sort(start, end, region);
    return this.ofBins(starts, 0, starts.length - 1, level, region);
  }

  /** Builds the subtree for `count` sorted bins. Their four quarters are the four quadrants at `level`. */
  private ofBins(starts: Int32Array, first: number, count: number, level: number, region: number): number {
    const start = starts[first];
    const end = starts[first + count];
    if (count === 1 || end - start <= this.most) return this.build(start, end, region);
    const quarter = count >> 2;
    for (let bin = first; bin < first + count; bin += quarter)
      if (starts[bin + quarter] - starts[bin] === end - start)
        return this.ofBins(starts, bin, quarter, level + 1, region);
    const child = (i: number): number => this.ofBins(starts, first + i * quarter, quarter, level + 1, level + 1);
    const [a, b, c, d] = [child(0), child(1), child(2), child(3)];
    return this.hasFailed ? EMPTY : this.checked(this.port.once((code) => code.loadNode(level, a, b, c, d)));
  }

  private bucket(start: number, end: number, region: number): number {
    const { port, rows, time } = this;
    const { order } = this.keys;
    if (end > this.fetched) this.fetch(start);
    for (let at = start; at < end; at++) copyRow(rows, order[at], port, at - start, rows.fieldWords);
    return this.checked(port.once((code) => code.loadBucket(end - start, region, time)));
  }

  /** Brings the next rows into the cache. In a loop of their own, the misses overlap. */
  private fetch(start: number): void {
    const { ids, places, length } = this.rows;
    const { order } = this.keys;
    const end = Math.min(length, start + FETCHED);
    let sum = 0;
    for (let at = start; at < end; at++) sum += ids[order[at]] + places[2 * order[at]];
    this.fetched = end;
    this.digest = sum;
  }

  private checked(child: number): number {
    this.hasFailed ||= child === EMPTY;
    return child;
  }
}

/** Returns false, and changes nothing, if the index is not empty, or another thread gets in the way. */
function tryLoad(port: Port, rows: Rows): boolean {
  if (!port.once((code) => code.beginLoad())) return false;
  const [time, state, empty] = [LOAD_TIME, LOAD_STATE, LOAD_EMPTY].map((place) => port.numbers[place]);
  const builder = new Builder(port, rows, time);
  const top = builder.build(0, rows.length, 0);
  if (!builder.hasFailed && port.confirmed((code) => code.endLoad(top, rows.length, time, state, empty))) return true;
  port.once((code) => code.dropLoad(port.arena.ownArea + AREA_STRUCTURE));
  return false;
}

function sorted(port: Port, rows: Rows): Rows {
  const { length, fieldWords } = rows;
  bind(port.arena);
  const keys = new KeyOrder(rows);
  keys.sort(0, length, 0);
  // In a loop of their own, the cache misses of these reads overlap.
  const copy = new Rows(fieldWords, length, { masks: rows.masks !== undefined });
  for (let at = 0; at < length; at++) copyRow(rows, keys.order[at], copy, at, fieldWords);
  return copy;
}

/**
 * Integer ids go in an order that keeps the tree's records in the cache. A name may come twice, so names keep theirs.
 */
function setEach(port: Port, updates: Updates, rows: Rows): void {
  const { length, fieldWords } = rows;
  const { ids, names, places, fields, masks } = length < MIN_SORTED || rows.names ? rows : sorted(port, rows);
  const pairs = masks && new Int32Array(2 * fieldWords);
  for (let first = 0; first < length; first += TOUCHED) {
    const end = Math.min(length, first + TOUCHED);
    const code = port.arena.enter();
    for (let row = first; !names && row < end; row++) code.touchObject(ids[row]);
    for (let row = first; row < end; row++) {
      for (let word = 0; pairs && word < fieldWords; word++) {
        pairs[2 * word] = masks[fieldWords * row + word];
        pairs[2 * word + 1] = fields[fieldWords * row + word];
      }
      updates.run(names ? names[row] : ids[row], places[2 * row], places[2 * row + 1], 0, NO_TERMS, pairs);
    }
  }
}

/**
 * No integer id may come twice. Without masks the rows' fields are 0, and an object that is present keeps its own.
 * @internal
 */
export function storeAll(port: Port, updates: Updates, rows: Rows): void {
  port.checkAttached();
  if (rows.length > 0 && (rows.names || !tryLoad(port, rows))) setEach(port, updates, rows);
}
