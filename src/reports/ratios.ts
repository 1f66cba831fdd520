/** Says which differences between structures are real: in a sentence for each setting, and in a table. */

import { plural } from '../core/plural.ts';
import type { Measured } from '../results/dataset.ts';
import { type Group, isDisturbed, mostAtOnce } from '../results/dataset.ts';
import { capitalised, formatNumber, unitFor } from '../results/labels.ts';
import { withinRounds } from '../results/ratios.ts';
import type { XAxis } from '../results/schema.ts';
import { formatInterval, intervalOf, type RatioInterval } from '../results/statistics.ts';
import { settingLabel } from '../workloads/labels.ts';
import { AXES } from './sweeps.ts';
import type { Table, Tone } from './table.ts';

/** Who leads on the most threads that ran at once, and whether the lead is clear. */
export function leaderOf(group: Group): string {
  const threads = mostAtOnce(group.cells);
  const [first, second] = group.cells
    .filter((cell) => cell.threads === threads)
    .sort((a, b) => b.throughput - a.throughput);
  const place = [group.machine.tag, settingLabel(group), plural(threads, 'thread')].filter(Boolean).join(', ');
  if (isDisturbed(group)) return `${capitalised(place)}: the machine was too disturbed to say which structure leads.`;
  const { size, word } = unitFor(first.throughput);
  const lead = `${capitalised(place)}: ${first.structure} ${second ? 'leads with' : 'does'} ${formatNumber(first.throughput / size)} ${word}operations a second`;
  if (!second) return `${lead}.`;
  const estimate = withinRounds([
    [first, 1],
    [second, -1],
  ]);
  if (!estimate) return `${lead}. ${second.structure} is next, but the two did not take turns, so that may be drift.`;
  const interval = intervalOf(estimate);
  const ratio = `${interval.ratio.toFixed(2)} times ${second.structure} (${formatInterval(interval)})`;
  return `${lead}, ${ratio}. ${interval.low > 1 ? 'The lead is clear.' : 'The two cannot be told apart.'}`;
}

/** What sets a table's rows apart, beside their structure. */
export interface RowNaming {
  readonly head: string;
  of(cell: Measured): string;
  order(cell: Measured): number;
}

export function placeOn(axis: XAxis): RowNaming {
  const { head, of } = AXES[axis];
  return { head, order: of, of: (cell) => `${of(cell)}${axis === 'threads' && cell.oversubscribed ? '*' : ''}` };
}

const findingOf = ({ low, high }: RatioInterval): [string, Tone] =>
  low > 1 ? ['faster', 'good'] : high < 1 ? ['slower', 'bad'] : ['no clear difference', 'open'];

/** The table has a row for each cell with a ratio to the same structure as the first cell's. */
export function ratioTable(slug: string, title: string, group: Group, place: RowNaming): Table {
  const { cells } = group;
  const judged = (interval: RatioInterval): [string, Tone] =>
    isDisturbed(group) ? ['not judged', 'open'] : findingOf(interval);
  const to = cells.find(({ relative }) => relative)?.relative?.to;
  const rated = cells
    .toSorted((a, b) => place.order(a) - place.order(b))
    .flatMap((cell) => (cell.relative && cell.relative.to === to ? { cell, relative: cell.relative } : []));
  return {
    name: `ratios-${slug}`,
    title: `Throughput ÷ that of ${to}: ${title}`,
    head: [place.head, 'structure', 'ratio', '95% interval', 'finding'],
    naming: 2,
    rows: rated.map(({ cell, relative }) => [
      place.of(cell),
      cell.structure,
      relative.ratio.toFixed(2),
      formatInterval(relative),
      judged(relative)[0],
    ]),
    tones: rated.map(({ relative }) => ({ 4: judged(relative)[1] })),
    notes: [
      rated.some(({ relative }) => relative.rounds === 0)
        ? "These cells did not take turns. So these are ratios of medians, which the machine's drift may have moved by any amount."
        : 'Geometric means of the ratios within rounds. A difference is clear if its interval leaves out 1, which one tie in 20 does by chance.',
    ],
  };
}
