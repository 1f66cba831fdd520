/**
 * A handle's claim on a thread area: the words that the arena keeps for one thread. Threads come and go: each takes the
 * first free area, and carries on with the bags and the count that the last holder left in it.
 *
 * One pair of words says whether an area is free and who holds it, and changes only by a CAS of both. So wherever a thread
 * dies, its areas name it. A holder that has died never comes back, so a slow CAS that expects it cannot hit a later one.
 */
import { AREA_STRUCTURE, AREAS_AT, areaOf } from '../core/arena/layout.ts';
import { add, bind, casPair, load, loadPair, secondWord, setting, store, type View } from '../core/memory/memory.ts';
import { INDEX_SHARED_AT, LIBRARY_WORDS } from '../structures/shared/layout.ts';

/** A pair: the `worker` and the `owner` of a `Holder`, or two zeros. */
const HOLDER = AREA_STRUCTURE + LIBRARY_WORDS;
/** Atomic. It goes up whenever the area is given up, which makes its old handle useless. */
const GENERATION = HOLDER + 2;

/** Atomic. Counts the handles of threads that have no id. */
const SERIAL_AT = INDEX_SHARED_AT;
/** Atomic. 1 once a handle has given an owner. */
const HAS_OWNERS_AT = INDEX_SHARED_AT + 1;

export interface Holder {
  /** The `threadId` of a Node worker. Any other thread has a negative number of its own for each handle. */
  readonly worker: number;
  /** 0 if the handle gave none. */
  readonly owner: number;
}

/** An area as it was seen at one moment. */
export interface HeldArea extends Holder {
  readonly thread: number;
}

const FREE: Holder = { worker: 0, owner: 0 };

function handOver(thread: number, from: Holder, to: Holder): boolean {
  return casPair(areaOf(thread) + HOLDER, from.worker, from.owner, to.worker, to.owner);
}

function vacate(thread: number, holder: Holder): void {
  add(areaOf(thread) + GENERATION, 1);
  handOver(thread, holder, FREE);
}

export class ThreadArea {
  private readonly generationAt: number;
  private readonly generation: number;

  private constructor(
    private readonly view: View,
    readonly thread: number,
    private readonly holder: Holder,
  ) {
    this.generationAt = areaOf(thread) + GENERATION;
    this.generation = load(this.generationAt);
  }

  static claim(view: View, threadId: number, owner = 0): ThreadArea {
    bind(view);
    const areas = setting(AREAS_AT);
    const holder = { worker: threadId > 0 ? threadId : add(SERIAL_AT, 1) | (1 << 31), owner };
    if (owner !== 0) store(HAS_OWNERS_AT, 1);
    for (let thread = 0; thread < areas; thread++) {
      // Race: another thread attaches just now. The loser tries the next area.
      if (handOver(thread, FREE, holder)) return new ThreadArea(view, thread, holder);
    }
    throw new Error(
      `all ${areas} handles of this tree are in use. Detach some, release those of dead workers, or raise maxHandles.`,
    );
  }

  /** A plain read of this atomic word will do: only its own thread gives up the area of a handle that is in use. */
  get held(): boolean {
    return this.view.words[this.generationAt] === this.generation;
  }

  /** Whether any handle of the index has ever given an owner. */
  get hasOwners(): boolean {
    bind(this.view);
    return load(HAS_OWNERS_AT) !== 0;
  }

  /** All areas that are not free. */
  all(): HeldArea[] {
    bind(this.view);
    const areas = Array.from({ length: setting(AREAS_AT) }, (_, thread) => {
      const worker = loadPair(areaOf(thread) + HOLDER);
      return { thread, worker, owner: secondWord };
    });
    return areas.filter(({ worker }) => worker !== FREE.worker);
  }

  /** For the area's own thread, between calls. Returns false if it has been given up or released already. */
  vacate(): boolean {
    bind(this.view);
    const held = load(this.generationAt) === this.generation;
    if (held) vacate(this.thread, this.holder);
    return held;
  }

  /** Frees a dead thread's area, once `clear` has dealt with what was left in it. False if another thread does. */
  takeOver(dead: HeldArea, clear: () => void): boolean {
    bind(this.view);
    // Race: two threads release the same dead worker. Only the winner clears the area. If that one dies too, the area is
    // released with its own.
    if (!handOver(dead.thread, dead, this.holder)) return false;
    clear();
    vacate(dead.thread, this.holder);
    return true;
  }
}
