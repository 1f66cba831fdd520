/**
 * Deals a key set out to the threads of `--moves walk`. The keys are put in an order that keeps neighbours together,
 * and cut into short runs, which the threads get in turn. A thread's objects wander about inside their runs. So threads
 * meet each other all over the tree, and a move is as short on many threads as on one.
 */
import type { KeySet } from './keys/key-set.ts';
import type { Random } from './random.ts';

export interface WalkPlan {
  /** The places in a run. */
  readonly run: number;
  /** For each thread that updates, its places at the start, in the form of `PLACES` in `loop/batch.ts`. */
  readonly starts: readonly Int32Array[];
  /** For each key, a place near it. The number is the same for every thread. */
  readonly placeOfKey: Int32Array;
  /** The keys that are stored at the start. */
  readonly stored: Int32Array;
}

const LONGEST_RUN = 64;
/** The order goes up and down the grid in strips of this many columns. */
const STRIP = 4;

const sharedInts = (length: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * length));

/** A table of keys is in such an order already. */
function orderOf({ count, range, table }: KeySet): Int32Array {
  const order = new Int32Array(count);
  if (table) return order.map((_, key) => key);
  let next = 0;
  for (let left = 0; left < range; left += STRIP) {
    for (let row = 0; row < range; row++) {
      const y = left % (2 * STRIP) === 0 ? row : range - 1 - row;
      for (let key = left * range + y; key < Math.min(count, (left + STRIP) * range); key += range) order[next++] = key;
    }
  }
  return order;
}

/**
 * About `share` of the keys are stored. There must be two keys for each thread. The few that are left over never
 * change.
 */
export function walkOver(keys: KeySet, threads: number, share: number, random: Random): WalkPlan {
  const order = orderOf(keys);
  const runsEach = Math.ceil(keys.count / (threads * LONGEST_RUN));
  const run = Math.floor(keys.count / (threads * runsEach));
  const starts = Array.from({ length: threads }, () => sharedInts(run * runsEach));
  const placeOfKey = sharedInts(keys.count);
  const stored: number[] = [];
  for (let first = 0, number = 0; first < keys.count; first += run, number++) {
    const own = order.subarray(first, first + run);
    const ownRun = Math.floor(number / threads);
    const isDealt = ownRun < runsEach;
    const wanted = Math.floor(share * own.length + random.fraction());
    const chosen = random.sample(own.length, isDealt ? Math.min(run - 1, Math.max(1, wanted)) : wanted);
    const places = isDealt ? starts[number % threads].subarray(ownRun * run) : new Int32Array(run);
    own.forEach((key, i) => {
      placeOfKey[key] = Math.min(ownRun, runsEach - 1) * run + i;
      places[i] = 2 * key;
    });
    for (const i of chosen) {
      places[i]++;
      stored.push(own[i]);
    }
  }
  const shuffled = sharedInts(stored.length);
  shuffled.set(random.shuffled(stored));
  return { run, starts, placeOfKey, stored: shuffled };
}
