/** Finds the cells that bear on a claim, and what they say: a ratio with its interval. */
import { median } from 'simple-statistics';
import { type Measured, threadCountsOf } from '../../results/dataset.ts';
import { withinRounds } from '../../results/ratios.ts';
import {
  type Estimate,
  intervalOf,
  pairedRatio,
  type RatioInterval,
  TAIL,
  unpairedProduct,
} from '../../results/statistics.ts';
import { type Claim, hasBars, PAPER_THREADS } from '../../workloads/paper.ts';
import { figureOf, type PanelView, valuesOf } from './views.ts';

export interface Evidence {
  /** The subject's cells that it rests on. */
  readonly cells: readonly Measured[];
  readonly interval: RatioInterval;
}

type Factors = [cell: Measured, power: number][];

/** If at least this many thread counts fill all cores, they are judged together as repeats. */
const MIN_POOLED = 3;

/** Undefined if a cell is missing. */
function factorsOf({ cells }: PanelView, claim: Claim, cell: Measured, rival: string): Factors | undefined {
  const at = (structure: string, threads: number): Measured | undefined =>
    cells.find(
      (each) => each.structure === structure && each.threads === threads && each.mix.insert === cell.mix.insert,
    );
  const factors = [
    [cell, 1],
    [at(rival, cell.threads), -1],
    ...(claim.figure === 'growth'
      ? [
          [at(claim.subject, 1), -1],
          [at(rival, 1), 1],
        ]
      : []),
  ];
  return factors.every(([found]) => found) ? (factors as Factors) : undefined;
}

/** The geometric mean of several ratios. */
function estimateOf({ panel }: PanelView, ratios: readonly Factors[]): Estimate {
  const factors = ratios.flat().map(([cell, power]) => [cell, power / ratios.length] as const);
  const paired = withinRounds(factors, figureOf(panel));
  if (paired) return paired;
  // Without rounds, only the scatter between the ratios shows how the machine drifts from cell to cell.
  const apart = ratios.map((own) => unpairedProduct(own.map(([cell, power]) => [valuesOf(panel, cell), power])));
  return apart.length === 1 ? apart[0] : pairedRatio(apart.map(({ log }) => Math.exp(log)));
}

/** For a figure that rises with each of several ratios, such as their least. */
function combined(intervals: readonly RatioInterval[], figure: (ratios: number[]) => number): RatioInterval {
  const end = (field: keyof RatioInterval): number => figure(intervals.map((interval) => interval[field]));
  return { ratio: end('ratio'), low: end('low'), high: end('high') };
}

/** The places where a claim is judged. Each is one cell of the subject, or several that count as repeats. */
function placesOf(view: PanelView, claim: Claim): Measured[][] {
  const own = view.cells.filter(
    (cell) =>
      cell.structure === claim.subject &&
      (claim.mixes?.some(({ insert }) => insert === cell.mix.insert) ?? true) &&
      claim.rivals.every((rival) => factorsOf(view, claim, cell, rival)),
  );
  if (hasBars(view.panel)) return own.map((cell) => [cell]);
  const contending = own.filter(({ threads }) => threads > 1);
  const { cores } = view.groups[0].machine.environment;
  // All of these run as many threads at once.
  const filling = contending.filter(({ threads }) => threads >= cores);
  if (cores < PAPER_THREADS && threadCountsOf(filling).length >= MIN_POOLED) return [filling];
  const parallel = contending.filter(({ oversubscribed }) => !oversubscribed);
  const usable = [parallel, contending, claim.figure === 'growth' ? [] : own].find(({ length }) => length > 0) ?? [];
  const distance = ({ threads }: Measured): number => Math.abs(Math.log(threads / PAPER_THREADS));
  const nearest = usable.toSorted((a, b) => distance(a) - distance(b));
  return (claim.figure === 'greatest' ? nearest : nearest.slice(0, 1)).map((cell) => [cell]);
}

/** One piece for each place at which the claim must hold. */
export function evidenceOn(view: PanelView, claim: Claim): Evidence[] {
  const places = placesOf(view, claim);
  // Picking the most extreme of several ratios needs wider intervals.
  const tail = TAIL / claim.rivals.length / (claim.figure === 'greatest' ? places.length : 1);
  const pieces = places
    .map((cells) => {
      const intervals = claim.rivals.map((rival) =>
        intervalOf(
          estimateOf(
            view,
            cells.map((cell) => factorsOf(view, claim, cell, rival) as Factors),
          ),
          tail,
        ),
      );
      const figure = (ratios: number[]): number =>
        claim.figure === 'between' ? median([...ratios, 1]) : Math.min(...ratios);
      return { cells, interval: combined(intervals, figure) };
    })
    .filter(({ interval }) => Number.isFinite(interval.ratio));
  if (claim.figure !== 'greatest' || pieces.length === 0) return pieces;
  const { cells } = pieces.reduce((a, b) => (b.interval.ratio > a.interval.ratio ? b : a));
  return [
    {
      cells,
      interval: combined(
        pieces.map(({ interval }) => interval),
        (ratios) => Math.max(...ratios),
      ),
    },
  ];
}
