/** Sorts the objects of a rectangle into cells, as a map needs them for clusters or for heat. */
import type { Bounds } from '../../core/points.ts';
import { checkInteger, spell } from '../options.ts';
import { wrapped } from './geo/globe.ts';
import type { Columns, Sink } from './rows.ts';

/** Each has an item for each cell, row by row from `minY`. The means of an empty cell are NaN. */
export interface Grid {
  counts: Uint32Array;
  meanX: Float64Array;
  meanY: Float64Array;
}

const MAX_CELLS = 2 ** 24;
/** The sums are kept at this scale, so that they cannot overflow. To multiply by it is exact. */
const SCALE = 2 ** -24;

/** @internal */
export class GridSink implements Sink {
  private readonly counts: Uint32Array;
  private readonly sumX: Float64Array;
  private readonly sumY: Float64Array;
  private readonly bounds: Float64Array;

  /** On the globe, the rectangle goes east from `minX`. */
  constructor(
    [minX, minY, maxX, maxY]: Bounds,
    private readonly columns: number,
    private readonly rows: number,
    private readonly geo: boolean,
  ) {
    if (![minX, minY, maxX, maxY].every(Number.isFinite))
      throw new RangeError(`a grid must have finite edges, and has ${spell([minX, minY, maxX, maxY])}`);
    checkInteger('columns', columns, 1, MAX_CELLS);
    checkInteger('rows', rows, 1, Math.floor(MAX_CELLS / columns));
    this.bounds = Float64Array.of(minX, minY, minX > maxX ? maxX + 360 * Math.ceil((minX - maxX) / 360) : maxX, maxY);
    this.counts = new Uint32Array(columns * rows);
    this.sumX = new Float64Array(columns * rows);
    this.sumY = new Float64Array(columns * rows);
  }

  clear(): void {
    for (const list of [this.counts, this.sumX, this.sumY]) list.fill(0);
  }

  take({ places }: Columns, start: number, end: number): boolean {
    const { counts, sumX, sumY, columns, rows, geo } = this;
    const [minX, minY, maxX, maxY] = this.bounds;
    // Halves, since the width of huge bounds would overflow.
    const [width, height] = [maxX / 2 - minX / 2, maxY / 2 - minY / 2];
    for (let row = start; row < end; row++) {
      let x = places[2 * row];
      const y = places[2 * row + 1];
      if (geo && (x < minX || x > maxX)) x = this.turned(x);
      const across = Math.min(columns - 1, (((x / 2 - minX / 2) / width) * columns) | 0);
      const up = Math.min(rows - 1, (((y / 2 - minY / 2) / height) * rows) | 0);
      const cell = up * columns + across;
      counts[cell]++;
      sumX[cell] += x * SCALE;
      sumY[cell] += y * SCALE;
    }
    return true;
  }

  result(): Grid {
    const { counts, geo } = this;
    const meanX = this.sumX.map((sum, cell) => sum / counts[cell] / SCALE);
    return {
      counts,
      meanX: geo ? meanX.map(wrapped) : meanX,
      meanY: this.sumY.map((sum, cell) => sum / counts[cell] / SCALE),
    };
  }

  /** The same meridian within the rectangle. An object at a pole may have none there, and gets the nearer edge. */
  private turned(x: number): number {
    const [minX, , maxX] = this.bounds;
    const east = x + 360 * Math.ceil((minX - x) / 360);
    if (east <= maxX) return Math.max(minX, east);
    return east - maxX < minX + 360 - east ? maxX : minX;
  }
}
