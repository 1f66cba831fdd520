/**
 * What one thread holds of one index: a thread area, and the engines that run on it. All the thread's handles that name
 * the same owner share one attachment. That is safe because a thread makes one call at a time, and runs none of the
 * caller's code in it. So attaching again costs no area, and an attachment ends with its last handle, or with its
 * thread.
 */
import { Arena, type Program } from '../../core/arena/arena.ts';
import type { Shared } from '../../core/memory/engines.ts';
import { bufferOf, isMemory } from '../../core/memory/instance.ts';
import { unbind, type View, viewOf } from '../../core/memory/memory.ts';
import { hasEnded, listen, systemId, threadId } from './host.ts';
import { claimArea, finishCall, giveUp, type IndexArena, type IndexCode, releaseArea } from './recovery.ts';
import { type HeldArea, type Holder, newHolder, ThreadArea } from './thread-area.ts';

type IndexProgram = Program<IndexCode>;

/** How long a thread tries for an area while other threads pass through the spare one. */
const PATIENCE_MS = 1000;
/** Far more stack than finishing a call takes, in arguments of 8 bytes. */
const STACK_ROOM = 16_384;

const attachments = new Set<Attachment>();

/** Throws the engine's own RangeError now, if the stack would run out in the work that follows. */
function checkStackRoom(): void {
  Reflect.apply(Array.of, undefined, new Array(STACK_ROOM));
}

/** Repeats a claim for up to `PATIENCE_MS`, for as long as an area may yet become free. */
function claimPatiently(claim: () => ThreadArea | undefined, mayGetFree: () => boolean): ThreadArea | undefined {
  const deadline = performance.now() + PATIENCE_MS;
  let area = claim();
  for (let isLastTry = false; !area && !isLastTry; area = claim())
    isLastTry = !mayGetFree() || performance.now() >= deadline;
  return area;
}

/**
 * What a handle needs of its thread. An `Attachment` is one. The harness makes its own, since it chooses its threads'
 * areas itself.
 * @internal
 */
export interface Seat extends Pick<Attachment, 'arenaFor' | 'drop' | 'isReady' | 'release' | 'held' | 'settle'> {
  readonly area: Pick<ThreadArea, 'thread' | 'isIdle'>;
}

/** @internal */
export class Attachment {
  private handles = 0;
  /** One for each engine that a handle has asked for. */
  private readonly arenas = new Map<boolean, IndexArena>();

  private constructor(
    private readonly program: IndexProgram,
    private readonly shared: Shared,
    private readonly view: View,
    readonly area: ThreadArea,
    private readonly owner: number | undefined,
  ) {}

  /** For a new handle, which must call `drop` once when it ends. */
  static take(program: IndexProgram, shared: Shared, owner: number | undefined): Attachment {
    const view = viewOf(bufferOf(shared));
    let attachment: Attachment | undefined;
    for (const each of attachments) {
      if (!each.area.isOwn()) attachments.delete(each);
      else if (each.owner === owner && each.area.liesIn(view)) attachment = each;
    }
    if (!attachment) {
      const holder = newHolder(view, threadId, owner ?? (threadId > 0 ? -systemId : 0));
      attachment = new Attachment(program, shared, view, Attachment.claim(program, shared, view, holder), owner);
      attachments.add(attachment);
    }
    attachment.handles++;
    return attachment;
  }

  private static claim(program: IndexProgram, shared: Shared, view: View, holder: Holder): ThreadArea {
    const limit = ThreadArea.count(view) - 1;
    const arenaOf = (thread: number): IndexArena => new Arena(program, shared, thread);
    const isSpareHeld = (): boolean => ThreadArea.all(view).some(({ thread }) => thread === limit);
    const area = claimPatiently(() => claimArea(view, holder, limit, arenaOf, hasEnded), isSpareHeld);
    if (area) return area;
    throw new Error(
      `all ${limit} handles of this tree are in use. Detach some, release those of dead workers, or raise maxHandles.`,
    );
  }

  arenaFor(shared: Shared): IndexArena {
    const arena = this.arenas.get(isMemory(shared)) ?? new Arena(this.program, shared, this.area.thread);
    this.arenas.set(isMemory(shared), arena);
    return arena;
  }

  drop(): void {
    if (--this.handles === 0) this.end();
  }

  end(): void {
    if (!attachments.has(this)) return;
    if (this.isReady()) {
      giveUp(this.arenaFor(this.shared), this.area.thread);
      this.area.vacate();
    }
    attachments.delete(this);
    unbind();
  }

  /**
   * False if the area has been released. If a stack overflow has cut this thread's last call short, that call is
   * finished first, from another area, just as if the thread had died in it.
   */
  isReady(): boolean {
    const { area, view } = this;
    if (!area.isOwn()) return false;
    if (area.isIdle) return true;
    checkStackRoom();
    const other = claimPatiently(
      () => ThreadArea.claim(view, area.holder, ThreadArea.count(view)),
      () => true,
    );
    if (!other)
      throw new Error('a call was cut short, and no handle is free to finish it. Release those of dead workers.');
    finishCall(new Arena(this.program, this.shared, other.thread), area.thread);
    other.vacate();
    return true;
  }

  /** Frees the areas of threads that have ended. Returns how many it freed. */
  release(dead: readonly HeldArea[]): number {
    if (dead.length === 0 || !this.isReady()) return 0;
    checkStackRoom();
    const arena = this.arenaFor(this.shared);
    return dead.filter((each) => releaseArea(arena, this.area, each)).length;
  }

  /** The areas that are not free. */
  held(): HeldArea[] {
    return ThreadArea.all(this.view);
  }

  /** Releases the threads that are known to have died in a call, since they may have left the size wrong. */
  settle(): void {
    this.release(ThreadArea.inCalls(this.view).filter(hasEnded));
  }
}

listen(
  // A worker's own workers end with it, and no event tells of those.
  (ended) => {
    for (const each of attachments) each.release(each.held().filter((area) => area.worker === ended || hasEnded(area)));
    unbind();
  },
  () => {
    for (const each of attachments) each.end();
  },
);
