/** How steady a machine was during its runs, and whether it was too disturbed for them to be trusted. */

import { median, quantile } from 'simple-statistics';
import { cellId } from '../workloads/labels.ts';
import { withinRounds } from './ratios.ts';
import type { Cell, Probe, Results } from './schema.ts';

export interface Steadiness {
  /** The rates of an unsteady run may not repeat, but its ratios do. Nothing of a disturbed run can be trusted. */
  readonly state: 'steady' | 'not steady' | 'too disturbed';
  readonly text: string;
}

/** The spreads above which a machine was not steady. Cores lie at different distances even in a quiet one. */
const LIMITS = { loopNs: 1.15, lineNs: 1.5 };
const NAMES = { loopNs: 'a fixed loop', lineNs: 'passing a cache line between cores' };
/** A run was disturbed if a third of its probes got less than this share of their cores' time. */
const LEAST_CPU_SHARE = 0.8;
const FEWEST_PROBES = 3;
/**
 * Or if the usual ratio between two structures varied by more than this from round to round, as a deviation of its
 * logarithm.
 */
const MOST_SCATTER = 0.2;

const percent = (share: number): string => `${Math.round(100 * share)}%`;

function scatterOf(cells: readonly Cell[]): number {
  const firsts = new Map<string, Cell>();
  const deviations = cells.flatMap((cell) => {
    const place = cellId({ ...cell, structure: '' });
    const reference = firsts.get(place);
    if (!reference) firsts.set(place, cell);
    const estimate =
      reference &&
      withinRounds([
        [cell, 1],
        [reference, -1],
      ]);
    return estimate && estimate.rounds > 2 ? estimate.error * Math.sqrt(estimate.rounds) : [];
  });
  return deviations.length > 0 ? median(deviations) : 0;
}

function disturbanceOf({ probes = [], cells }: Results): string | undefined {
  const shares = probes.flatMap(({ cpuShare }) => cpuShare ?? []);
  const share = shares.length >= FEWEST_PROBES ? quantile(shares, 1 / 3) : 1;
  if (share < LEAST_CPU_SHARE) return `other processes took ${percent(1 - share)} of the cores' time, or more`;
  const scatter = scatterOf(cells);
  if (scatter > MOST_SCATTER)
    return `the ratios between structures varied by ${percent(Math.expm1(scatter))} from round to round`;
  return undefined;
}

/** A spread is the ninth decile divided by the first. With under two probes there is none. */
function spreadsOf(probes: readonly Probe[]): { field: keyof typeof LIMITS; spread: number }[] {
  return (['loopNs', 'lineNs'] as const).flatMap((field) => {
    const times = probes.flatMap((probe) => probe[field] ?? []);
    return times.length > 1 ? { field, spread: quantile(times, 0.9) / quantile(times, 0.1) } : [];
  });
}

export function steadinessOf(runs: readonly Results[]): Steadiness | undefined {
  const disturbance = runs.map(disturbanceOf).find(Boolean);
  if (disturbance) return { state: 'too disturbed', text: disturbance };
  const probes = runs.flatMap((run) => run.probes ?? []);
  const spreads = spreadsOf(probes);
  if (spreads.length === 0) return undefined;
  const parts = spreads.map(({ field, spread }) => `${NAMES[field]} varied by ${percent(spread - 1)}`);
  return {
    state: spreads.every(({ field, spread }) => spread <= LIMITS[field]) ? 'steady' : 'not steady',
    text: `over ${probes.length} probes, ${parts.join(', and ')}`,
  };
}
