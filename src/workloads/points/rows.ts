/**
 * Splits the lines of a table into rows, in linear time. d3-dsv does the splitting, and wants well-formed CSV. Real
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

type Quoting = 'closed' | 'open' | 'stray';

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
      if (at < line.length && line[at] !== delimiter) return 'stray';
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
  private held: string[] = [];
  /** Well-formed rows that are yet to be split, and the line that each starts on. */
  private readonly texts: string[] = [];
  private readonly starts: number[] = [];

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
    const starts = this.starts.splice(0);
    return this.format.parseRows(this.texts.splice(0).join('\n'), (fields, index) => {
      for (let i = 0; i < fields.length; i++) fields[i] = fields[i].trim();
      return fields.some((field) => field !== '') ? { fields, line: starts[index] } : null;
    });
  }

  private take(text: string): void {
    const { delimiter, held } = this;
    if (held.length === 0 && !text.includes('"')) {
      this.queue(text);
      return;
    }
    const isInside = held.length > 0;
    const cannotGoOn = isInside && (held.length === MAX_LINES || this.isRow(text.split(delimiter)));
    const quoting = cannotGoOn ? 'stray' : quotingOf(text, delimiter, isInside);
    if (quoting === 'stray' && isInside) {
      this.releaseHeld();
      this.take(text);
      return;
    }
    held.push(text);
    if (quoting === 'stray') this.releaseHeld();
    if (quoting !== 'closed') return;
    this.queue(withoutPadding(held.join('\n'), delimiter), held.length);
    this.held = [];
  }

  /** Their quotes enclose no field, so each line is a row of its own, and its quotes are escaped. */
  private releaseHeld(): void {
    for (const text of this.held.splice(0)) this.queue(this.format.formatRow(text.split(this.delimiter)));
  }

  private queue(text: string, lines = 1): void {
    this.texts.push(text);
    this.starts.push(this.nextLine);
    this.nextLine += lines;
  }
}
