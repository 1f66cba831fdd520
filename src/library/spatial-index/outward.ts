/** The searches for the nearest objects that one call of the tree cannot answer: those with a filter, and large or unlucky ones. */
import type { Bounds } from '../../core/structure.ts';
import type { Port, Query } from './port.ts';
import { read } from './reading.ts';
import type { Rows } from './rows.ts';
import * as box from './tree/mailbox.ts';
import { Centre } from './tree/measure.ts';

/** A search with a filter first takes in this many objects beyond its k, and then each time this many times as many. */
const FIRST_EXTRA = 16;
const GROWTH = 3;
/** A circle is made this much wider than it would have to be if the objects lay evenly. */
const MARGIN = 1.25;

/** Keeps the rows that count. It may run the user's code. */
export type Sieve = (rows: Rows) => void;

/** Row numbers with their measures, nearest first. */
export type Ranking = { row: number; measure: number }[];

/** The first `k` of the rows within a limit. Two endless measures are equal, too. */
function rank({ ids, places, length }: Rows, centre: Centre, k: number, limit: number): Ranking {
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
  return ranking.sort((a, b) => a.measure - b.measure || ids[a.row] - ids[b.row]).slice(0, k);
}

/** Each round reads the index at one moment, and only the last round counts. It leaves its objects in `rows`. */
export class OutwardSearch {
  private readonly centre = new Centre();
  private readonly k: number;
  private readonly limit: number;

  /** The query is one for the NEAREST, and is the search's own. */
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

  /** It takes in ever more buckets, until `k` of the objects that pass come before any that it has left out. */
  passing(sieve: Sieve): Ranking {
    const { port, query, rows, centre, k } = this;
    for (let wanted = k + FIRST_EXTRA, { limit } = this; ; wanted *= GROWTH) {
      const count = port.collect(query.set(box.AROUND, centre.x, centre.y, limit, wanted), box.LISTS_ROWS);
      if (count < 0) return this.inCircles(sieve);
      const reach = port.numbers[box.REACH];
      const reachId = port.numbers[box.REACH_ID];
      rows.clear();
      rows.take(port, 0, count);
      sieve(rows);
      const best = rank(rows, centre, k, limit);
      const last = best[k - 1];
      if (last && (last.measure - reach || rows.ids[last.row] - reachId) < 0) return best;
      if (!last && limit === this.limit && reachId === box.NO_MORE) return best;
      limit = last?.measure ?? this.limit;
    }
  }

  /** After a collect that has failed. It reads ever wider circles, and starts from how far that collect came. */
  inCircles(sieve?: Sieve): Ranking {
    const { port, query, rows, centre, k, geo, limit } = this;
    const [minX, minY, maxX, maxY] = this.bounds;
    const across = (x: number): number => Math.max(centre.measure(x, minY), centre.measure(x, maxY));
    const whole = geo ? 1 : Math.max(across(minX), across(maxX));
    // On the globe a measure grows as the square of a distance.
    const widened = (measure: number, factor: number): number => measure * (geo ? factor * factor : factor);
    const shortfall = Math.max(1, k / Math.max(1, port.numbers[box.REACHED]));
    let reach = widened(port.numbers[box.REACH], MARGIN * Math.sqrt(shortfall)) || 0;
    for (let factor = 2; ; factor *= 2) {
      const radius = reach < whole ? Math.min(reach, limit) : limit;
      read(port, query.set(box.CIRCLE, centre.x, centre.y, radius, 0), box.LISTS_ROWS, rows);
      const isBarren = rows.length === 0;
      sieve?.(rows);
      if (rows.length >= k || radius === limit) return rank(rows, centre, k, radius);
      reach = widened(reach, isBarren ? 8 * factor : factor) || widened(whole, 2 ** -10) || whole;
    }
  }
}
