/**
 * The searches for the nearest objects that one call of the tree cannot answer: those with a filter, and large or
 * unlucky ones.
 */
import type { Bounds } from '../../core/points.ts';
import type { Port, Query } from './port.ts';
import { readArea } from './reading.ts';
import type { Rows } from './rows.ts';
import * as box from './tree/mailbox.ts';
import { Centre } from './tree/measure.ts';

/**
 * A search with a filter first takes in this many objects beyond its k, and then ever larger pieces, up to this size.
 */
const FIRST_EXTRA = 16;
const MAX_PIECE = 256;
const TRIES = 3;
/** A circle is made this much wider than it would have to be if the objects lay evenly. */
const MARGIN = 1.25;

/** Drops those of the rows from `first` on that a filter or a zone rejects. It may run the user's code. */
export type Sieve = (rows: Rows, first: number) => void;

/** Row numbers with their measures, nearest first. */
export type Ranking = { row: number; measure: number }[];

/** The `k` nearest rows whose measure is at most `limit`. Rows with equal measures go by id. */
function rank({ ids, names, places, length }: Rows, centre: Centre, k: number, limit: number): Ranking {
  const measureOf = (row: number): number => centre.measure(places[2 * row], places[2 * row + 1]);
  let most = limit;
  // To sort bare numbers first saves an object for each row.
  if (length > 2 * k + 32) {
    const measures = new Float64Array(length);
    for (let row = 0; row < length; row++) measures[row] = measureOf(row);
    most = Math.min(limit, measures.sort()[k - 1]);
  }
  const ranking: Ranking = [];
  for (let row = 0; row < length; row++) {
    const measure = measureOf(row);
    if (measure <= most) ranking.push({ row, measure });
  }
  const byId = (a: number, b: number): number => (names ? (names[a] < names[b] ? -1 : 1) : ids[a] - ids[b]);
  return ranking.sort((a, b) => a.measure - b.measure || byId(a.row, b.row)).slice(0, k);
}

/** Each round reads the index at one moment, and only the last round counts. It leaves its objects in `rows`. */
export class OutwardSearch {
  private readonly centre = new Centre();
  private readonly k: number;
  private readonly limit: number;
  /** The objects that the last try has taken in. */
  private taken = 0;
  /** The measure up to which the tree has looked, and the objects that it has met. */
  private reach = 0;
  private reached = 0;

  /** `query` must have the shape NEAREST. The search changes it, so it must be a copy. */
  constructor(
    private readonly port: Port,
    private readonly query: Query,
    private readonly rows: Rows,
    private readonly geo: boolean,
    private readonly bounds: Bounds,
  ) {
    const [x, y, limit, k] = query.numbers;
    this.centre.aim(geo, x, y);
    this.k = k;
    this.limit = limit;
  }

  /**
   * The `k` nearest objects that pass a sieve. It takes in more and more buckets, until `k` passing objects are nearer
   * than any that it has yet to see. If an update spoils that, it starts again, and takes in at once as many objects as
   * it had.
   */
  passing(sieve: Sieve | undefined): Ranking {
    for (let tries = 0, first = this.k + FIRST_EXTRA; tries < TRIES; tries++, first = Math.max(first, this.taken)) {
      const best = this.tryPassing(sieve, first);
      if (typeof best !== 'number') return best;
      if (best === box.TOO_LARGE) break;
    }
    return this.inCircles(sieve);
  }

  private tryPassing(sieve: Sieve | undefined, first: number): Ranking | number {
    const { port, query, rows, centre, k } = this;
    let count = port.collect(query.set(box.AROUND, centre.x, centre.y, this.limit, first), box.LISTS_ROWS);
    const search = port.numbers[box.SEARCH];
    let best: Ranking = [];
    rows.clear();
    this.taken = 0;
    for (let pieces = 1; ; pieces++) {
      this.noteReach(count);
      if (count < 0) return count;
      const { reach } = this;
      const reachId = port.numbers[box.REACH_ID];
      const { length } = rows;
      this.taken += count;
      rows.take(port, 0, count);
      sieve?.(rows, length);
      if (rows.length > length) best = rank(rows, centre, k, this.limit);
      const last = best[k - 1];
      // The tree ranks objects with string ids by its own integers, so for those a tie cannot be settled here.
      const winsTie = last?.measure === reach && !rows.names && rows.ids[last.row] < reachId;
      const isDone = reachId === box.NO_MORE || (last !== undefined && last.measure < reach) || winsTie;
      if (isDone && pieces === 1) return best;
      const next = isDone ? 0 : Math.min(MAX_PIECE, FIRST_EXTRA + this.taken / 2);
      count = port.resume(query.set(box.AROUND, centre.x, centre.y, last?.measure ?? this.limit, next), search);
      if (isDone) return count === 0 ? best : count;
    }
  }

  /** Notes how far the last call into the tree has come, if it has looked at all. */
  noteReach(count: number): this {
    const { numbers } = this.port;
    if (count === box.SPOILED && this.taken > 0) return this;
    this.reach = numbers[box.REACH];
    this.reached = this.taken + numbers[box.REACHED];
    return this;
  }

  /** After a collect that has failed. It reads ever wider circles, and starts from how far that collect came. */
  inCircles(sieve?: Sieve): Ranking {
    const { port, query, rows, centre, k, geo, limit } = this;
    const [minX, minY, maxX, maxY] = this.bounds;
    const across = (x: number): number => Math.max(centre.measure(x, minY), centre.measure(x, maxY));
    const whole = geo ? 1 : Math.max(across(minX), across(maxX));
    // On the globe a measure grows as the square of a distance.
    const widened = (measure: number, factor: number): number => measure * (geo ? factor * factor : factor);
    const shortfall = Math.max(1, k / Math.max(1, this.reached));
    let reach = widened(this.reach, MARGIN * Math.sqrt(shortfall)) || 0;
    for (let factor = 2; ; factor *= 2) {
      const radius = reach < whole ? Math.min(reach, limit) : limit;
      readArea(port, query.set(box.CIRCLE, centre.x, centre.y, radius, 0), box.LISTS_ROWS | box.LOOSE, rows);
      const isBarren = rows.length === 0;
      sieve?.(rows, 0);
      const best = rank(rows, centre, k, radius);
      if (best.length >= k || radius === limit) return best;
      // A reach of 0 cannot be widened, so the next circle is then a small share of the bounds.
      reach = widened(reach, isBarren ? 8 * factor : factor) || widened(whole, 2 ** -10) || whole;
    }
  }
}
