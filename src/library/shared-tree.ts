/// <reference lib="esnext.disposable" preserve="true" />
/**
 * What the two public classes have in common: a thread's handle on shared memory, from attaching to releasing.
 *
 * Invariants: a handle is pinned only within a call, so an idle one never holds back reclamation. It runs none of the
 *   caller's code while pinned. A call that throws has changed nothing.
 *
 * Every call has one form. It pins, does its work, and ends with `unpinConfirmed`. If any of that throws, `recover` runs the
 * work again.
 */
import { Arena, type ArenaCode, type Program } from '../core/arena/arena.ts';
import { AREA_ANNOUNCEMENT, areaOf, EJECTED, WARNED } from '../core/arena/layout.ts';
import { garbageBytes } from '../core/arena/usage.ts';
import { viewOf } from '../core/memory/memory.ts';
import type { Bounds, Engine, Shared } from '../core/structure.ts';
import type { QueryCode } from '../structures/queries/calls.ts';
import { AXIS_MAX, AXIS_MIN } from '../structures/shared/geometry.ts';
import { X_AXIS, Y_AXIS } from '../structures/shared/layout.ts';
import { type Kind, readHeader } from './header.ts';
import { giveUp, threadId, track, type WatchedPool, type WatchedWorker, Watcher } from './host.ts';
import { type AttachOptions, checkInteger, MAX_OWNER, type Released, spell } from './options.ts';
import { areasOf, ownerOf } from './owners.ts';
import { type IndexArena, releaseArea, runAgain } from './recovery.ts';
import { type HeldArea, ThreadArea } from './thread-area.ts';

export interface Stats {
  size: number;
  /** The handles of all threads, those of dead ones included until they are released. */
  handles: number;
  /** Memory that updates have given up, and that must wait before it is used again. */
  garbageBytes: number;
  /** The owners of the handles that have stayed in one call while others made hundreds of updates. */
  laggards: number[];
}

export abstract class SharedTree {
  /** All of the index. Send it to a worker, and `attach` there. */
  readonly shared: Shared;
  /** The same bytes. A handle that is attached to these runs on the slower `js` engine. */
  readonly buffer: SharedArrayBuffer;
  readonly engine: Engine;
  readonly bounds: Bounds;
  readonly capacity: number;
  /** @internal */
  protected readonly area: ThreadArea;
  /** @internal */
  protected readonly arena: IndexArena;
  /** The bounds again. A frozen array is slow to read. */
  private readonly edges: Float64Array;
  private watcher: Watcher | undefined;

  /** @internal */
  protected constructor(kind: Kind, program: Program<QueryCode & ArenaCode>, shared: Shared, { owner }: AttachOptions) {
    const { buffer, capacity } = readHeader(kind, shared);
    if (owner !== undefined) checkInteger('owner', owner, 1, MAX_OWNER);
    this.shared = shared;
    this.buffer = buffer;
    this.capacity = capacity;
    this.area = ThreadArea.claim(viewOf(buffer), threadId, owner);
    track(this, this.area);
    this.arena = new Arena(program, shared, this.area.thread);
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
    return Math.max(0, this.arena.enter().countedKeys());
  }

  /** What an operator wants to know. It holds up nobody, and its parts may be from slightly different moments. */
  stats(): Stats {
    const { size, arena } = this;
    const areas = this.area.all();
    const lags = ({ thread }: HeldArea): boolean =>
      (Atomics.load(arena.words, areaOf(thread) + AREA_ANNOUNCEMENT) & (WARNED | EJECTED)) !== 0;
    const laggards = [...new Set(areas.filter(lags).map(ownerOf))];
    return { size, handles: areas.length, garbageBytes: garbageBytes(arena.words), laggards };
  }

  /** Gives up this handle, and ends its watching. The index and the other handles stay as they are. */
  detach(): void {
    this.watcher?.stop();
    giveUp(this.area);
  }

  [Symbol.dispose](): void {
    this.detach();
  }

  /** From now on, releases the handles of a Node worker, or of each worker of a Piscina pool, when it ends. */
  watch(target: WatchedWorker | WatchedPool): void {
    this.checkAttached();
    this.watcher ??= new Watcher((ended) => this.area.held && this.release({ threadId: ended }));
    this.watcher.add(target);
  }

  /**
   * Frees the handles of a worker that has ended, and finishes any update that it was in. Returns how many it had.
   * The worker must be gone: releasing one that still runs can corrupt the index.
   * @param released In Node, the worker's `threadId`, read while it ran; or the `owner` that it attached with.
   */
  release(released: Released): number {
    this.checkAttached();
    const { area, arena } = this;
    const areas = areasOf(area, released);
    const own = areas.find(({ thread }) => thread === area.thread);
    if (own) throw new Error(`owner ${ownerOf(own)} holds this very handle. Use detach.`);
    return areas.filter((dead) => releaseArea(arena, area, dead)).length;
  }

  /** @internal */
  protected checkAttached(): void {
    if (!this.area.held) throw new Error('this handle has been detached or released. Attach a new one.');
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
   * Handles what `work` threw, or the unpinning after it. A closure in the caller would cost an allocation on every call, so
   * the arguments come apart.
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
if (!Symbol.dispose)
  Object.assign(SharedTree.prototype, { [Symbol.for('Symbol.dispose')]: SharedTree.prototype.detach });
