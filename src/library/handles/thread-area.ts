/**
 * A thread's claim on a thread area: the words that the arena keeps for one thread. Threads come and go: each takes the
 * first free area, and carries on with the bags and the count that the last holder left in it.
 *
 * One pair of words says whether an area is free and who holds it, and changes only by a CAS of both. So wherever a
 * thread dies, its areas name it. A holder that has died never comes back, so a slow CAS that expects it cannot hit a
 * later one.
 */
import { AREA_ANNOUNCEMENT, AREA_STRUCTURE, AREAS_AT, AREAS_USED_AT, areaOf } from '../../core/arena/layout.ts';
import { add, bind, casPair, load, loadPair, secondWord, type View } from '../../core/memory/memory.ts';
import { INDEX_SHARED_AT, LIBRARY_WORDS } from '../../structures/shared/layout.ts';

/** A pair: the `worker` and the `owner` of a `Holder`, or two zeros. */
const HOLDER = AREA_STRUCTURE + LIBRARY_WORDS;
/** Atomic. It goes up whenever the area is given up, which makes its old handles useless. */
const GENERATION = HOLDER + 2;
/** Two words that only the holder writes, in `liesIn`. */
const PROBE = GENERATION + 1;

/** Atomic. Counts the claims of threads that have no id. */
const SERIAL_AT = INDEX_SHARED_AT;

export interface Holder {
  /** The `threadId` of a Node worker. Any other thread has a negative number of its own for each claim. */
  readonly worker: number;
  /**
   * The `owner` option that the thread attached with. Without one it is 0, except for a worker on Linux, where it is
   * the system's id of the thread, negated.
   */
  readonly owner: number;
}

/** An area as it was seen at one moment. */
export interface HeldArea extends Holder {
  readonly thread: number;
}

const FREE: Holder = { worker: 0, owner: 0 };

/** `liesIn` writes these two. Together they are a pair that no thread has written before. */
const probe = { thread: (Math.random() * 2 ** 32) | 0, count: 0 };

export function newHolder(view: View, threadId: number, owner: number): Holder {
  bind(view);
  return { worker: threadId > 0 ? threadId : add(SERIAL_AT, 1) | (1 << 31), owner: owner | 0 };
}

function holderOf(thread: number): HeldArea {
  const worker = loadPair(areaOf(thread) + HOLDER);
  return { thread, worker, owner: secondWord };
}

function handOver(thread: number, from: Holder, to: Holder): boolean {
  return casPair(areaOf(thread) + HOLDER, from.worker, from.owner, to.worker, to.owner);
}

function vacate(thread: number, holder: Holder): void {
  add(areaOf(thread) + GENERATION, 1);
  handOver(thread, holder, FREE);
}

export class ThreadArea {
  private readonly at: number;
  private readonly generation: number;

  private constructor(
    private readonly view: View,
    readonly thread: number,
    readonly holder: Holder,
  ) {
    this.at = areaOf(thread);
    this.generation = load(this.at + GENERATION);
  }

  static count({ words }: View): number {
    return words[AREAS_AT];
  }

  /** Takes the first free area below `limit`, if there is one. */
  static claim(view: View, holder: Holder, limit: number): ThreadArea | undefined {
    bind(view);
    for (let thread = 0; thread < limit; thread++) {
      // Race: another thread attaches just now. The loser tries the next area.
      if (handOver(thread, FREE, holder)) return new ThreadArea(view, thread, holder);
    }
    return undefined;
  }

  /** All areas that are not free. */
  static all(view: View): HeldArea[] {
    bind(view);
    const areas = Array.from({ length: ThreadArea.count(view) }, (_, thread) => holderOf(thread));
    return areas.filter(({ worker }) => worker !== FREE.worker);
  }

  /** The areas whose threads are in a call, or have died in one. */
  static inCalls(view: View): HeldArea[] {
    bind(view);
    const areas: HeldArea[] = [];
    for (let thread = load(AREAS_USED_AT) - 1; thread >= 0; thread--)
      if (load(areaOf(thread) + AREA_ANNOUNCEMENT) !== 0) areas.push(holderOf(thread));
    return areas;
  }

  /**
   * Whether the area is still held, and its last call has ended. Plain reads of these atomic words will do: only its
   * own thread gives up an area that is in use, and no other thread changes an announcement to or from 0.
   */
  get isIdle(): boolean {
    const { words } = this.view;
    return words[this.at + GENERATION] === this.generation && words[this.at + AREA_ANNOUNCEMENT] === 0;
  }

  /** False once it has been given up or released. */
  isOwn(): boolean {
    bind(this.view);
    return load(this.at + GENERATION) === this.generation && holderOf(this.thread).worker === this.holder.worker;
  }

  /**
   * For an area that is still held: whether `other` shows the same memory. Each message brings a new object for the
   * same shared bytes, so the only way to tell is to write through one view and read through the other.
   */
  liesIn({ words: other }: View): boolean {
    const { words } = this.view;
    if (other.length !== words.length) return false;
    const at = this.at + PROBE;
    probe.count = (probe.count + 1) | 0;
    [words[at], words[at + 1]] = [probe.thread, probe.count];
    return other[at] === probe.thread && other[at + 1] === probe.count;
  }

  /** For the area's own thread, between calls. Returns false if it has been given up or released already. */
  vacate(): boolean {
    const isOwn = this.isOwn();
    if (isOwn) vacate(this.thread, this.holder);
    return isOwn;
  }

  /** Frees a dead thread's area, once `clear` has dealt with what was left in it. False if another thread does. */
  takeOver(dead: HeldArea, clear: () => void): boolean {
    bind(this.view);
    // Race: two threads release the same dead worker. Only the winner clears the area. If that one dies too, the area
    // is released with its own.
    if (!handOver(dead.thread, dead, this.holder)) return false;
    clear();
    vacate(dead.thread, this.holder);
    return true;
  }
}
