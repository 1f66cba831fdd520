/** One thread's seeded operations, made a batch at a time. Every structure gets the same ones. */

import type { Bounds } from '../core/points.ts';
import { OPERATIONS } from '../core/structure.ts';
import { amountOf } from './dimensions.ts';
import type { AliasTable } from './keys/distribution.ts';
import { hashScale, type KeySet } from './keys/key-set.ts';
import * as at from './loop/batch.ts';
import { drawBatch, kindAt } from './loop/draw.ts';
import { type Mix, mixOfRole, type Role } from './mix.ts';
import { otherSeed, PREFILL_STREAM, Random } from './random.ts';
import type { Workload } from './spec.ts';
import { type WalkPlan, walkOver } from './walk.ts';

/** Everything that decides the operations, but for the thread's number. */
export interface OperationSource {
  readonly keys: KeySet;
  readonly weights?: AliasTable;
  /** For uneven keys: how far a range query reaches from each. */
  readonly reaches?: Float64Array;
  readonly mix: Mix;
  readonly workload: Workload;
  readonly seed: number;
  /** See `dealtTo`. */
  readonly walk?: WalkPlan;
}

/** The share of the keys that are present when a case starts. */
function storedShare({ mix, workload }: OperationSource): number {
  const updates = mix.insert + mix.remove;
  // In the long run a key is present if its last update was an insert.
  return workload.prefill === 'steady' && updates > 0 ? mix.insert / updates : 0.5;
}

/** The source for a cell of this many threads. */
export function dealtTo(source: OperationSource, threads: number): OperationSource {
  const { keys, workload, seed } = source;
  if (workload.moves !== 'walk') return source;
  const updaters = threads - amountOf(workload, 'queryThreads');
  return { ...source, walk: walkOver(keys, updaters, storedShare(source), new Random(seed, PREFILL_STREAM)) };
}

/** The keys that are present when a case starts, in the order of their insertion. */
export function prefillKeys(source: OperationSource): Int32Array {
  const { keys, seed, walk } = source;
  return (
    walk?.stored ?? new Random(seed, PREFILL_STREAM).sample(keys.count, Math.floor(keys.count * storedShare(source)))
  );
}

/**
 * Undefined if the thread runs the whole mix, as the streams for set-up do. The query threads follow thread 0, which
 * must update since it is the one that `--stall` suspends.
 */
export function roleOfThread({ workload }: OperationSource, thread: number): Role | undefined {
  const queryThreads = amountOf(workload, 'queryThreads');
  if (queryThreads === 0 || thread < 0) return undefined;
  return thread >= 1 && thread <= queryThreads ? 'query' : 'update';
}

/**
 * A box that holds about `size` keys of an even key set, present or not. On the grid it is as square as whole numbers
 * allow.
 */
function reachOf({ table, range, count }: KeySet, size: number): number[] {
  if (table) return Array(4).fill((range * Math.sqrt(size / count)) / 2);
  const width = Math.round(Math.sqrt(size));
  const sides = [width, Math.round(size / width)];
  return [...sides.map((side) => (side - 1) >> 1), ...sides.map((side) => side >> 1)];
}

/** The tables that `drawBatch` takes, in its order. */
export type Tables = [
  words: Int32Array,
  doubles: Float64Array,
  bytes: Uint8Array,
  positions: Float64Array,
  weights: Int32Array,
  reaches: Float64Array,
  placeOfKey: Int32Array,
];

/** The tables that all threads share. */
export function sharedTables(source: OperationSource): [Float64Array, Int32Array, Float64Array, Int32Array] {
  const { keys, weights = new Int32Array(), reaches = new Float64Array(), walk } = source;
  return [keys.table ?? new Float64Array(), weights, reaches, walk?.placeOfKey ?? new Int32Array()];
}

/** The tables that a thread has to itself, before they are filled. */
export function ownTables({ walk }: OperationSource): [Int32Array, Float64Array, Uint8Array] {
  const words = at.PLACES + (walk?.starts[0].length ?? 0);
  return [new Int32Array(words), new Float64Array(at.DOUBLES), new Uint8Array(at.DECK)];
}

function deckOf(mix: Mix, random: Random): Uint8Array {
  const sorted = new Uint8Array(at.DECK);
  let percent = 0;
  OPERATIONS.forEach((name, kind) => {
    sorted.fill(kind, Math.round((percent * at.DECK) / 100));
    percent += mix[name] ?? 0;
  });
  return Uint8Array.from(random.sample(at.DECK), (card) => sorted[card]);
}

/** Sets up the tables that `loop/draw.ts` draws from. */
export class OperationStream {
  readonly words: Int32Array;
  readonly doubles: Float64Array;
  readonly bytes: Uint8Array;
  private readonly firstState: number;
  private readonly firstPlaces: Int32Array | undefined;

  constructor(
    source: OperationSource,
    thread: number,
    private readonly tables: Tables = [...ownTables(source), ...sharedTables(source)],
  ) {
    const { keys, weights, reaches, workload, seed, walk } = source;
    const role = roleOfThread(source, thread);
    const mix = role ? mixOfRole(source.mix, role) : source.mix;
    const [words, doubles, bytes] = tables;
    const random = new Random(seed, thread);
    bytes.set(deckOf(mix, random));
    words[at.RANDOM_STEP] = random.step;
    words[at.KEY_COUNT] = keys.count;
    words[at.GRID_SIDE] = keys.table ? 0 : keys.range;
    // The factor stays below 2^31, and its error is too small to change the column of any key below 2^29.
    words[at.SIDE_SHIFT] = Math.max(0, 31 - Math.clz32(keys.range - 1));
    words[at.SIDE_FACTOR] = Math.ceil(2 ** (31 + words[at.SIDE_SHIFT]) / Math.max(2, keys.range));
    words[at.HAS_WEIGHTS] = weights ? 1 : 0;
    words[at.HAS_SECOND_POINTS] = mix.move || mix.range ? 1 : 0;
    words[at.HAS_RANGES] = mix.range ? 1 : 0;
    words[at.HAS_SHORT_MOVES] = workload.moves === 'short' ? 1 : 0;
    words[at.HAS_REACHES] = reaches ? 1 : 0;
    words[at.NEIGHBOURS] = amountOf(workload, 'neighbours');
    doubles[at.HASH_SCALE] = hashScale(keys);
    if (!reaches) doubles.set(reachOf(keys, amountOf(workload, 'rangeSize')), at.REACH);
    this.firstPlaces =
      role === 'query' ? undefined : walk?.starts[Math.max(0, thread - amountOf(workload, 'queryThreads'))];
    words[at.RUN] = walk && this.firstPlaces ? walk.run : 0;
    this.words = words;
    this.doubles = doubles;
    this.bytes = bytes;
    this.firstState = random.state;
    this.restart();
  }

  /** Goes back to the start of the stream, or of another one with this number. */
  restart(number = 0): void {
    this.words[at.RANDOM_STATE] = otherSeed(this.firstState, number);
    if (this.firstPlaces) this.words.set(this.firstPlaces, at.PLACES);
  }

  /** Draws the next batch, as JavaScript. */
  next(): void {
    drawBatch(...this.tables);
  }

  kindAt(place: number): number {
    return kindAt(this.words, this.bytes, place);
  }

  /** An operation's x and y, and then a move's new x and y. For a range they are its two corners. */
  endsAt(place: number): Bounds {
    const { doubles } = this;
    return [doubles[at.X + place], doubles[at.Y + place], doubles[at.OTHER_X + place], doubles[at.OTHER_Y + place]];
  }
}
