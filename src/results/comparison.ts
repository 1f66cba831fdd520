/** What a comparison of two results files or two builds finds. */
import type { CellName } from '../workloads/labels.ts';
import type { RatioInterval } from './statistics.ts';

export type CellVerdict =
  'regression' | 'memory regression' | 'missing' | 'failed' | 'inconclusive' | 'faster' | 'ok' | 'new';

export interface Finding {
  readonly cell: CellName;
  readonly verdict: CellVerdict;
  /** Operations a second. */
  readonly base?: number;
  readonly next?: number;
  /** New divided by base, with the interval that the verdict rests on. That holds the truth in 95% of runs or more. */
  readonly speed?: RatioInterval;
  /** New divided by base. */
  readonly memory?: number;
  readonly note?: string;
}

export interface Comparison {
  readonly findings: readonly Finding[];
  readonly threshold: number;
  /** A cell that could not be judged fails too. */
  readonly strict?: boolean;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
  /** If a large slowdown could not be ruled out: what would settle that. */
  readonly remedy?: string;
}

const FAILING: readonly CellVerdict[] = ['regression', 'memory regression', 'missing', 'failed'];
const UNJUDGED: readonly CellVerdict[] = ['inconclusive', 'new'];

export function failuresOf({ findings, strict }: Comparison): Finding[] {
  return findings.filter(({ verdict }) => FAILING.includes(verdict) || (strict && UNJUDGED.includes(verdict)));
}

/** Whether a slowdown of twice the threshold has been neither shown nor ruled out. */
export function isUnsettled({ verdict, speed }: Pick<Finding, 'verdict' | 'speed'>, threshold: number): boolean {
  return verdict === 'inconclusive' && (speed?.low ?? 0) <= Math.max(0, 1 - 2 * threshold);
}

export function unsettledOf({ findings, threshold }: Pick<Comparison, 'findings' | 'threshold'>): Finding[] {
  return findings.filter((finding) => isUnsettled(finding, threshold));
}
