/** Objects as columns of numbers. They are copied in this form, and become JavaScript objects only at the very end. */

export interface Columns {
  readonly ids: Int32Array;
  /** An x and a y for each. */
  readonly places: Float64Array;
  /** The words of each one's fields. */
  readonly fields: Int32Array;
  /** In an index with string ids. */
  readonly names?: string[] | undefined;
  /** Of objects that are to be stored: the bits of `fields` that are to be written. */
  readonly masks?: Int32Array | undefined;
}

/** What takes the answer of a query, a part at a time. */
export interface Sink {
  /** The query starts again. */
  clear(): void;
  /** Returns false once it has enough. */
  take(columns: Columns, start: number, end: number): boolean;
}

/** A sink that only counts. It ignores the columns, so the query need not fill them. */
export class Counter implements Sink {
  length = 0;

  constructor(private readonly limit: number) {}

  clear(): void {
    this.length = 0;
  }

  take(_columns: Columns, start: number, end: number): boolean {
    this.length = Math.min(this.limit, this.length + end - start);
    return this.length < this.limit;
  }
}

/** Below this length a loop is quicker than `set`, which needs a new view. */
const SHORT = 100;

function copy<Column extends Int32Array | Float64Array>(
  source: Column,
  start: number,
  end: number,
  target: Column,
  at: number,
): void {
  if (end - start >= SHORT) target.set(source.subarray(start, end), at);
  else for (let i = start; i < end; i++) target[at + i - start] = source[i];
}

export class Rows implements Columns, Sink {
  length = 0;
  /** It takes no more than this many. */
  limit = Number.POSITIVE_INFINITY;
  ids: Int32Array;
  places: Float64Array;
  fields: Int32Array;
  readonly names: string[] | undefined;
  masks: Int32Array | undefined;
  private readonly onlyIds: boolean;

  /** With `onlyIds` the places and the fields stay empty. Rows with `masks` cannot grow. */
  constructor(
    readonly fieldWords: number,
    room: number,
    { onlyIds = false, names = false, masks = false } = {},
  ) {
    this.onlyIds = onlyIds;
    this.names = names ? [] : undefined;
    this.masks = masks ? new Int32Array(fieldWords * room) : undefined;
    this.ids = new Int32Array(room);
    this.places = new Float64Array(onlyIds ? 0 : 2 * room);
    this.fields = new Int32Array(onlyIds ? 0 : fieldWords * room);
  }

  clear(): void {
    this.length = 0;
  }

  take({ ids, places, fields, names }: Columns, start: number, end: number): boolean {
    const { length, fieldWords } = this;
    const last = Math.min(end, start + this.limit - length);
    if (length + last - start > this.ids.length) this.grow(Math.max(length + last - start, 2 * length));
    copy(ids, start, last, this.ids, length);
    for (let row = start; names && this.names && row < last; row++) this.names[length + row - start] = names[row];
    if (!this.onlyIds) {
      copy(places, 2 * start, 2 * last, this.places, 2 * length);
      copy(fields, fieldWords * start, fieldWords * last, this.fields, fieldWords * length);
    }
    this.length += last - start;
    return this.length < this.limit;
  }

  /** Keeps the rows for which `test` is true. */
  keep(test: (row: number) => boolean): void {
    let kept = 0;
    for (let row = 0; row < this.length; row++) if (test(row)) copyRow(this, row, this, kept++, this.fieldWords);
    this.length = kept;
  }

  private grow(room: number): void {
    const larger = new Rows(this.fieldWords, room, { onlyIds: this.onlyIds });
    larger.take(this, 0, this.length);
    this.ids = larger.ids;
    this.places = larger.places;
    this.fields = larger.fields;
  }
}

export function copyRow(source: Columns, row: number, target: Columns, at: number, fieldWords: number): void {
  target.ids[at] = source.ids[row];
  target.places[2 * at] = source.places[2 * row];
  target.places[2 * at + 1] = source.places[2 * row + 1];
  for (let word = 0; word < fieldWords; word++)
    target.fields[fieldWords * at + word] = source.fields[fieldWords * row + word];
  if (source.names && target.names) target.names[at] = source.names[row];
  if (!source.masks || !target.masks) return;
  for (let word = 0; word < fieldWords; word++)
    target.masks[fieldWords * at + word] = source.masks[fieldWords * row + word];
}
