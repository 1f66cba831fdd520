/**
 * Splits the lines of a table into rows, in linear time. d3-dsv reads quoted fields, and wants them well formed. Real
 * exports have stray quotes, such as the inches in `"Big 3" pipe` or a note that was cut short. A CSV parser would
 * take all up to the next quote for one field, and lose the points in between. So each line is first looked over
 * here: unless its quotes enclose whole fields, they are ordinary characters.
 */
import { type DSV, dsvFormat } from 'd3-dsv';

export interface Row {
  readonly fields: string[];
  /** The line that it starts on. */
  readonly line: number;
}

/** A quoted field may go on for so many lines. */
const MAX_LINES = 10_000;

/** A line is `unquoted` if it has no quotes, or stray ones. */
type Quoting = 'closed' | 'open' | 'unquoted';

/** The first place from `from` on, in a direction, that is no blank. */
function skipBlanks(text: string, delimiter: string, from: number, direction = 1): number {
  let at = from;
  while ((text[at] === ' ' || text[at] === '\t') && text[at] !== delimiter) at += direction;
  return at;
}

/** How a line ends, which may start inside quotes. */
function quotingOf(line: string, delimiter: string, startsInside: boolean): Quoting {
  for (let at = 0, inside = startsInside; ; inside = false) {
    if (!inside) at = skipBlanks(line, delimiter, at);
    if (inside || line[at] === '"') {
      for (at = line.indexOf('"', inside ? at : at + 1); at >= 0 && line[at + 1] === '"'; )
        at = line.indexOf('"', at + 2);
      if (at < 0) return 'open';
      at = skipBlanks(line, delimiter, at + 1);
      if (at < line.length && line[at] !== delimiter) return 'unquoted';
    }
    at = line.indexOf(delimiter, at) + 1;
    if (at === 0) return 'closed';
  }
}

/** Removes the blanks beside delimiters, so that a field's quotes are at its very ends. */
function withoutPadding(text: string, delimiter: string): string {
  if (!/[ \t]"|"[ \t]/.test(text)) return text;
  const trimmed = (piece: string): string =>
    piece.slice(skipBlanks(piece, delimiter, 0), skipBlanks(piece, delimiter, piece.length - 1, -1) + 1);
  return text.split(delimiter).map(trimmed).join(delimiter);
}

export class RowSplitter {
  private readonly format: DSV;
  /** The lines since a quote was opened. */
  private readonly held: string[] = [];
  private readonly rows: Row[] = [];

  /** A space stands for any run of blanks. A line that `isRow` accepts cannot be part of a quoted field. */
  constructor(
    private readonly delimiter: string,
    private nextLine: number,
    private readonly isRow: (fields: string[]) => boolean = () => false,
  ) {
    this.format = dsvFormat(delimiter);
  }

  /** Takes whole lines, and returns the rows that they complete. Empty rows are left out. */
  split(lines: readonly string[], isEnd: boolean): Row[] {
    for (const line of lines) this.take(this.delimiter === ' ' ? line.trim().replace(/[ \t]+/g, ' ') : line);
    if (isEnd) this.releaseHeld();
    return this.rows.splice(0);
  }

  private take(text: string): void {
    const { delimiter, held } = this;
    const isInside = held.length > 0;
    const isPlain = isInside ? held.length === MAX_LINES || this.isRow(text.split(delimiter)) : !text.includes('"');
    const quoting = isPlain ? 'unquoted' : quotingOf(text, delimiter, isInside);
    if (quoting === 'open') held.push(text);
    else if (quoting === 'closed') {
      const lines = [...held.splice(0), text];
      const [fields] = this.format.parseRows(withoutPadding(lines.join('\n'), delimiter));
      this.add(fields, lines.length);
    } else if (isInside) {
      this.releaseHeld();
      this.take(text);
    } else this.add(text.split(delimiter));
  }

  /** The quote was never closed, so each line since is a row of its own. */
  private releaseHeld(): void {
    for (const text of this.held.splice(0)) this.add(text.split(this.delimiter));
  }

  private add(fields: string[], lines = 1): void {
    for (let i = 0; i < fields.length; i++) fields[i] = fields[i].trim();
    if (fields.some((field) => field !== '')) this.rows.push({ fields, line: this.nextLine });
    this.nextLine += lines;
  }
}
