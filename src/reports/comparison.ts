/** A comparison as a table, and as Markdown for a step summary or a pull request. */

import { distinct } from '../core/collections.ts';
import { plural } from '../core/plural.ts';
import { type Comparison, failuresOf, unsettledOf } from '../results/comparison.ts';
import { formatRate } from '../results/labels.ts';
import { formatInterval } from '../results/statistics.ts';
import { cellLabel } from '../workloads/labels.ts';
import { escapeMarkdown, type Table, tableMarkdown } from './table.ts';

function outcomeOf(comparison: Comparison): string {
  if (failuresOf(comparison).length > 0) return 'Failed';
  if (unsettledOf(comparison).length > 0) return 'Not settled';
  return comparison.findings.some(({ verdict }) => verdict === 'inconclusive') ? 'Passed, with doubts' : 'Passed';
}

export const percentLabel = (share: number): string => `${Number((100 * share).toFixed(3))}%`;

export function headline(comparison: Comparison): string {
  const { findings } = comparison;
  const verdicts = findings.map(({ verdict }) => verdict);
  const counts = distinct(verdicts).map(
    (verdict) => `${verdicts.filter((each) => each === verdict).length} ${verdict}`,
  );
  return `${outcomeOf(comparison)}. ${plural(findings.length, 'cell')}: ${counts.join(', ')}.`;
}

export function comparisonTable({ findings, threshold, notes }: Comparison): Table {
  const rate = (value: number | undefined): string => (value === undefined ? '–' : formatRate(value));
  return {
    title: `New ÷ base, in million operations a second, with a threshold of ${percentLabel(threshold)}`,
    head: ['cell', 'base', 'new', 'ratio', 'interval', 'memory', 'verdict', 'note'],
    rows: findings.map(({ cell, base, next, speed, memory, verdict, note = '' }) => [
      cellLabel(cell),
      rate(base),
      rate(next),
      speed?.ratio.toFixed(2) ?? '–',
      speed ? formatInterval(speed) : '–',
      memory?.toFixed(2) ?? '–',
      verdict,
      note,
    ]),
    notes,
  };
}

/** What needs attention comes first. The rest is folded away. */
export function comparisonMarkdown(comparison: Comparison): string {
  const { findings, warnings, remedy } = comparison;
  const faster = findings.filter(({ verdict }) => verdict === 'faster');
  const first = distinct([...failuresOf(comparison), ...unsettledOf(comparison), ...faster]);
  return `${[
    `### Quadboost: ${headline(comparison)}`,
    ...warnings.map((warning) => `> Warning: ${escapeMarkdown(warning)}`),
    ...(remedy ? [escapeMarkdown(remedy)] : []),
    ...(first.length > 0 ? [tableMarkdown(comparisonTable({ ...comparison, findings: first, notes: [] }))] : []),
    '<details><summary>All cells</summary>',
    tableMarkdown(comparisonTable(comparison)),
    '</details>',
  ].join('\n\n')}\n`;
}
