/** A table of text, and its spellings. In each, a user's text stays text. */
import TextTable from 'cli-table3';
import { stringify } from 'csv-stringify/sync';
import { printable } from '../results/labels.ts';

/** A number is data: it is never escaped or quoted. */
export type Value = string | number;

/** How a verdict or a finding stands out. */
export type Tone = 'good' | 'fair' | 'bad' | 'open';

export interface Table {
  /** For a table that is exported as CSV: the file's name. */
  readonly name?: string;
  readonly title: string;
  readonly head: readonly string[];
  readonly rows: readonly (readonly Value[])[];
  readonly notes?: readonly string[];
  /** How many of the first columns it takes to name a row. By default, one. */
  readonly naming?: number;
  /** By row and column. */
  readonly tones?: readonly Readonly<Record<number, Tone | undefined>>[];
}

export const oneLine = (value: Value): string => printable(`${value}`.replace(/\s*\n\s*/g, ' '));

/** Columns of figures are set flush right. */
export function isFigures({ rows }: Table, column: number): boolean {
  return column > 0 && rows.every((row) => /^([-+±]?[\d.,]+.{0,8}|[-–]?)$/.test(`${row[column]}`));
}

export function tableText(table: Table): string {
  const borders = ['top', 'top-mid', 'top-left', 'top-right', 'bottom', 'bottom-mid', 'bottom-left', 'bottom-right'];
  const rules = ['left', 'left-mid', 'mid', 'mid-mid', 'right', 'right-mid', 'middle'];
  const text = new TextTable({
    chars: Object.fromEntries([...borders, ...rules].map((name) => [name, ''])),
    style: { head: [], border: [], 'padding-left': 2, 'padding-right': 0 },
    colAligns: table.head.map((_, column) => (isFigures(table, column) ? 'right' : 'left')),
  });
  for (const row of [table.head, ...table.rows]) text.push(row.map(oneLine));
  return [
    oneLine(table.title),
    text.toString().replace(/ +$/gm, ''),
    ...(table.notes ?? []).map((note) => `  ${oneLine(note)}`),
  ].join('\n');
}

export function escapeMarkdown(value: Value): string {
  return oneLine(value)
    .replace(/[\\`*_[\]|~$#@]/g, '\\$&')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
}

export function tableMarkdown(table: Table): string {
  const line = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;
  const rows = [
    line(table.head.map(escapeMarkdown)),
    line(table.head.map((_, column) => (isFigures(table, column) ? '---:' : '---'))),
    ...table.rows.map((row) => line(row.map(escapeMarkdown))),
  ];
  return [`**${escapeMarkdown(table.title)}**`, rows.join('\n'), ...(table.notes ?? []).map(escapeMarkdown)].join(
    '\n\n',
  );
}

/**
 * A spreadsheet would run text that starts like a formula, and one that separates by semicolons would split a text at
 * them.
 */
export function tableCsv({ head, rows }: Table): string {
  return stringify([head, ...rows] as unknown[][], {
    quoted_match: ';',
    escape_formulas: true,
    cast: {
      string: (text) => oneLine(text).trimStart(),
      number: (value) => ({ value: `${value}`, escape_formulas: false }),
    },
  });
}
