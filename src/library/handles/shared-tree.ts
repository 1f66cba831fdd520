/// <reference lib="esnext.disposable" preserve="true" />
/**
 * What the two public classes have in common: a thread's handle on shared memory, from attaching to releasing.
 *
 * Invariants: a handle is pinned only within a call, so an idle one never holds back reclamation. It runs none of the
 *   caller's code while pinned. A call that throws an error of the library's has changed nothing. One that the engine
 *   cuts short, by a stack overflow, is like a death: it takes effect whole or not at all, and the thread's next call
 *   finishes it.
 *
 * Every call has one form. It pins, does its work, and ends with `unpinConfirmed`. If any of that throws, `recover`
 * runs the work again.
 */

import type { Program } from '../../core/arena/arena.ts';
import { AREA_ANNOUNCEMENT, areaOf, EJECTED, WARNED } from '../../core/arena/layout.ts';
import { garbageBytes } from '../../core/arena/usage.ts';
import type { Engine, Shared } from '../../core/memory/engines.ts';
import type { Bounds } from '../../core/points.ts';
import { AXIS_MAX, AXIS_MIN, X_AXIS, Y_AXIS } from '../../structures/shared/axes.ts';
import { type AttachOptions, checkInteger, checkReleased, MAX_OWNER, type Released, spell } from '../options.ts';
import { Attachment, type Seat } from './attachment.ts';
import { readHeader, type TreeKind } from './header.ts';
import { hasEnded, isKnownToRun, threadId, type WatchedPool, type WatchedWorker, watch } from './host.ts';
import { type IndexArena, type IndexCode, runAgain } from './recovery.ts';
import type { HeldArea } from './thread-area.ts';

export interface Stats {
  size: number;
  /** How much of `maxHandles` is in use. The handles of one thread count as one, unless they have different owners. */
  handles: number;
  /** Memory that updates have given up, and that must wait before it is used again. */
  garbageBytes: number;
  /**
   * The threads that have stayed in one call while others made hundreds of updates. One that has no id has `threadId`
   * 0.
   */
  laggards: Released[];
}

/** Ends the handles that are collected without `detach`. */
const forgotten = new FinalizationRegistry<Seat>((attachment) => attachment.drop());

const nameOf = ({ worker, owner }: HeldArea): Released => (owner > 0 ? { owner } : { threadId: Math.max(0, worker) });

export abstract class SharedTree {
  /** All of the index. Send it to a worker, and `attach` there. */
  readonly shared: Shared;
  /** The same bytes. A handle that is attached to these runs on the slower `js` engine. */
  readonly buffer: SharedArrayBuffer;
  readonly engine: Engine;
  readonly bounds: Bounds;
  readonly capacity: number;
  /** @internal */
  protected readonly arena: IndexArena;
  /** The bounds again. A frozen array is slow to read. */
  private readonly edges: Float64Array;
  private readonly attachment: Seat;
  /** Undefined once the handle has been detached. */
  private area: Seat['area'] | undefined;

  /** @internal */
  protected constructor(
    kind: TreeKind,
    program: Program<IndexCode>,
    shared: Shared,
    { owner }: AttachOptions,
    seat?: Seat,
  ) {
    const { buffer, capacity } = readHeader(kind, shared);
    if (owner !== undefined) checkInteger('owner', owner, 1, MAX_OWNER);
    this.shared = shared;
    this.buffer = buffer;
    this.capacity = capacity;
    this.attachment = seat ?? Attachment.take(program, shared, owner);
    this.area = this.attachment.area;
    forgotten.register(this, this.attachment, this);
    this.arena = this.attachment.arenaFor(shared);
    this.engine = this.arena.engine;
    const edge = (axis: number, end: number): number => this.arena.floats[(axis + end) >> 1];
    this.bounds = Object.freeze([
      edge(X_AXIS, AXIS_MIN),
      edge(Y_AXIS, AXIS_MIN),
      edge(X_AXIS, AXIS_MAX),
      edge(Y_AXIS, AXIS_MAX),
    ]);
    this.edges = Float64Array.from(this.bounds);
  }

  /** How many are stored. It is exact while none is being added or removed. */
  get size(): number {
    this.checkAttached();
    const atRest = this.arena.enter().keysAtRest();
    if (atRest >= 0) return atRest;
    this.attachment.settle();
    return Math.max(0, this.arena.enter().countedKeys());
  }

  /** What an operator wants to know. It holds up nobody, and its parts may be from slightly different moments. */
  stats(): Stats {
    const { size, arena, attachment } = this;
    attachment.release(attachment.held().filter(hasEnded));
    const areas = attachment.held();
    const lags = ({ thread }: HeldArea): boolean =>
      (Atomics.load(arena.words, areaOf(thread) + AREA_ANNOUNCEMENT) & (WARNED | EJECTED)) !== 0;
    const laggards = areas.filter(lags).map(nameOf);
    return { size, handles: areas.length, garbageBytes: garbageBytes(arena.words), laggards };
  }

  /** Gives up this handle. The index and the other handles stay as they are. */
  detach(): void {
    this.area = undefined;
    if (forgotten.unregister(this)) this.attachment.drop();
  }

  [Symbol.dispose](): void {
    this.detach();
  }

  /**
   * Makes this thread release a Node worker, or the workers of a Piscina pool, when they end. It does that unasked for
   * all that it starts after the library has been loaded.
   */
  watch(target: WatchedWorker | WatchedPool): void {
    this.checkAttached();
    watch(target);
  }

  /**
   * Frees what a worker held that has ended, and finishes any update that it was in. Returns how much of `maxHandles`
   * that was. The worker must be gone. One that is known to run is refused, but this thread knows only the Node workers
   * that it started.
   */
  release(released: Released): number {
    checkReleased(released);
    this.checkAttached();
    const { attachment } = this;
    const areas = attachment
      .held()
      .filter(({ owner, worker }) => owner === released.owner || worker === released.threadId);
    if (released.threadId === threadId || areas.some(({ thread }) => thread === attachment.area.thread))
      throw new Error('a thread cannot release itself. Use detach.');
    const running = [released.threadId ?? 0, ...areas.map(({ worker }) => worker)].find(
      (id) => id > 0 && isKnownToRun(id),
    );
    if (running) throw new Error(`the worker ${running} still runs. Wait for its 'exit', when it is released anyway.`);
    return attachment.release(areas);
  }

  /** @internal */
  protected checkAttached(): void {
    if (this.area?.isIdle !== true) this.checkReady();
  }

  private checkReady(): void {
    if (!this.area || !this.attachment.isReady())
      throw new Error('this handle has been detached or released. Attach a new one.');
  }

  /** @internal */
  protected inBounds(x: number, y: number): boolean {
    const { edges } = this;
    return (
      typeof x === 'number' && typeof y === 'number' && x >= edges[0] && x <= edges[2] && y >= edges[1] && y <= edges[3]
    );
  }

  /** @internal */
  protected checkInBounds(x: number, y: number): void {
    if (!this.inBounds(x, y))
      throw new RangeError(`(${spell(x)}, ${spell(y)}) is not a point within the bounds ${spell(this.bounds)}`);
  }

  /**
   * Handles what `work` threw, or what the unpinning after it threw. The arguments are passed one by one, since a
   * closure in the caller would cost an allocation on every call.
   * @internal
   */
  protected recover<Args extends unknown[], Result>(
    error: unknown,
    work: (...args: Args) => Result,
    ...args: Args
  ): Result {
    return runAgain(this.arena, error, () => work.apply(this, args));
  }
}

// Where the language has no such symbol yet, compilers turn `using` into a call of this one.
if (!Symbol.dispose) {
  Object.assign(SharedTree.prototype, {
    [Symbol.for('Symbol.dispose')](this: SharedTree): void {
      this.detach();
    },
  });
}
