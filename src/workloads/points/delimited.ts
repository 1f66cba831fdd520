/** Points from CSV, TSV and their kin, as people really save them. */
import { UsageError } from '../../core/errors.ts';
import { addCell, isPair, isWkt } from './cell.ts';
import { isDegrees } from './columns.ts';
import { filledWidth, findLayout, HEAD_LINES, type Layout } from './layout.ts';
import { type DecimalMark, isMissing, looksNumeric, Numbers } from './numbers.ts';
import type { PointsOptions } from './options.ts';
import type { PointList, PointReader } from './point-list.ts';
import { type Row, RowSplitter } from './rows.ts';

/** Such as #N/A and #DIV/0!. They are bad values, not comments. */
const SPREADSHEET_ERROR = /^#(N\/A|#+|[\p{Lu}/\d_]+[!?])$/u;
const TOTAL = /^(grand )?(total|sum)s?:?$/i;

/** In characters. A longer one would take many times its size to split. */
const MAX_LINE = 2 ** 24;

/** Which way a number such as 1,234 is meant, where the rest of the file says so. */
function usualMark({ delimiter, header, x }: Layout, text: string): DecimalMark | undefined {
  const mark = text.includes(',') ? 'comma' : 'point';
  // Degrees have no thousands.
  if (header && isDegrees(header[x])) return mark;
  // A spreadsheet separates by semicolons where the decimal mark is a comma.
  return (delimiter === ';') === (mark === 'comma') ? mark : undefined;
}

function holdsPosition({ x, y }: Layout, fields: readonly string[]): boolean {
  return x === y ? isWkt(fields[x]) || isPair(fields[x]) : looksNumeric(fields[x]) && looksNumeric(fields[y]);
}

export class DelimitedReader implements PointReader {
  private readonly numbers: Numbers;
  private body: { layout: Layout; splitter: RowSplitter } | undefined;
  /** The whole lines that have not been split into rows, how many there have been, and the start of the next. */
  private lines: string[] = [];
  private lineCount = 0;
  private partial = '';
  /** A row that is skipped if it turns out to be the last. */
  private total: Row | undefined;

  constructor(
    private readonly points: PointList,
    private readonly options: PointsOptions,
  ) {
    this.numbers = new Numbers(points, options.decimal);
  }

  write(text: string): void {
    // Old programs end a file with this character.
    const lines = text.replaceAll('\x1a', '').split('\n');
    lines[0] = this.partial + lines[0];
    if (lines[0].length > MAX_LINE)
      throw new UsageError(`line ${this.lineCount + 1} is longer than the limit of ${MAX_LINE / 2 ** 20} MB`);
    this.partial = lines.pop() as string;
    this.lineCount += lines.length;
    this.lines = this.lines.concat(lines);
    if (this.body || this.lines.length >= HEAD_LINES) this.readLines(false);
  }

  end(): void {
    this.lines.push(this.partial);
    const layout = this.readLines(true);
    if (this.total) this.points.notes.add(`line ${this.total.line} skipped as a row of totals`);
    this.numbers.end((doubtful) => usualMark(layout, doubtful));
  }

  private readLines(isEnd: boolean): Layout {
    this.body ??= this.begin();
    const { layout, splitter } = this.body;
    for (const row of splitter.split(this.lines.splice(0), isEnd)) this.visit(row, layout);
    return layout;
  }

  private begin(): NonNullable<DelimitedReader['body']> {
    const layout = findLayout(this.lines.slice(0, HEAD_LINES), this.options);
    const { x, y, header, width, delimiter, firstLine } = layout;
    const [xName, yName] = [x, y].map((column) => (header ? `"${header[column]}"` : column + 1));
    this.points.notes.add(
      x === y ? `the positions are in the column ${xName}` : `x and y are the columns ${xName} and ${yName}`,
    );
    this.lines.splice(0, firstLine - 1);
    // Exports with tabs seldom quote. Two stray quotes must not swallow the rows between them.
    const isRow = (fields: string[]): boolean =>
      delimiter === '\t' && fields.length === width && holdsPosition(layout, fields);
    return { layout, splitter: new RowSplitter(delimiter, firstLine, isRow) };
  }

  private visit(row: Row, layout: Layout): void {
    const { fields, line } = row;
    const { x, y, header, width } = layout;
    const isComment =
      fields[0].startsWith('#') &&
      !SPREADSHEET_ERROR.test(fields[0]) &&
      !looksNumeric(fields[x]) &&
      !holdsPosition(layout, fields);
    if (isComment || (header && fields[x] === header[x] && fields[y] === header[y])) return;
    if (fields.length > width && filledWidth(row) > width) {
      throw new UsageError(
        `line ${line}: ${filledWidth(row)} fields where ${width} are expected. Put quotes around values that hold the separator, such as decimal commas.`,
      );
    }
    if (this.total) this.add(this.total, layout);
    this.total = TOTAL.test(fields[0]) ? row : undefined;
    if (!this.total) this.add(row, layout);
  }

  private add({ fields, line }: Row, { x, y, header }: Layout): void {
    if (x === y) addCell(fields[x] ?? '', header?.[x] ?? '', this.points, `line ${line}`);
    else if (isMissing(fields[x]) && isMissing(fields[y])) this.points.unlocated++;
    else this.numbers.add(fields[x] ?? '', fields[y] ?? '', line);
  }
}
