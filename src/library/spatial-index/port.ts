/** A handle's way into the tree's code: its views of the mailbox, and the calls that pin and unpin around that code. */
import { type RegionTest, setRegionTest } from '../../core/memory/callback.ts';
import { bind } from '../../core/memory/memory.ts';
import { runAgain } from '../handles/recovery.ts';
import { SLOTS_AT } from './names/layout.ts';
import { nameOf } from './names/text.ts';
import { type Columns, Rows } from './rows.ts';
import type { TreeArena, TreeCode } from './tree/definition.ts';
import { FIELD_WORDS_AT, MAX_FIELD_WORDS } from './tree/layout.ts';
import * as box from './tree/mailbox.ts';

/** Four numbers for each term of a condition on the fields, as the mailbox has them. */
export type Terms = readonly number[];
export const NO_TERMS: Terms = [];

/**
 * A query in the tree's own terms. Its distances are measures: see `tree/measure.ts`.
 * @internal
 */
export class Query {
  shape = box.BOX;
  /** For a box: minX, minY, maxX and maxY. For any other shape: the centre's x and y, the greatest measure, and k. */
  readonly numbers = [Number.NaN, Number.NaN, Number.NaN, Number.NaN];
  terms = NO_TERMS;
  /** The test of a zone. The tree skips each region for which it is false. */
  reaches: RegionTest | undefined = undefined;
  /** No more objects than this are wanted. */
  limit = Number.POSITIVE_INFINITY;
  /** Whether rows need the names of their objects, if they have any. */
  needsNames = true;

  set(shape: number, first: number, second: number, third: number, fourth: number): this {
    const { numbers } = this;
    this.shape = shape;
    numbers[0] = first;
    numbers[1] = second;
    numbers[2] = third;
    numbers[3] = fourth;
    return this;
  }

  /** A handle uses one query again and again. Whoever needs it after the user's code has run must copy it first. */
  copy(): Query {
    const { shape, numbers, terms, reaches, limit } = this;
    return Object.assign(new Query().set(shape, numbers[0], numbers[1], numbers[2], numbers[3]), {
      terms,
      reaches,
      limit,
    });
  }
}

/** @internal */
export class Port implements Columns {
  readonly fieldWords: number;
  readonly numbers: Float64Array;
  readonly values: Int32Array;
  readonly runs: Int32Array;
  readonly ids: Int32Array;
  readonly places: Float64Array;
  readonly fields: Int32Array;
  /** In an index with string ids, the name of each row. */
  readonly names: string[] | undefined;
  readonly name: Int32Array;
  private readonly terms: Int32Array;

  /** `checkAttached` must be called before the mailbox is written, since a handle that has ended no longer owns it. */
  constructor(
    readonly arena: TreeArena,
    readonly checkAttached: () => void,
  ) {
    const code = arena.enter();
    const { buffer } = arena.words;
    const ints = (table: Int32Array | number, length: number): Int32Array =>
      typeof table === 'number' ? new Int32Array(buffer, table >>> 0, length) : table;
    const doubles = (table: Float64Array | number, length: number): Float64Array =>
      typeof table === 'number' ? new Float64Array(buffer, table >>> 0, length) : table;
    this.fieldWords = arena.words[FIELD_WORDS_AT];
    this.numbers = doubles(code.numbersTable(), box.NUMBERS);
    this.terms = ints(code.termsTable(), box.MAX_TERMS * box.TERM_WORDS);
    this.values = ints(code.valuesTable(), 2 * MAX_FIELD_WORDS);
    this.names = arena.words[SLOTS_AT] === 0 ? undefined : [];
    this.name = ints(code.nameTable(), box.NAME_WORDS);
    this.runs = ints(code.runsTable(), 2 * box.MAX_RUNS);
    this.ids = ints(code.idsTable(), box.MAX_ROWS);
    this.places = doubles(code.placesTable(), 2 * box.MAX_ROWS);
    this.fields = ints(code.fieldsTable(), box.MAX_ROWS * MAX_FIELD_WORDS);
  }

  /** Empty rows that can take this index's objects. */
  newRows(room: number): Rows {
    return new Rows(this.fieldWords, room, { names: this.names !== undefined });
  }

  /** Writes a condition into the mailbox. Returns the bits of a mode that say how many terms it has. */
  postTerms(terms: Terms): number {
    for (let i = 0; i < terms.length; i++) this.terms[i] = terms[i];
    return (terms.length / box.TERM_WORDS) << box.TERMS_SHIFT;
  }

  /** Writes a query into the mailbox, and returns its mode. */
  post(query: Query): number {
    this.checkAttached();
    const { numbers } = this;
    numbers[0] = query.numbers[0];
    numbers[1] = query.numbers[1];
    numbers[2] = query.numbers[2];
    numbers[3] = query.numbers[3];
    const mode = query.terms === NO_TERMS ? query.shape : query.shape | this.postTerms(query.terms);
    if (!query.reaches) return mode;
    setRegionTest(query.reaches);
    return mode | box.IN_ZONE;
  }

  /** See `update` in `tree/tree.ts`. */
  update(id: number, x: number, y: number, mode: number): boolean {
    const code = this.arena.enter();
    try {
      return Boolean(code.pinAndUpdate(id, x, y, mode));
    } catch (error) {
      return Boolean(this.again(error, code.update, id, x, y, mode));
    }
  }

  lookUp(id: number, mode: number): boolean {
    const code = this.arena.enter();
    try {
      return Boolean(code.pinAndLookUp(id, mode));
    } catch (error) {
      return Boolean(this.again(error, code.lookUp, id, mode));
    }
  }

  /**
   * Tries a query without a snapshot. Returns its count, or one of the mailbox's negative codes. `listing` is
   * `LISTS_IDS`, `LISTS_ROWS`, or 0 to count.
   */
  collect(query: Query, listing: number): number {
    const mode = this.post(query) | listing;
    if (this.names) return this.collectNamed(query, mode);
    const code = this.arena.enter();
    try {
      return code.pinAndQuery(mode);
    } catch (error) {
      return this.again(error, code.query, mode);
    }
  }

  /** See `resumeAround`. */
  resume(query: Query, search: number): number {
    this.post(query);
    const code = this.arena.enter();
    code.pin();
    try {
      const count = this.withNames(code.resumeAround(search), box.LISTS_ROWS, query);
      code.unpinConfirmed();
      return count;
    } catch (error) {
      return this.again(error, () => box.SPOILED);
    }
  }

  private collectNamed(query: Query, mode: number): number {
    return this.confirmed((code) => this.withNames(code.query(mode), mode, query));
  }

  /** Fills `names` for the rows that the tree has just listed. Call it under the same pin. Returns `count`. */
  withNames(count: number, mode: number, { needsNames, limit }: Pick<Query, 'needsNames' | 'limit'>): number {
    const { names, ids } = this;
    if (!names || !needsNames || (mode & box.LISTS_ROWS) === 0) return count;
    bind(this.arena);
    for (let row = 0; row < count && row < limit; row++) names[row] = nameOf(ids[row]);
    return count;
  }

  /** Runs some work pinned, and again if the thread turns out to have been ejected. */
  confirmed<Result>(work: (code: TreeCode) => Result): Result {
    const code = this.arena.pinToChange();
    try {
      const result = work(code);
      code.unpinConfirmed();
      return result;
    } catch (error) {
      return this.again(error, work, code);
    }
  }

  /** For work that reads no records but the thread's own, and so holds even if the thread has been ejected. */
  once<Result>(work: (code: TreeCode) => Result): Result {
    const result = work(this.arena.pinToChange());
    this.arena.unpin();
    return result;
  }

  /**
   * Runs `work` again after it has thrown. The arguments are passed one by one, since a closure in the caller would
   * cost an allocation on every call.
   */
  private again<Args extends unknown[], Result>(
    error: unknown,
    work: (...args: Args) => Result,
    ...args: Args
  ): Result {
    return runAgain(this.arena, error, () => work(...args));
  }
}
