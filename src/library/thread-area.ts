/**
 * A handle's claim on a thread area: the words that the arena keeps for one thread. Threads come and go: each takes the
 * first free area, and carries on with the bags and the count that the last holder left in it.
 *
 * An area that is not free always names a holder. So wherever a thread dies, releasing it frees its areas.
 */
import { AREA_STRUCTURE, AREAS_AT, AREAS_USED_AT, areaOf } from '../core/arena/layout.ts';
import { LIBRARY_WORDS } from '../structures/shared/layout.ts';

/** Atomic. FREE, the holder's thread id plus one, or the owner number that it gave, negated. */
const HOLDER = AREA_STRUCTURE + LIBRARY_WORDS;
/** Atomic. It goes up whenever the area is given up, which makes its old handle useless. */
const GENERATION = HOLDER + 1;
/**
 * Additions less removals, through this area. It may wrap: only the sum over all areas means anything. Only the holder
 * writes it, with a plain write, and others read it atomically.
 */
const BALANCE = HOLDER + 2;
/** Atomic. The thread id of a holder that gave an owner number, and otherwise 0. */
const THREAD_ID = HOLDER + 3;

const FREE = 0;

function cas(words: Int32Array, index: number, expected: number, value: number): boolean {
  return Atomics.compareExchange(words, index, expected, value) === expected;
}

export class ThreadArea {
  /** The index of its first word. */
  readonly start: number;
  private readonly generation: number;

  private constructor(
    private readonly words: Int32Array,
    readonly thread: number,
    private readonly holder: number,
    private readonly threadId: number,
  ) {
    this.start = areaOf(thread);
    this.generation = Atomics.load(words, this.start + GENERATION);
  }

  static claim(words: Int32Array, threadId: number, owner: number | undefined): ThreadArea {
    const areas = words[AREAS_AT];
    const holder = owner === undefined ? threadId + 1 : -owner;
    for (let thread = 0; thread < areas; thread++) {
      // Race: another thread attaches just now. The loser tries the next area.
      if (!cas(words, areaOf(thread) + HOLDER, FREE, holder)) continue;
      if (owner !== undefined) Atomics.store(words, areaOf(thread) + THREAD_ID, threadId);
      return new ThreadArea(words, thread, holder, threadId);
    }
    throw new Error(
      `all ${areas} handles of this tree are in use. Detach some, release those of dead workers, or raise maxHandles.`,
    );
  }

  /** A plain read of this atomic word will do: only its own thread gives up the area of a handle that is in use. */
  get held(): boolean {
    return this.words[this.start + GENERATION] === this.generation;
  }

  /** The areas of an owner number, which by default is a thread id. */
  ownedBy(owner: number): ThreadArea[] {
    return this.all().filter(({ holder }) => holder === owner + 1 || holder === -owner);
  }

  /** The areas of a thread, whatever owner numbers it gave. */
  usedBy(threadId: number): ThreadArea[] {
    return this.all().filter((each) => (each.holder > 0 ? each.holder - 1 : each.threadId) === threadId);
  }

  /** For the area's own thread, between calls. */
  vacate(): void {
    if (!this.held) return;
    Atomics.add(this.words, this.start + GENERATION, 1);
    Atomics.store(this.words, this.start + THREAD_ID, 0);
    Atomics.store(this.words, this.start + HOLDER, FREE);
  }

  /** Frees a dead thread's area, once `clear` has dealt with what was left in it. False if another thread does. */
  takeOver({ thread, start, holder, held }: ThreadArea, clear: () => void): boolean {
    const { words } = this;
    // Race: two threads release the same dead worker. Only the winner clears the area.
    if (!held || !cas(words, start + HOLDER, holder, this.holder)) return false;
    Atomics.store(words, start + THREAD_ID, this.threadId);
    clear();
    new ThreadArea(words, thread, this.holder, this.threadId).vacate();
    return true;
  }

  /** Call it pinned, so that unpinning publishes it. */
  count(change: number): void {
    this.words[this.start + BALANCE] += change;
  }

  /** The points in the tree. Areas are read one after another, so it is exact only while none changes. */
  total(): number {
    let sum = 0;
    for (let thread = Atomics.load(this.words, AREAS_USED_AT) - 1; thread >= 0; thread--) {
      sum = (sum + Atomics.load(this.words, areaOf(thread) + BALANCE)) | 0;
    }
    return Math.max(0, sum);
  }

  /** The areas that are not free. */
  private all(): ThreadArea[] {
    const { words } = this;
    return Array.from({ length: words[AREAS_AT] }, (_, thread) => {
      const at = areaOf(thread);
      return new ThreadArea(words, thread, Atomics.load(words, at + HOLDER), Atomics.load(words, at + THREAD_ID));
    }).filter(({ holder }) => holder !== FREE);
  }
}
