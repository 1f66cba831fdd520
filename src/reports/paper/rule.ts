/** The verdicts on a claim, and the rule that turns a ratio and its interval into one. */

import type { ClaimVerdict } from '../../results/schema.ts';
import type { Interval } from '../../results/statistics.ts';
import type { Claim } from '../../workloads/paper.ts';
import type { Tone } from '../table.ts';

export type Verdict = ClaimVerdict['verdict'];

export const WORST_FIRST: Verdict[] = ['not reproduced', 'inconclusive', 'same direction', 'reproduced'];
export const TONES: Record<Verdict, Tone> = {
  reproduced: 'good',
  'same direction': 'fair',
  'not reproduced': 'bad',
  inconclusive: 'open',
};

/** Two structures are near if neither has more than this many times the other's figure. */
const NEAR = 1.1;
/** A ratio matches the paper's if its logarithm is within this share of the paper's, and its interval within twice that. */
const MATCH = 0.25;

/** A wider interval about the same ratio never gets nearer to "reproduced". */
export function verdictOf(claimed: Claim['ratio'], { ratio, low, high }: Interval, margin = NEAR): Verdict {
  if (claimed === 'near') {
    if (low >= 1 / margin && high <= margin) return 'reproduced';
    return low > margin || high < 1 / margin ? 'not reproduced' : 'inconclusive';
  }
  if (claimed === 'above') return low > 1 ? 'reproduced' : high < 1 ? 'not reproduced' : 'inconclusive';
  // As shares of the paper's effect: 0 is no difference, and 1 the paper's.
  const [ours, ...ends] = [ratio, low, high].map((value) => Math.log(value) / Math.log(claimed));
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  if (least <= 0) return most < 1 - MATCH ? 'not reproduced' : 'inconclusive';
  const matches = Math.abs(ours - 1) <= MATCH && ends.every((end) => Math.abs(end - 1) <= 2 * MATCH);
  return matches ? 'reproduced' : 'same direction';
}
