/** Splits a table into rows. A quote within a field is an ordinary character, as in `3" pipe`. */
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Options, Parser } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { UsageError } from '../../core/errors.ts';

export interface Row {
  readonly fields: string[];
  /** The line that it starts on. */
  readonly line: number;
}

export const LINE_END = /\r\n|\n|\r/;

const PIECE_BYTES = 2 ** 16;

const LENIENT: Options = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
  // The one error that is left is a quote that is still open at the end.
  skip_records_with_error: true,
};

/** A space as the delimiter stands for any run of blanks. */
const withPlainBlanks = (text: string, delimiter: string): string =>
  delimiter === ' ' ? text.replace(/[ \t]+/g, ' ').replace(/^ | $/gm, '') : text;

/** The library leaves a field in its quotes if blanks follow them. */
function trimmed(field: string): string {
  const text = field.trim();
  return text.length < field.length && text.length > 1 && text[0] === '"' && text.endsWith('"')
    ? text.slice(1, -1).trim()
    : text;
}

export function strayQuote(line: number): UsageError {
  return new UsageError(
    `line ${line}: a quote opens a field, and is not closed on that line, so the rows after it would be lost. Close it or delete it.`,
  );
}

/** The parser gets a piece at a time, so that the rows of a large file are never all in memory. */
function* piecesOf(text: string): Generator<Buffer> {
  const bytes = Buffer.from(text);
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES);
}

/** Calls `take` with each row that is not empty. The text begins at line `firstLine` of its file. */
export async function forEachRow(
  table: string,
  delimiter: string,
  firstLine: number,
  take: (row: Row) => void,
): Promise<void> {
  const text = withPlainBlanks(table, delimiter);
  let line = firstLine;
  let checkedTo = 0;
  const onRecord = (fields: string[]): void => {
    const row = { fields: fields.map(trimmed), line };
    for (const [column, field] of fields.entries()) {
      if (!LINE_END.test(field)) continue;
      // A field of several lines stands in the text with its own quotes doubled. If it does not, two stray quotes have
      // met.
      checkedTo = text.indexOf(row.fields[column].replaceAll('"', '""'), checkedTo);
      if (checkedTo < 0) throw strayQuote(line);
      line += field.split(LINE_END).length - 1;
    }
    line++;
    if (row.fields.some((field) => field !== '')) take(row);
  };
  const rows = new Writable({
    objectMode: true,
    write(fields, _, done) {
      try {
        onRecord(fields);
        done();
      } catch (error) {
        done(error as Error);
      }
    },
  });
  let isLeftOpen = false;
  const parser = new Parser({ ...LENIENT, delimiter }).on('skip', () => {
    isLeftOpen = true;
  });
  await pipeline(piecesOf(text), parser, rows);
  if (isLeftOpen) throw strayQuote(line);
}

/** One line by itself, so that a stray quote in a title does no harm. If it leaves a quote open, none counts. */
export function fieldsOfLine(line: string, delimiter: string): string[] {
  const text = withPlainBlanks(line, delimiter);
  const [fields = text.split(delimiter)] = parse(text, { ...LENIENT, delimiter });
  return fields.map(trimmed);
}
