/**
 * Tells when a logical thread of a structure with locks is spinning, so that the thread which it waits for can run. To
 * take a thread for spinning when it is not does no harm, since that is only one more switch.
 */

/** A thread spins if it finds a word unchanged this many times in a row. */
const REPEATS = 3;
/**
 * After this many spins in one call it must repeat itself ever more often, since each switch costs a replay of the
 * call.
 */
const CHEAP_SPINS = 8;

interface CallState {
  readonly looks: Map<number, { value: number; repeats: number }>;
  spins: number;
}

export class Spinning {
  private readonly calls = new Map<number, CallState>();

  /** Call it before each atomic access. Returns whether the thread should now give way. */
  looksAgain(thread: number, index: number, value: number): boolean {
    const call = this.calls.get(thread) ?? { looks: new Map(), spins: 0 };
    this.calls.set(thread, call);
    const last = call.looks.get(index);
    const repeats = last?.value === value ? last.repeats + 1 : 0;
    const spins = repeats >= REPEATS * 2 ** Math.max(0, call.spins - CHEAP_SPINS);
    call.looks.set(index, { value, repeats: spins ? 0 : repeats });
    if (spins) call.spins++;
    return spins;
  }

  endedCall(thread: number): void {
    this.calls.delete(thread);
  }
}
