/**
 * Checks a structure's answers, after its timed cases. The audit shows only that its keys follow from the updates that
 * said that they succeeded. A lookup, a query or an update that gives up can be wrong, and very fast, without
 * disturbing that.
 *
 * So one thread makes some of the cell's own operations, and sets each answer against the keys that the audit finds.
 */

import { type Bounds, isInBox, type Point } from '../../core/points.ts';
import type { Handle, Operations, Visitor } from '../../core/structure.ts';
import { amountOf } from '../../workloads/dimensions.ts';
import { BATCH, INSERT, MOVE, NEAREST, RANGE, REMOVE } from '../../workloads/loop/batch.ts';
import { CHECK_STREAM } from '../../workloads/random.ts';
import { type OperationSource, OperationStream } from '../../workloads/stream.ts';
import { whenThereIsRoom } from './loop.ts';

const BATCHES = 32;
/** A slow structure makes only the operations that fit in this time, but never fewer than `LEAST_OPERATIONS`. */
const LIMIT_MS = 100;
const LEAST_OPERATIONS = 32;

/** `ends` are its key's x and y, and then a move's new key. For a range they are its two corners. */
interface Operation {
  readonly kind: number;
  readonly ends: Bounds;
}

/** The values that a plug-in has stored are unknown, since it can be asked only whether it has a key. */
type KnownPoint = Omit<Point, 'value'> & { readonly value?: number };

/** The stored keys in those squares of a coarse grid that the operations touch. Millions of others need not be kept. */
class KnownKeys {
  private readonly squares = new Map<number, KnownPoint[]>();
  private readonly watched: Uint8Array;
  private readonly side: number;

  constructor(
    private readonly range: number,
    keys: number,
  ) {
    this.side = Math.min(1024, Math.ceil(Math.sqrt(keys) / 4));
    this.watched = new Uint8Array(this.side ** 2);
  }

  watch(box: Bounds): void {
    for (const [first, last] of this.columnsOf(box)) this.watched.fill(1, first, last + 1);
  }

  add(point: KnownPoint): void {
    const square = this.squareOf(point.x, point.y);
    if (!this.watched[square]) return;
    const points = this.squares.get(square) ?? [];
    points.push(point);
    this.squares.set(square, points);
  }

  at(x: number, y: number): KnownPoint | undefined {
    return this.within([x, y, x, y])[0];
  }

  delete(point: KnownPoint): void {
    const square = this.squares.get(this.squareOf(point.x, point.y)) as KnownPoint[];
    square.splice(square.indexOf(point), 1);
  }

  within(box: Bounds): KnownPoint[] {
    const found: KnownPoint[] = [];
    for (const [first, last] of this.columnsOf(box))
      for (let square = first; square <= last; square++)
        for (const point of this.squares.get(square) ?? []) if (isInBox(point, box)) found.push(point);
    return found;
  }

  private squareOf(x: number, y: number): number {
    const { range, side } = this;
    const along = (value: number): number => Math.min(side - 1, Math.max(0, Math.floor((value / range) * side)));
    return along(x) * side + along(y);
  }

  /** For each column that a box meets: its first square and its last. */
  private columnsOf([minX, minY, maxX, maxY]: Bounds): [number, number][] {
    const [bottom, top, end] = [this.squareOf(minX, minY), this.squareOf(minX, maxY), this.squareOf(maxX, maxY)];
    const columns: [number, number][] = [];
    for (let shift = 0; top + shift <= end; shift += this.side) columns.push([bottom + shift, top + shift]);
    return columns;
  }
}

function operationsOf(source: OperationSource): Operation[] {
  const stream = new OperationStream(source, CHECK_STREAM);
  return Array.from({ length: BATCHES * BATCH }, (_, number) => {
    const i = number % BATCH;
    if (i === 0) stream.next();
    return { kind: stream.kindAt(i), ends: stream.endsAt(i) };
  });
}

function boxesOf({ kind, ends }: Operation): Bounds[] {
  const [x, y, newX, newY] = ends;
  if (kind === MOVE)
    return [
      [x, y, x, y],
      [newX, newY, newX, newY],
    ];
  return [kind === RANGE ? ends : [x, y, x, y]];
}

/** Takes an answer's points out of `unlisted`, and says what is wrong with the first that is not rightly there. */
function faultOfListed(answer: readonly Point[], unlisted: Map<string, KnownPoint>): string | undefined {
  if (!Array.isArray(answer)) return 'returned no array';
  for (const point of answer) {
    const key = `(${point?.x}, ${point?.y})`;
    const known = unlisted.get(key);
    if (!known) return `listed ${key}, which is not stored there, or was listed already`;
    if (known.value !== undefined && known.value !== point.value)
      return `gave ${key} the value ${point.value}, and not ${known.value}`;
    unlisted.delete(key);
  }
  return undefined;
}

const byName = (points: readonly KnownPoint[]): Map<string, KnownPoint> =>
  new Map(points.map((point) => [`(${point.x}, ${point.y})`, point]));

/** How a range's answer differs from the points that it should list, if it does. */
function faultOfRange(answer: readonly Point[], right: readonly KnownPoint[]): string | undefined {
  const unlisted = byName(right);
  const fault = faultOfListed(answer, unlisted);
  const [missed] = unlisted.keys();
  return (
    fault ??
    (missed && `listed ${answer.length} of the ${right.length} keys that are stored there, and missed ${missed}`)
  );
}

/** Two ways to work out one distance may differ by this factor. */
const ROUNDING = 1 + 1e-12;

/** A search for the nearest, with its answer. */
class NearestAnswer {
  /** No point that it may list lies outside. */
  readonly box: Bounds;
  /** A point that is nearer than this must be in the answer. */
  private readonly reach: number;

  constructor(
    private readonly x: number,
    private readonly y: number,
    private readonly k: number,
    private readonly answer: readonly Point[],
  ) {
    const isFull = Array.isArray(answer) && answer.length >= k;
    const farthest = isFull ? answer.reduce((most, point) => Math.max(most, this.away(point)), 0) : Number.NaN;
    this.reach = Number.isNaN(farthest) ? Number.POSITIVE_INFINITY : farthest;
    this.box = [x - 2 * this.reach, y - 2 * this.reach, x + 2 * this.reach, y + 2 * this.reach];
  }

  check(known: KnownKeys): void {
    const fault = this.faultAmong(known.within(this.box));
    if (fault) throw new Error(`it answers wrongly: nearest(${this.x}, ${this.y}, ${this.k}) ${fault}`);
  }

  private faultAmong(stored: readonly KnownPoint[]): string | undefined {
    const { answer, k, reach } = this;
    const unlisted = byName(stored);
    const fault = faultOfListed(answer, unlisted);
    if (fault) return fault;
    if (answer.length > k) return `listed ${answer.length} points`;
    if (answer.some((point, i) => i > 0 && this.away(point) * ROUNDING < this.away(answer[i - 1])))
      return 'did not list the nearest first';
    const [missed] = [...unlisted].find(([, point]) => this.away(point) * ROUNDING < reach) ?? [];
    return missed && `missed ${missed}`;
  }

  private away(point: KnownPoint): number {
    return Math.hypot(point?.x - this.x, point?.y - this.y);
  }
}

/** The first of the items, which fit in the time for the checks. */
function* inTime<Item>(items: readonly Item[], beat: () => void): Generator<[number, Item]> {
  const deadline = performance.now() + LIMIT_MS;
  for (const [number, item] of items.entries()) {
    if (number >= LEAST_OPERATIONS && performance.now() > deadline) return;
    yield [number, item];
    beat();
  }
}

class Checker {
  private readonly operations: Required<Operations>;

  constructor(
    private readonly handle: Handle,
    private readonly known: KnownKeys,
  ) {
    this.operations = handle.operations as Required<Operations>;
  }

  /** Each key that an update names is looked up afterwards, so lookups are checked under every mix. */
  check({ kind, ends }: Operation, value: number): void {
    const { known } = this;
    const [x, y, newX, newY] = ends;
    const stored = known.at(x, y);
    if (kind === INSERT) {
      if (this.expect('insert', [x, y, value], !stored)) known.add({ x, y, value });
    } else if (kind === REMOVE) {
      if (this.expect('remove', [x, y], stored !== undefined)) known.delete(stored as KnownPoint);
    } else if (kind === MOVE) {
      if (this.expect('move', ends, stored !== undefined && !known.at(newX, newY))) {
        known.delete(stored as KnownPoint);
        known.add({ x: newX, y: newY, value: stored?.value });
      }
      this.lookUp(newX, newY);
    } else if (kind === RANGE) {
      this.checkRange(ends);
      return;
    }
    this.lookUp(x, y);
  }

  search([x, y]: Bounds, k: number): NearestAnswer {
    return new NearestAnswer(x, y, k, this.call('nearest', [x, y, k]) as Point[]);
  }

  private lookUp(x: number, y: number): void {
    this.expect('contains', [x, y], this.known.at(x, y) !== undefined);
  }

  private checkRange(box: Bounds): void {
    const fault = faultOfRange(this.call('range', box) as Point[], this.known.within(box));
    if (fault) throw new Error(`it answers wrongly: range(${box.join(', ')}) ${fault}`);
  }

  /** Returns `right`. As in the measuring loop, any answer counts as true or false. */
  private expect(method: keyof Operations, args: readonly number[], right: boolean): boolean {
    const answer = this.call(method, args);
    if (Boolean(answer) === right) return right;
    throw new Error(`it answers wrongly: ${method}(${args.join(', ')}) returned ${answer}, and not ${right}`);
  }

  private call(method: keyof Operations, args: readonly number[]): unknown {
    const { operations } = this;
    return whenThereIsRoom(this.handle, () => Reflect.apply(operations[method], operations, args));
  }
}

/**
 * Throws at the first wrong answer. It changes the structure. `visitKeys` visits every stored key, and `beat` is a sign
 * of life.
 */
export function checkAnswers(
  handle: Handle,
  source: OperationSource,
  visitKeys: (visit: Visitor) => void,
  beat: () => void,
): void {
  const operations = operationsOf(source);
  const known = new KnownKeys(source.keys.range, source.keys.count);
  const checker = new Checker(handle, known);
  // Only its answer tells which keys a search for the nearest is about. So these come first, before any update.
  const centres = operations.filter(({ kind }) => kind === NEAREST);
  const k = amountOf(source.workload, 'neighbours');
  const searches = Array.from(inTime(centres, beat), ([, { ends }]) => checker.search(ends, k));
  for (const box of [...operations.flatMap(boxesOf), ...searches.map(({ box }) => box)]) known.watch(box);
  visitKeys((x, y, value) => known.add({ x, y, value: handle.inspect && value }));
  for (const [, search] of inTime(searches, beat)) search.check(known);
  for (const [number, operation] of inTime(operations, beat)) checker.check(operation, number % BATCH);
}
