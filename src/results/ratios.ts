/** Ratios between cells, taken within rounds. The cases of one round met the same machine, so its drift cancels. */
import { latestSamples } from './loops.ts';
import type { Cell, Sample } from './schema.ts';
import { type Estimate, intervalOf, pairedRatio } from './statistics.ts';

/** A product of powers of cells' figures. A plain ratio has the powers 1 and -1. */
export type Factor = readonly [cell: Cell, power: number];

export const rateOf = ({ operations, seconds }: Sample): number => operations / seconds;

/** From the rounds that all the cells share. Undefined if there is none. */
export function withinRounds(
  factors: readonly Factor[],
  figureOf: (sample: Sample) => number = rateOf,
): (Estimate & { rounds: number }) | undefined {
  const products = latestSamples(factors[0][0])
    .filter(({ round }) => round !== undefined)
    .map(({ round }) =>
      factors.reduce((product, [cell, power]) => {
        const sample = latestSamples(cell).find((each) => each.round === round);
        return product * (sample ? figureOf(sample) : Number.NaN) ** power;
      }, 1),
    )
    .filter((product) => product > 0 && Number.isFinite(product));
  return products.length > 0 ? { ...pairedRatio(products), rounds: products.length } : undefined;
}

/** The structure that the others are divided by. */
function referenceOf(cells: readonly Cell[], wanted?: string): string | undefined {
  const sound = cells.filter(({ error }) => error === undefined).map(({ structure }) => structure);
  return [wanted, 'qb-o'].find((name) => name && sound.includes(name)) ?? sound[0];
}

/** Gives the cells of one setting their `relative`. */
export function withRatios<Given extends Cell>(cells: readonly Given[], wanted?: string): Given[] {
  const to = referenceOf(cells, wanted) ?? '';
  const references = new Map(cells.filter(({ structure }) => structure === to).map((cell) => [cell.threads, cell]));
  return cells.map((cell) => {
    const reference = references.get(cell.threads);
    const estimate =
      reference && reference !== cell
        ? withinRounds([
            [cell, 1],
            [reference, -1],
          ])
        : undefined;
    return { ...cell, relative: estimate && { to, ...intervalOf(estimate), rounds: estimate.rounds } };
  });
}

/**
 * As `withRatios`, for a user who asks for them. Cells that did not take turns get the ratio of their medians, with no
 * bounds.
 */
export function withRatiosTo<Given extends Cell>(cells: readonly Given[], to: string): Given[] {
  return withRatios(cells, to).map((cell) => {
    const reference = cells.find(({ structure, threads }) => structure === to && threads === cell.threads);
    if (cell.relative || cell.structure === to || !reference?.throughput || !cell.throughput) return cell;
    const ratio = cell.throughput / reference.throughput;
    return { ...cell, relative: { to, ratio, low: 0, high: Number.MAX_VALUE, rounds: 0 } };
  });
}
