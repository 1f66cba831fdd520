/**
 * Points from CSV, TSV and their kin, as people really save them. The first lines show the table's layout: its
 * separator, its header, and the columns that hold positions.
 */
import { UsageError } from '../../core/errors.ts';
import type { PointsOptions } from '../spec.ts';

import { addCell, isPair, isWkt } from './cell.ts';
import { areDegrees, headerColumns, type PointColumns, signed } from './columns.ts';
import { type DecimalMark, isMissing, looksNumeric, MAX_FIELD, type NumberReader } from './numbers.ts';
import { fieldsOfLine, forEachRow, LINE_END, type Row, strayQuote } from './rows.ts';

/** The comma comes late, since it may be a decimal mark. A space stands for any run of blanks. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];
/** The header is looked for among this many lines. */
const HEAD_LINES = 100;

/** Where one cell holds a whole position, `x` and `y` are the same column. */
interface Layout extends PointColumns {
  readonly delimiter: string;
  readonly firstLine: number;
  readonly width: number;
  readonly header?: string[];
}

function headRows(lines: readonly string[], delimiter: string): Row[] {
  const rows = lines.map((text, index) => ({ fields: fieldsOfLine(text, delimiter), line: index + 1 }));
  return rows.filter((row) => filledWidth(row) > 0);
}

function filledWidth({ fields }: Row): number {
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
function layoutWithoutNames(rows: readonly Row[], delimiter: string, chosen?: PointColumns): Layout | undefined {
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

function findLayout(lines: readonly string[], { columns }: PointsOptions): Layout {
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
  throw new UsageError(withoutLayout(lines, columns));
}

/** Two numbers with decimals, and a little between them. */
const LIKE_A_PAIR = /-?\d{1,3}\.\d{1,20}[^\d\n]{1,3}?-?\d{1,3}\.\d{1,20}/;

/** Says why a table cannot be read. */
function withoutLayout(lines: readonly string[], columns: PointsOptions['columns']): string {
  const filled = lines.map((line) => line.slice(0, MAX_FIELD).trim());
  const [first = '', second] = filled.filter((line) => line !== '');
  const start = JSON.stringify(first.slice(0, 80));
  if (second === undefined && !/\d/.test(first))
    return `it holds no points, only line ${filled.indexOf(first) + 1}: ${start}`;
  const sought = columns ? columns.join(' and ') : 'x and y, or lon and lat';
  const at = filled.findIndex((line) => LIKE_A_PAIR.test(line));
  const pair =
    at < 0
      ? ''
      : ` If ${JSON.stringify(LIKE_A_PAIR.exec(filled[at])?.[0])} in line ${at + 1} is a position, give it two columns, or a cell of its own like "50.2, 4.1".`;
  return `cannot find the columns ${sought}. The file starts ${start}. Choose them with --columns X,Y, by name or number.${pair}`;
}

/** Such as #N/A and #DIV/0!. They are bad values, not comments. */
const SPREADSHEET_ERROR = /^#(N\/A|#+|[\p{Lu}/\d_]+[!?])$/u;
const TOTAL = /^(grand )?(total|sum)s?:?$/i;

/** The longest line, in characters. A longer one would take many times its size to split. */
const MAX_LINE = 2 ** 24;

/** Which way a number such as 1,234 is meant, where the rest of the file says so. */
function usualMark({ delimiter }: Layout, text: string): DecimalMark | undefined {
  const mark = text.includes(',') ? 'comma' : 'point';
  // A spreadsheet separates by semicolons where the decimal mark is a comma.
  return (delimiter === ';') === (mark === 'comma') ? mark : undefined;
}

function holdsPosition({ x, y }: Layout, fields: readonly string[]): boolean {
  return x === y ? isWkt(fields[x]) || isPair(fields[x]) : looksNumeric(fields[x]) && looksNumeric(fields[y]);
}

function checkLineLengths(text: string): void {
  for (const { 0: line, index } of text.length > MAX_LINE ? text.matchAll(/[^\r\n]+/g) : []) {
    if (line.length <= MAX_LINE) continue;
    const number = text.slice(0, index).split(LINE_END).length;
    throw new UsageError(`line ${number} is longer than the limit of ${MAX_LINE / 2 ** 20} MB`);
  }
}

/** Exports with tabs seldom quote. There, a field that holds a whole row is taken for the work of two stray quotes. */
function hasSwallowedRow({ fields }: Row, layout: Layout): boolean {
  const laterLines = fields.flatMap((field) => field.split(LINE_END).slice(1));
  return laterLines.some((line) => holdsPosition(layout, line.split('\t')));
}

function isData({ fields, line }: Row, layout: Layout): boolean {
  const { x, y, header, width } = layout;
  const isComment =
    fields[0].startsWith('#') &&
    !SPREADSHEET_ERROR.test(fields[0]) &&
    !looksNumeric(fields[x]) &&
    !holdsPosition(layout, fields);
  if (isComment || (header && fields[x] === header[x] && fields[y] === header[y])) return false;
  if (fields.length <= width || filledWidth({ fields, line }) <= width) return true;
  throw new UsageError(
    `line ${line}: ${filledWidth({ fields, line })} fields where ${width} are expected. Put quotes around values that hold the separator, such as decimal commas.`,
  );
}

export async function readTable(given: string, numbers: NumberReader, options: PointsOptions): Promise<void> {
  const { points } = numbers;
  checkLineLengths(given);
  // Old programs end a file with the character 1A.
  const text = given.replaceAll('\x1a', '');
  const layout = findLayout(text.split(LINE_END, HEAD_LINES), options);
  const { x, y, header, delimiter, firstLine } = layout;
  const [xName, yName] = [x, y].map((column) => (header ? `"${header[column]}"` : column + 1));
  points.notes.add(
    x === y ? `the positions are in the column ${xName}` : `x and y are the columns ${xName} and ${yName}`,
  );
  const degrees = header !== undefined && areDegrees(header, layout);

  const add = ({ fields, line }: Row): void => {
    if (x === y) addCell(fields[x] ?? '', header?.[x] ?? '', points, `line ${line}`);
    else if (!isMissing(fields[x]) || !isMissing(fields[y])) {
      const [textX = '', textY = ''] = signed(fields, header ?? [], layout, line);
      numbers.add(textX, textY, line, degrees);
    } else {
      const other = fields.findIndex((field) => isWkt(field) || isPair(field));
      points.skip(other < 0 ? undefined : (header?.[other] ?? `${other + 1}`));
    }
  };
  /** A row that is skipped if it turns out to be the last. */
  let total = undefined as Row | undefined;
  const body = text.replace(new RegExp(`^(?:[^\\r\\n]*(?:${LINE_END.source}|$)){${firstLine - 1}}`), '');
  await forEachRow(body, delimiter, firstLine, (row) => {
    if (delimiter === '\t' && hasSwallowedRow(row, layout)) throw strayQuote(row.line);
    if (!isData(row, layout)) return;
    if (total) add(total);
    total = TOTAL.test(row.fields[0]) ? row : undefined;
    if (!total) add(row);
  });
  if (total) points.notes.add(`line ${total.line} skipped as a row of totals`);
  numbers.end((doubtful) => usualMark(layout, doubtful));
}
