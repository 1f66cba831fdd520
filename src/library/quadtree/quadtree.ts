/**
 * The paper's map from a position to a value: one of the qb trees, behind checks. Unlike the trees that `bench`
 * measures, it tidies, counts its points and ejects threads that stand still.
 * Linearization and retirement are those of the variant, and of `queries/requests.ts`.
 */
import type { Arena } from '../../core/arena/arena.ts';
import { NO_VALUE } from '../../core/arena/entry.ts';
import type { Shared } from '../../core/memory/engines.ts';
import type { Point } from '../../core/points.ts';
import { VARIANT_AT } from '../../structures/shared/layout.ts';
import { createShared, readHeader } from '../handles/header.ts';
import { QuadtreeFullError } from '../handles/recovery.ts';
import { SharedTree } from '../handles/shared-tree.ts';
import {
  type AttachOptions,
  checkBounds,
  checkBox,
  checkCentre,
  checkDistance,
  checkInteger,
  checkNames,
  checkWanted,
  isStrict,
  type QuadtreeOptions,
  type QueryOptions,
  spell,
  type Variant,
} from '../options.ts';
import { FoundPoints } from './found-points.ts';
import { VARIANTS } from './variants.ts';

const QUERY_NAMES = ['consistency'];
const NAMES = VARIANTS.map(({ name }) => name as Variant);
/** A handle counts the points again after at most this many inserts. */
const MAX_UNCOUNTED = 64;

/** One thread's handle on a lock-free map from positions to integers, which lives in shared memory. */
export class Quadtree extends SharedTree implements Iterable<Point> {
  readonly variant: Variant;
  /** @internal */
  declare protected readonly arena: Arena<(typeof VARIANTS)[number]['program']['js']>;
  /** Inserts that this handle may make before it counts again. A shared counter would make all writers contend. */
  private insertsBeforeCount = 0;

  private constructor(shared: Shared, options: AttachOptions) {
    const variant = new Int32Array(readHeader('Quadtree', shared).buffer)[VARIANT_AT];
    super('Quadtree', VARIANTS[variant].program, shared, options);
    this.variant = NAMES[variant];
  }

  /** Makes an empty tree, and returns a handle on it. */
  static create(options: QuadtreeOptions): Quadtree {
    checkNames(options, ['bounds', 'variant', 'capacity', 'maxHandles', 'owner']);
    const bounds = checkBounds(options?.bounds);
    const { variant = 'qb-o' } = options;
    if (!NAMES.includes(variant))
      throw new RangeError(`variant must be one of ${NAMES.join(', ')}, and is ${spell(variant)}`);
    const structure = VARIANTS[NAMES.indexOf(variant)];
    const shared = createShared('Quadtree', structure.program.wasm, options, (sized) =>
      structure.create({ ...sized, bounds, usual: sized.keys, clustered: true, library: true }),
    );
    return new Quadtree(shared, options);
  }

  /** Returns a new handle on a tree, from its `shared` or its `buffer`. */
  static attach(shared: Shared, options: AttachOptions = {}): Quadtree {
    checkNames(options, ['owner']);
    return new Quadtree(shared, options);
  }

  /**
   * Stores a 32-bit signed integer at a position. Returns false if the position is taken.
   * @throws RangeError if the point is outside the bounds or not finite.
   * @throws QuadtreeFullError
   */
  insert(x: number, y: number, value = 0): boolean {
    this.checkInBounds(x, y);
    if (typeof value !== 'number' || (value | 0) !== value) checkInteger('value', value, -(2 ** 31), 2 ** 31 - 1);
    if (this.insertsBeforeCount === 0 && !this.countAgain(x, y)) return false;
    this.checkAttached();
    const code = this.arena.pinToChange();
    let inserted: boolean;
    try {
      inserted = code.insert(x, y, value);
      code.unpinConfirmed();
    } catch (error) {
      inserted = this.recover(error, code.insert, x, y, value);
    }
    if (inserted) this.insertsBeforeCount--;
    return Boolean(inserted);
  }

  /** Returns false if no point is there. */
  remove(x: number, y: number): boolean {
    this.checkAttached();
    if (!this.inBounds(x, y)) return false;
    const code = this.arena.pinToChange();
    try {
      const result = code.remove(x, y);
      code.unpinConfirmed();
      return Boolean(result);
    } catch (error) {
      return Boolean(this.recover(error, code.remove, x, y));
    }
  }

  /**
   * Moves a point, with its value, atomically. Returns false if the old position is free or the new one taken.
   * @throws RangeError if the new position is outside the bounds or not finite.
   * @throws QuadtreeFullError
   */
  move(oldX: number, oldY: number, newX: number, newY: number): boolean {
    this.checkInBounds(newX, newY);
    this.checkAttached();
    if (!this.inBounds(oldX, oldY)) return false;
    const code = this.arena.pinToChange();
    try {
      const result = code.move(oldX, oldY, newX, newY);
      code.unpinConfirmed();
      return Boolean(result);
    } catch (error) {
      return Boolean(this.recover(error, code.move, oldX, oldY, newX, newY));
    }
  }

  get(x: number, y: number): number | undefined {
    this.checkAttached();
    if (!this.inBounds(x, y)) return undefined;
    const code = this.arena.enter();
    let value: number;
    code.pin();
    try {
      value = code.get(x, y);
      code.unpinConfirmed();
    } catch (error) {
      value = this.recover(error, code.get, x, y);
    }
    return value === NO_VALUE ? undefined : value;
  }

  contains(x: number, y: number): boolean {
    return this.get(x, y) !== undefined;
  }

  /** The points in a rectangle, edges included, in no particular order. */
  range(minX: number, minY: number, maxX: number, maxY: number, options?: QueryOptions): Point[] {
    checkBox(minX, minY, maxX, maxY, false);
    const strict = this.checkQuery(options);
    this.arena.enter().askRange(minX, minY, maxX, maxY);
    return this.find(strict);
  }

  /** The points in a circle, its edge included, in no particular order. */
  within(x: number, y: number, radius: number, options?: QueryOptions): Point[] {
    checkCentre(x, y);
    checkDistance('radius', radius);
    const strict = this.checkQuery(options);
    this.arena.enter().askWithin(x, y, radius);
    return this.find(strict);
  }

  /** The `k` points nearest to a position, nearest first. */
  nearest(x: number, y: number, k = 1, options?: QueryOptions): Point[] {
    checkCentre(x, y);
    checkWanted(k);
    const strict = this.checkQuery(options);
    if (k === 0) return [];
    this.arena.enter().askNearest(x, y, k, Number.POSITIVE_INFINITY);
    return this.find(strict);
  }

  /** All points. */
  points(options?: QueryOptions): Point[] {
    return this.range(...this.bounds, options);
  }

  /** Iterates over the points as they were at one moment. The tree may be changed meanwhile. */
  [Symbol.iterator](): IterableIterator<Point> {
    return this.points().values();
  }

  /** In a full tree it throws, unless the position is taken: that insert needs no room, and just returns false. */
  private countAgain(x: number, y: number): boolean {
    this.checkAttached();
    // `size` also asks the system about other threads, which is worth its time only before an error.
    const room = Math.max(0, this.capacity - this.arena.enter().countedKeys()) || this.capacity - this.size;
    if (room > 0) this.insertsBeforeCount = Math.min(MAX_UNCOUNTED, Math.ceil(room / 1024));
    else if (!this.contains(x, y))
      throw new QuadtreeFullError(`the tree is full: its capacity is ${this.capacity} points`);
    return room > 0;
  }

  /** Returns whether the query is strict. */
  private checkQuery(options: QueryOptions | undefined): boolean {
    checkNames(options, QUERY_NAMES);
    const strict = isStrict(options);
    this.checkAttached();
    return strict;
  }

  /** Runs the query that has just been asked. */
  private find(strict: boolean): Point[] {
    const found = FoundPoints.by(this.arena, strict);
    const { values, places, length } = found;
    const points: Point[] = [];
    for (let i = 0; i < length; i++) points.push({ x: places[2 * i], y: places[2 * i + 1], value: values[i] });
    found.giveBack();
    return points;
  }
}
