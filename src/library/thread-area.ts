/**
 * A handle's claim on one of the arena's thread slots. Threads come and go: each takes the first free slot, and carries
 * on with the bags and the count that the last holder left in it.
 *
 * A slot that is not free always names a holder. So wherever a thread dies, releasing it frees its slots.
 */
import { SLOT_STRUCTURE, SLOTS_AT, SLOTS_USED_AT, threadSlot } from '../core/arena/layout.ts';
import { SLOT_INDEX } from '../structures/shared/layout.ts';

/** Atomic. FREE, the holder's thread id plus one, or the owner number that it gave, negated. */
const HOLDER = SLOT_STRUCTURE + SLOT_INDEX;
/** Atomic. It goes up whenever the slot is given up, which makes its old handle useless. */
const TENURE = HOLDER + 1;
/** Additions less removals, through this slot. It may wrap: only the sum over all slots means anything. */
const BALANCE = HOLDER + 2;
/** Atomic. The thread id of a holder that gave an owner number, and otherwise 0. */
const THREAD_ID = HOLDER + 3;

const FREE = 0;

function cas(words: Int32Array, index: number, expected: number, value: number): boolean {
  return Atomics.compareExchange(words, index, expected, value) === expected;
}

export class HandleSlot {
  readonly slot: number;
  private readonly tenure: number;

  private constructor(
    private readonly words: Int32Array,
    readonly thread: number,
    private readonly holder: number,
    private readonly threadId: number,
  ) {
    this.slot = threadSlot(thread);
    this.tenure = Atomics.load(words, this.slot + TENURE);
  }

  static claim(words: Int32Array, threadId: number, owner: number | undefined): HandleSlot {
    const slots = words[SLOTS_AT];
    const holder = owner === undefined ? threadId + 1 : -owner;
    for (let thread = 0; thread < slots; thread++) {
      // Race: another thread attaches just now. The loser tries the next slot.
      if (!cas(words, threadSlot(thread) + HOLDER, FREE, holder)) continue;
      if (owner !== undefined) Atomics.store(words, threadSlot(thread) + THREAD_ID, threadId);
      return new HandleSlot(words, thread, holder, threadId);
    }
    throw new Error(
      `all ${slots} handles of this tree are in use. Detach some, release those of dead workers, or raise maxHandles.`,
    );
  }

  /** A plain read will do: only its own thread gives up the slot of a handle that is still in use. */
  get held(): boolean {
    return this.words[this.slot + TENURE] === this.tenure;
  }

  /** The slots of an owner number, which by default is a thread id. */
  ownedBy(owner: number): HandleSlot[] {
    return this.all().filter(({ holder }) => holder === owner + 1 || holder === -owner);
  }

  /** The slots of a thread, whatever owner numbers it gave. */
  usedBy(threadId: number): HandleSlot[] {
    return this.all().filter((each) => (each.holder > 0 ? each.holder - 1 : each.threadId) === threadId);
  }

  /** For the slot's own thread, between calls. */
  vacate(): void {
    if (!this.held) return;
    Atomics.add(this.words, this.slot + TENURE, 1);
    Atomics.store(this.words, this.slot + THREAD_ID, 0);
    Atomics.store(this.words, this.slot + HOLDER, FREE);
  }

  /** Frees a dead thread's slot, once `clear` has dealt with what was left in it. False if another thread does. */
  takeOver({ thread, slot, holder, held }: HandleSlot, clear: () => void): boolean {
    const { words } = this;
    // Race: two threads release the same dead worker. Only the winner clears the slot.
    if (!held || !cas(words, slot + HOLDER, holder, this.holder)) return false;
    Atomics.store(words, slot + THREAD_ID, this.threadId);
    clear();
    new HandleSlot(words, thread, this.holder, this.threadId).vacate();
    return true;
  }

  /** Call it pinned, so that unpinning publishes it. */
  count(change: number): void {
    this.words[this.slot + BALANCE] += change;
  }

  /** The points in the tree. Slots are read one after another, so it is exact only while none changes. */
  total(): number {
    let sum = 0;
    for (let thread = Atomics.load(this.words, SLOTS_USED_AT) - 1; thread >= 0; thread--) {
      sum = (sum + Atomics.load(this.words, threadSlot(thread) + BALANCE)) | 0;
    }
    return Math.max(0, sum);
  }

  /** The slots that are not free. */
  private all(): HandleSlot[] {
    const { words } = this;
    return Array.from({ length: words[SLOTS_AT] }, (_, thread) => {
      const at = threadSlot(thread);
      return new HandleSlot(words, thread, Atomics.load(words, at + HOLDER), Atomics.load(words, at + THREAD_ID));
    }).filter(({ holder }) => holder !== FREE);
  }
}
