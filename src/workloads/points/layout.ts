/** Finds out from its first lines how a delimited file is laid out: its separator, its header, and where its positions are. */
import { UsageError } from '../../core/errors.ts';
import { isPair, isWkt } from './cell.ts';
import { type Columns, headerColumns } from './columns.ts';
import { isMissing, looksNumeric } from './numbers.ts';
import type { PointsOptions } from './options.ts';
import { type Row, RowSplitter } from './rows.ts';

/** The comma comes late, since it may be a decimal mark. A space stands for any run of blanks. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];
/** The header is looked for among this many lines. */
export const HEAD_LINES = 100;

/** Where one cell holds a whole position, `x` and `y` are the same column. */
export interface Layout extends Columns {
  readonly delimiter: string;
  readonly firstLine: number;
  readonly width: number;
  readonly header?: string[];
}

/** Each line is read by itself, so that a stray quote in a title does no harm. */
function headRows(lines: readonly string[], delimiter: string): Row[] {
  return lines.flatMap((line, index) => new RowSplitter(delimiter, index + 1).split([line], true));
}

export function filledWidth({ fields }: Row): number {
  return fields.findLastIndex((field) => field !== '') + 1;
}

/** The header is the last row with the columns' names before the numbers start: a title may mention them too. */
function layoutWithHeader(rows: readonly Row[], delimiter: string, wanted?: readonly string[]): Layout | undefined {
  let layout: Layout | undefined;
  for (const { fields, line } of rows) {
    if (layout && (looksNumeric(fields[layout.x]) || looksNumeric(fields[layout.y]))) break;
    const columns = headerColumns(fields, `line ${line}`, wanted);
    if (columns) layout = { ...columns, delimiter, firstLine: line + 1, width: fields.length, header: fields };
  }
  return layout;
}

/** Columns chosen by number, or a file of nothing but x, y and perhaps z. */
function layoutWithoutNames(rows: readonly Row[], delimiter: string, chosen?: Columns): Layout | undefined {
  const { x, y } = chosen ?? { x: 0, y: 1 };
  const start = rows.findIndex(({ fields }) => looksNumeric(fields[x]) && looksNumeric(fields[y]));
  if (start < 0) return undefined;
  const { fields, line } = rows[start];
  if (!chosen) {
    const width = filledWidth(rows[start]);
    const unknownHeader =
      start > 0 && filledWidth(rows[start - 1]) === width && !rows[start - 1].fields[0].startsWith('#');
    const numbered =
      width === 3 && rows.slice(start).every((row, i) => Number(row.fields[0]) === Number(fields[0]) + i);
    if (unknownHeader || numbered || width > 3 || !fields.slice(0, width).every((field) => looksNumeric(field)))
      return undefined;
  }
  return { x, y, delimiter, firstLine: line, width: fields.length };
}

/** A column of WKT or of pairs, under a header or none. */
function layoutOfCells(rows: readonly Row[], delimiter: string, wanted?: string): Layout | undefined {
  for (const isPosition of [isWkt, isPair]) {
    const start = rows.findIndex(({ fields }) => fields.some((field) => isPosition(field)));
    if (start < 0) continue;
    const { fields, line } = rows[start];
    const found = [...fields.keys()].filter((column) => isPosition(fields[column]));
    const header = rows
      .slice(0, start)
      .findLast((row) => !isMissing(row.fields[found[0]]) && row.fields.length >= fields.length);
    const isWanted = (column: number): boolean =>
      [`${column + 1}`, header?.fields[column].toLowerCase()].includes(wanted?.toLowerCase());
    const [x, ...others] = wanted === undefined ? found : found.filter(isWanted);
    if (others.length > 0)
      throw new UsageError(
        `line ${line}: several columns hold a position. Choose one with --columns, by name or number.`,
      );
    if (x !== undefined)
      return {
        x,
        y: x,
        delimiter,
        firstLine: header ? header.line + 1 : line,
        width: (header ?? rows[start]).fields.length,
        header: header?.fields,
      };
  }
  return undefined;
}

export function findLayout(lines: readonly string[], { columns }: PointsOptions): Layout {
  const heads = DELIMITERS.map((delimiter) => ({ delimiter, rows: headRows(lines, delimiter) }));
  const byNumber = columns?.every((name) => /^[1-9]\d*$/.test(name));
  const chosen = columns && byNumber ? { x: Number(columns[0]) - 1, y: Number(columns[1]) - 1 } : undefined;
  const layouts = function* (): Generator<Layout | undefined> {
    if (columns?.length === 1) return;
    if (!chosen) for (const { rows, delimiter } of heads) yield layoutWithHeader(rows, delimiter, columns);
    if (chosen || !columns) for (const { rows, delimiter } of heads) yield layoutWithoutNames(rows, delimiter, chosen);
  };
  // A title such as "Places by lat, lon" is a header under the wrong delimiter, but no numbers follow it.
  let unconfirmed: Layout | undefined;
  for (const layout of layouts()) {
    if (!layout) continue;
    const { rows } = heads[DELIMITERS.indexOf(layout.delimiter)];
    const holdsPoint = ({ fields }: Row): boolean => looksNumeric(fields[layout.x]) && looksNumeric(fields[layout.y]);
    if (rows.some(holdsPoint)) return layout.header ? layout : (unconfirmed ?? layout);
    unconfirmed ??= layout;
  }
  // Under blanks a position would fall apart, and under a separator that the file lacks a row would be one cell.
  const parting = heads.filter(({ delimiter }) => delimiter !== ' ');
  const cells =
    columns?.length === 2
      ? []
      : parting.flatMap(({ rows, delimiter }) => layoutOfCells(rows, delimiter, columns?.[0]) ?? []);
  const [widest] = cells.sort((a, b) => b.width - a.width);
  if (widest ?? unconfirmed) return widest ?? unconfirmed;
  const sought = columns ? columns.join(' and ') : 'x and y, or lon and lat';
  const first = JSON.stringify(
    lines
      .find((line) => /\S/.test(line))
      ?.trim()
      .slice(0, 80) ?? '',
  );
  throw new UsageError(
    `cannot find the columns ${sought}. The file starts ${first}. Choose them with --columns X,Y, by name or number.`,
  );
}
