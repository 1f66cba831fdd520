/**
 * Splits the lines of a table into rows, in linear time. Real exports have stray quotes, such as the inches in
 * `"Big 3" pipe` or a note that was cut short. A CSV library would take all up to the next quote for one field, and lose
 * the points in between. Here quotes are ordinary characters, unless all those of a row enclose whole fields.
 */

export interface Row {
  readonly fields: string[];
  /** The line that it starts on. */
  readonly line: number;
}

/** A quoted field may go on for this many lines. */
const MAX_LINES = 10_000;

/** The fields of a row so far. `open` is the start of a quoted one that goes on in the next line. */
interface OpenRow {
  readonly fields: string[];
  readonly open?: string;
}

function skipBlanks(text: string, delimiter: string, from: number): number {
  let at = from;
  while ((text[at] === ' ' || text[at] === '\t') && text[at] !== delimiter) at++;
  return at;
}

/** Adds a line to a row. Undefined if the line has a stray quote. */
function withLine({ fields, open }: OpenRow, line: string, delimiter: string): OpenRow | undefined {
  for (let at = 0, before = open; at <= line.length; at++, before = undefined) {
    const start = before === undefined ? skipBlanks(line, delimiter, at) : -1;
    if (before === undefined && line[start] !== '"') {
      const next = line.indexOf(delimiter, start);
      at = next < 0 ? line.length : next;
      fields.push(line.slice(start, at));
      continue;
    }
    let end = line.indexOf('"', start + 1);
    while (end >= 0 && line[end + 1] === '"') end = line.indexOf('"', end + 2);
    const text = (before ?? '') + line.slice(start + 1, end < 0 ? undefined : end).replaceAll('""', '"');
    if (end < 0) return { fields, open: `${text}\n` };
    at = skipBlanks(line, delimiter, end + 1);
    if (at < line.length && line[at] !== delimiter) return undefined;
    fields.push(text);
  }
  return { fields };
}

/**
 * Empty rows are left out. A space as the delimiter stands for any run of blanks. A line that `isRow` accepts cannot be part of
 * a quoted field.
 */
export function* rowsOf(
  lines: Iterable<string>,
  delimiter: string,
  isRow: (fields: string[]) => boolean = () => false,
): Generator<Row> {
  /** The lines since a quote was opened. If it is never closed, each is a row of its own. */
  const held: string[] = [];
  let partial: OpenRow | undefined;
  let line = 1;
  const rowOf = (fields: string[], length = 1): Row[] => {
    line += length;
    const row = { fields: fields.map((field) => field.trim()), line: line - length };
    return row.fields.some((field) => field !== '') ? [row] : [];
  };
  const release = (): Row[] => held.splice(0).flatMap((text) => rowOf(text.split(delimiter)));
  for (const given of lines) {
    const text = delimiter === ' ' ? given.trim().replace(/[ \t]+/g, ' ') : given;
    const mayGoOn = partial && held.length < MAX_LINES && !isRow(text.split(delimiter));
    partial = mayGoOn ? withLine(partial as OpenRow, text, delimiter) : undefined;
    if (!partial && held.length > 0) yield* release();
    if (!partial && text.includes('"')) partial = withLine({ fields: [] }, text, delimiter);
    if (partial?.open !== undefined) held.push(text);
    else {
      const [row] = rowOf(partial?.fields ?? text.split(delimiter), held.splice(0).length + 1);
      partial = undefined;
      if (row) yield row;
    }
  }
  yield* release();
}
