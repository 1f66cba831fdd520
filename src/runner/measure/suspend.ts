/**
 * Suspends the calling thread in the middle of an operation, in any structure, without its cooperation.
 * The thread's own `Atomics` is patched to sleep right after its next CAS or exchange that wins. In a lock-free
 * structure the thread then holds a flag and a pin. Under a lock it holds the lock.
 */
import { Regions } from '../../core/arena/regions.ts';
import { now } from '../threads/control.ts';

export interface Suspension {
  /** Whether the thread has yet to sleep. */
  readonly pending: boolean;
  /** Undoes the patch. Returns when the thread slept, if it did. */
  end(): { from: number; to: number } | undefined;
}

/** Whether a CAS in an arena is the structure's own, and neither the allocator's nor the claim of a home. */
export function updatesIn(words: Int32Array): (index: number, expected: number, value: number) => boolean {
  const regions = new Regions(words);
  return (index, expected, value) => {
    const claims =
      expected === 0 && value === 1 && index - (regions.recordOf(index) ?? 0) === regions.of(index)?.stateWord;
    return regions.isStructure(index) && !claims;
  };
}

export function suspendAtNextUpdate(
  milliseconds: number,
  onSleep?: () => void,
  isUpdate: ReturnType<typeof updatesIn> = () => true,
): Suspension {
  const { compareExchange, exchange } = Atomics;
  let slept: { from: number; to: number } | undefined;
  const restore = (): void => {
    Object.assign(Atomics, { compareExchange, exchange });
  };
  const sleep = (): void => {
    restore();
    const from = now();
    onSleep?.();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
    slept = { from, to: now() };
  };
  Object.assign(Atomics, {
    compareExchange(array: Int32Array, index: number, expected: number, value: number): number {
      const old = compareExchange(array, index, expected, value);
      if (old === expected && isUpdate(index, expected, value)) sleep();
      return old;
    },
    exchange(array: Int32Array, index: number, value: number): number {
      const old = exchange(array, index, value);
      if (old !== value) sleep();
      return old;
    },
  });
  return {
    get pending() {
      return slept === undefined;
    },
    end() {
      restore();
      return slept;
    },
  };
}
