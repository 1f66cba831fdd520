/**
 * The measuring loop's own time is part of every rate, so samples from two versions of it never meet in one figure.
 * Version 1 called the structure from JavaScript, and version 2 runs inside the structure's module. A cell has samples
 * of both only if a later release has resumed its run.
 */
import type { Cell, Sample } from './schema.ts';

export const LOOP = 2;

type Sampled = Pick<Cell, 'samples'>;

export const loopOfSample = ({ loop = 1 }: Sample): number => loop;

/** The latest loop that has measured a cell. */
export function loopOf({ samples }: Sampled): number {
  return samples.reduce((latest, sample) => Math.max(latest, loopOfSample(sample)), 1);
}

/** The samples that a cell's figures come from. */
export function latestSamples(cell: Sampled): Sample[] {
  const latest = loopOf(cell);
  return cell.samples.filter((sample) => loopOfSample(sample) === latest);
}
