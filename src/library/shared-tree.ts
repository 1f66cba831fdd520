/// <reference lib="esnext.disposable" preserve="true" />
/**
 * What the two public classes have in common: a thread's handle on shared memory, from attaching to releasing, and
 * what it does when an update finds no free record.
 *
 * Invariants: a handle is pinned only within a call, so an idle one never holds back reclamation. It runs none of the
 *   caller's code while pinned. A call that throws has changed nothing.
 */
import { Arena, type ArenaCode, type Program } from '../core/arena/arena.ts';
import { AREA_ANNOUNCEMENT, AREA_STRUCTURE } from '../core/arena/layout.ts';
import { retryWithRoom } from '../core/arena/room.ts';
import { ArenaFullError } from '../core/errors.ts';
import type { Bounds, Engine, Shared } from '../core/structure.ts';
import type { QueryCode } from '../structures/queries/calls.ts';
import { AXIS_MAX, AXIS_MIN } from '../structures/shared/geometry.ts';
import { DESCRIPTOR_POOL, X_AXIS, Y_AXIS } from '../structures/shared/layout.ts';
import { type Kind, readHeader } from './header.ts';
import { giveUp, threadId, track, type WatchedPool, type WatchedWorker, Watcher } from './host.ts';
import { type AttachOptions, checkInteger, MAX_OWNER, spell } from './options.ts';
import { ThreadArea } from './thread-area.ts';

/** A point or an object could not be stored or changed. The index is as it was. */
export class QuadtreeFullError extends Error {
  override readonly name = 'QuadtreeFullError';
}

/** How long one thread may stay in a call before it counts as stalled. Each point of capacity adds a microsecond. */
const PATIENCE_MS = 2000;
/** Descriptors are never live for long, though the answers to large queries can take them all for a while. */
const tries = (pool: number): number => (pool === DESCRIPTOR_POOL ? 300 : 3);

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
  protected readonly arena: Arena<QueryCode & ArenaCode>;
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
    this.area = ThreadArea.claim(new Int32Array(buffer), threadId, owner);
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
    return this.area.total();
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
    this.watcher ??= new Watcher((ended) => this.area.held && this.free(this.area.usedBy(ended)));
    this.watcher.add(target);
  }

  /**
   * Frees the handles of a worker that has ended, and finishes any update that it was in. Returns how many it had.
   * The worker must be gone: releasing one that still runs can corrupt the index.
   * @param owner In Node, the worker's `threadId`, read while it ran; or the `owner` that it attached with.
   */
  release(owner: number): number {
    this.checkAttached();
    const areas = this.area.ownedBy(
      checkInteger("owner (a worker's threadId, read before it ends)", owner, 1, MAX_OWNER),
    );
    if (areas.some(({ start }) => start === this.area.start))
      throw new Error(`owner ${owner} holds this very handle. Use detach.`);
    return this.free(areas);
  }

  /** @internal */
  protected checkAttached(): void {
    if (!this.area.held) throw new Error('this handle has been detached or released. Attach a new one.');
  }

  /** @internal */
  protected enter(): void {
    this.checkAttached();
    this.arena.pin();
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
   * Handles an error thrown by `update`: waits for room, and runs it again. The thread is pinned if this returns. A closure
   * in the caller would cost an allocation on every update, so the arguments come apart.
   * @internal
   */
  protected recover<Args extends number[]>(error: unknown, update: (...args: Args) => boolean, ...args: Args): boolean {
    const patience = { milliseconds: PATIENCE_MS + this.capacity / 1000, tries };
    try {
      return retryWithRoom(this.arena, error, patience, () => Boolean(update(...args)));
    } catch (failure) {
      if (!(failure instanceof ArenaFullError)) throw failure;
      throw new QuadtreeFullError(
        failure.stalled
          ? 'the tree is full of garbage: a thread is stalled or dead in the middle of a call. Release it if it is dead.'
          : 'the tree is full: its points lie too close together for its capacity. Remove some, or raise the capacity.',
      );
    }
  }

  private free(areas: readonly ThreadArea[]): number {
    const { arena } = this;
    const clear = ({ start }: ThreadArea): void => {
      arena.pin();
      // Its pin must outlast any flag that it left.
      if (Atomics.load(arena.words, start + AREA_ANNOUNCEMENT) !== 0) arena.enter().sweep();
      arena.enter().withdraw(start + AREA_STRUCTURE);
      Atomics.store(arena.words, start + AREA_ANNOUNCEMENT, 0);
      arena.unpin();
    };
    return areas.filter((dead) => this.area.takeOver(dead, () => clear(dead))).length;
  }
}

// Where the language has no such symbol yet, compilers turn `using` into a call of this one.
if (!Symbol.dispose)
  Object.assign(SharedTree.prototype, { [Symbol.for('Symbol.dispose')]: SharedTree.prototype.detach });
