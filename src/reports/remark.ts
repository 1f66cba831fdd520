import type { Tone } from './table.ts';

/** A sentence at the top of a report, which says what was found. */
export interface Remark {
  readonly text: string;
  /** Counts of verdicts, to follow the text. */
  readonly tally?: readonly (readonly [label: string, tone: Tone])[];
}
