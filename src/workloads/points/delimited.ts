/** Points from CSV, TSV and their kin, as people really save them. */
import { CsvError, parse } from 'csv-parse/sync';
import { UsageError } from '../../core/errors.ts';
import { type Columns, headerColumns, isDegrees } from './columns.ts';
import { type DecimalMark, decimalMarkOf, type Field, looksNumeric, parseNumber } from './numbers.ts';
import type { PointsOptions, RawPoints } from './options.ts';

/** The comma comes late, since it may be a decimal mark. A space stands for any run of blanks. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];
/** The header is looked for among this many lines. */
const HEAD_LINES = 100;

/** Such as #N/A and #DIV/0!. They are bad values, not comments. */
const SPREADSHEET_ERROR = /^#(N\/A|#+|[\p{Lu}/\d_]+[!?])$/u;
const TOTAL = /^(grand )?(total|sum)s?:?$/i;

interface Row {
  readonly fields: string[];
  readonly line: number;
}

interface Layout extends Columns {
  readonly delimiter: string;
  readonly firstLine: number;
  readonly width: number;
  readonly header?: string[];
}

/** Calls back with each row that is not empty. */
function eachRow(text: string, delimiter: string, visit: (row: Row) => void, firstLine = 1): void {
  const source = delimiter === ' ' ? text.replace(/^[ \t]+|[ \t]+$/gm, '').replace(/[ \t]+/g, ' ') : text;
  parse(source, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t' && delimiter !== ' ',
    on_record: (record: string[], { lines }) => {
      const fields = record.map((field) => field.trim());
      if (fields.some((field) => field !== '')) visit({ fields, line: firstLine - 1 + lines });
      return null;
    },
  });
}

/** The first rows, each line read by itself, so that a stray quote in a title does no harm. */
function headRows(lines: readonly string[], delimiter: string): Row[] {
  const rows: Row[] = [];
  for (const [index, line] of lines.entries()) {
    try {
      eachRow(line, delimiter, (row) => rows.push(row), index + 1);
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
    }
  }
  return rows;
}

function filledWidth({ fields }: Row): number {
  return fields.findLastIndex((field) => field !== '') + 1;
}

/** The header is the last row with the columns' names before the numbers start: a title may mention them too. */
function layoutWithHeader(rows: readonly Row[], delimiter: string, wanted?: readonly string[]): Layout | undefined {
  let layout: Layout | undefined;
  for (const { fields, line } of rows) {
    if (layout && (looksNumeric(fields[layout.x] ?? '') || looksNumeric(fields[layout.y] ?? ''))) break;
    const columns = headerColumns(fields, line, wanted);
    if (columns) layout = { ...columns, delimiter, firstLine: line + 1, width: fields.length, header: fields };
  }
  return layout;
}

/** Columns chosen by number, or a file of nothing but x, y and perhaps z. */
function layoutWithoutNames(rows: readonly Row[], delimiter: string, chosen?: Columns): Layout | undefined {
  const { x, y } = chosen ?? { x: 0, y: 1 };
  const start = rows.findIndex(({ fields }) => looksNumeric(fields[x] ?? '') && looksNumeric(fields[y] ?? ''));
  if (start < 0) return undefined;
  const { fields, line } = rows[start];
  if (!chosen) {
    const width = filledWidth(rows[start]);
    const unknownHeader =
      start > 0 && filledWidth(rows[start - 1]) === width && !rows[start - 1].fields[0].startsWith('#');
    const numbered =
      width === 3 && rows.slice(start).every((row, i) => Number(row.fields[0]) === Number(fields[0]) + i);
    if (unknownHeader || numbered || width > 3 || !fields.slice(0, width).every(looksNumeric)) return undefined;
  }
  return { x, y, delimiter, firstLine: line, width: fields.length };
}

function findLayout(text: string, { columns }: PointsOptions): Layout {
  const lines = text.slice(0, 2 ** 20).split('\n', HEAD_LINES);
  const heads = DELIMITERS.map((delimiter) => ({ delimiter, rows: headRows(lines, delimiter) }));
  const byNumber = columns?.every((name) => /^[1-9]\d*$/.test(name));
  const chosen = columns && byNumber ? { x: Number(columns[0]) - 1, y: Number(columns[1]) - 1 } : undefined;
  const layouts = function* (): Generator<Layout | undefined> {
    if (!chosen) for (const { rows, delimiter } of heads) yield layoutWithHeader(rows, delimiter, columns);
    if (chosen || !columns) for (const { rows, delimiter } of heads) yield layoutWithoutNames(rows, delimiter, chosen);
  };
  // A title such as "Places by lat, lon" is a header under the wrong delimiter, but no numbers follow it.
  let unconfirmed: Layout | undefined;
  for (const layout of layouts()) {
    if (!layout) continue;
    const { rows } = heads[DELIMITERS.indexOf(layout.delimiter)];
    const holdsPoint = ({ fields }: Row): boolean =>
      looksNumeric(fields[layout.x] ?? '') && looksNumeric(fields[layout.y] ?? '');
    if (rows.some(holdsPoint)) return layout.header ? layout : (unconfirmed ?? layout);
    unconfirmed ??= layout;
  }
  if (unconfirmed) return unconfirmed;
  const sought = columns ? columns.join(' and ') : 'x and y, or lon and lat';
  const first = JSON.stringify(text.trimStart().slice(0, 80).split('\n')[0]);
  throw new UsageError(
    `cannot find the columns ${sought}. The file starts ${first}. Choose them with --columns X,Y, by name or number.`,
  );
}

/** Which way a number such as 1,234 is meant, where the rest of the file says so. */
function usualMark({ delimiter, header, x }: Layout, text: string): DecimalMark | undefined {
  const mark = text.includes(',') ? 'comma' : 'point';
  // Degrees have no thousands.
  if (header && isDegrees(header[x])) return mark;
  // A spreadsheet separates by semicolons where the decimal mark is a comma.
  return (delimiter === ';') === (mark === 'comma') ? mark : undefined;
}

export function readDelimited(text: string, options: PointsOptions): RawPoints {
  const layout = findLayout(text, options);
  const { x, y, header, width, firstLine } = layout;
  let start = 0;
  for (let line = 1; line < firstLine; line++) start = text.indexOf('\n', start) + 1 || text.length;

  const found: Field[] = [];
  let lastLine = firstLine - 1;
  let totalLine = 0;
  const visit = (row: Row): void => {
    const { fields, line } = row;
    lastLine = line;
    const isComment = fields[0].startsWith('#') && !SPREADSHEET_ERROR.test(fields[0]) && !looksNumeric(fields[x] ?? '');
    if (isComment || (header && fields[x] === header[x] && fields[y] === header[y])) return;
    if (filledWidth(row) > width) {
      throw new UsageError(
        `line ${line}: ${filledWidth(row)} fields where ${width} are expected. Put quotes around values that hold the separator, such as decimal commas.`,
      );
    }
    totalLine = TOTAL.test(fields[0]) ? line : 0;
    found.push({ text: fields[x] ?? '', line }, { text: fields[y] ?? '', line });
  };
  try {
    eachRow(text.slice(start).replace('\x1a', ''), layout.delimiter, visit, firstLine);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new UsageError(`line ${lastLine + 1}: a quote is misplaced or never closed. Mend or delete that row.`);
  }

  if (totalLine > 0) found.length -= 2;
  const skipped = totalLine > 0 ? [`line ${totalLine} skipped as a row of totals`] : [];
  const mark = options.decimal ?? decimalMarkOf(found, (doubtful) => usualMark(layout, doubtful));
  const source = header ? `"${header[x]}" and "${header[y]}"` : `${x + 1} and ${y + 1}`;
  return {
    coordinates: found.map((field) => parseNumber(field, mark)),
    notes: [`x and y are the columns ${source}`, ...skipped],
  };
}
