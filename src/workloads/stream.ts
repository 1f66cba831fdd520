/** One thread's seeded operations, made a batch at a time. Every structure gets the same ones. */
import { OPERATIONS } from '../core/structure.ts';
import { BATCH, DECK, RANGE } from './batch.ts';
import { amountOf } from './dimensions.ts';
import type { AliasTable } from './keys/distribution.ts';
import type { KeySet } from './keys/key-set.ts';
import type { Mix } from './mix.ts';
import { otherSeed, PREFILL_STREAM, Random, SMALL_LIMIT } from './random.ts';
import type { Workload } from './spec.ts';

/** A short move goes up to this many grid steps on each axis, or twice as many places along a table. */
const SHORT_MOVE = 2;

/** Everything that decides the operations, but for the thread's number. */
export interface OperationSource {
  readonly keys: KeySet;
  readonly weights?: AliasTable;
  readonly mix: Mix;
  readonly workload: Workload;
  readonly seed: number;
}

/** The keys that are present when a case starts, in the order of their insertion. */
export function prefillKeys({ keys, mix, workload, seed }: OperationSource): Int32Array {
  const updates = mix.insert + mix.remove;
  // In the long run a key is present if its last update was an insert.
  const share = workload.prefill === 'steady' && updates > 0 ? mix.insert / updates : 0.5;
  return new Random(seed, PREFILL_STREAM).sample(keys.count, Math.floor(keys.count * share));
}

/** A box that holds about `size` keys of an even key set, present or not. On the grid it is as square as whole numbers allow. */
function reachOf({ table, range, count }: KeySet, size: number): number[] {
  if (table) return Array(4).fill((range * Math.sqrt(size / count)) / 2);
  const width = Math.round(Math.sqrt(size));
  const sides = [width, Math.round(size / width)];
  return [...sides.map((side) => (side - 1) >> 1), ...sides.map((side) => side >> 1)];
}

export class OperationStream {
  readonly kinds = new Uint8Array(BATCH);
  /** Four runs of BATCH numbers: x and y, and then a move's new x and y, or a range's far corner. */
  readonly coordinates: Int32Array | Float64Array;

  private readonly random: Random;
  private readonly firstState: number;
  private readonly deck: Uint8Array;
  private readonly keys = new Int32Array(BATCH);
  private readonly count: number;
  private readonly range: number;
  private readonly perRange: number;
  /** On a small grid, 2^22 / range rounded up, which divides exactly. Otherwise 0. */
  private readonly smallDivisor: number;
  private readonly table: Float64Array | undefined;
  private readonly weights: AliasTable | undefined;
  private readonly shortMoves: boolean;
  /** How far a range query reaches from its key: below it on each axis, and then above. */
  private readonly reach: number[];
  private readonly hasMoves: boolean;
  private readonly hasRanges: boolean;

  constructor({ keys, weights, mix, workload, seed }: OperationSource, thread: number) {
    this.random = new Random(seed, thread);
    this.count = keys.count;
    this.range = keys.range;
    this.perRange = 1 / keys.range;
    this.smallDivisor = keys.count <= SMALL_LIMIT ? Math.ceil(2 ** 22 / keys.range) : 0;
    this.table = keys.table;
    this.weights = weights;
    this.shortMoves = workload.moves === 'short';
    this.hasMoves = mix.move > 0;
    this.hasRanges = (mix.range ?? 0) > 0;
    this.coordinates = keys.table ? new Float64Array(4 * BATCH) : new Int32Array(4 * BATCH);
    this.reach = reachOf(keys, amountOf(workload, 'rangeSize'));
    const sorted = new Uint8Array(DECK);
    let percent = 0;
    OPERATIONS.forEach((name, kind) => {
      sorted.fill(kind, Math.round((percent * DECK) / 100));
      percent += mix[name] ?? 0;
    });
    this.deck = Uint8Array.from(this.random.sample(DECK), (card) => sorted[card]);
    this.firstState = this.random.state;
  }

  /** Goes back to the start of the stream, or of another one with this number. */
  restart(number = 0): void {
    this.random.state = otherSeed(this.firstState, number) | 0;
  }

  readonly next = (): void => {
    const { deck, kinds, random } = this;
    // An odd stride through a shuffled deck: cheaper than a draw for each kind, and as hard for a processor to predict.
    const stride = random.bits() | 1;
    for (let i = 0, card = random.bits(); i < BATCH; i++, card = (card + stride) | 0)
      kinds[i] = deck[card & (DECK - 1)];
    this.draw();
    this.place(0);
    if (this.hasMoves || this.hasRanges) this.addSecondPoints();
  };

  private draw(): void {
    const { keys, weights, random } = this;
    random.fillBelow(keys, this.count);
    if (weights === undefined) return;
    for (let i = 0; i < BATCH; i++) if (random.bits() >>> 1 >= weights[2 * keys[i]]) keys[i] = weights[2 * keys[i] + 1];
  }

  /** Writes the coordinates of the drawn keys to the two runs from `first` on. */
  private place(first: number): void {
    const { coordinates, keys, table, range, perRange, smallDivisor } = this;
    if (table !== undefined) {
      for (let i = 0; i < BATCH; i++) {
        coordinates[first + i] = table[2 * keys[i]];
        coordinates[first + i + BATCH] = table[2 * keys[i] + 1];
      }
      return;
    }
    for (let i = 0; i < BATCH; i++) {
      const key = keys[i];
      const x = smallDivisor === 0 ? ((key + 0.5) * perRange) | 0 : Math.imul(key, smallDivisor) >>> 22;
      coordinates[(first + i) | 0] = x;
      coordinates[(first + i + BATCH) | 0] = (key - Math.imul(x, range)) | 0;
    }
  }

  private addSecondPoints(): void {
    const { coordinates, keys, reach } = this;
    if (this.shortMoves) for (let i = 0; i < BATCH; i++) keys[i] = this.neighbour(keys[i]);
    else this.draw();
    this.place(2 * BATCH);
    if (!this.hasRanges) return;
    for (let at = 0; at < 2 * BATCH; at++) {
      if (this.kinds[at % BATCH] !== RANGE) continue;
      const axis = at < BATCH ? 0 : 1;
      coordinates[at + 2 * BATCH] = coordinates[at] + reach[2 + axis];
      coordinates[at] -= reach[axis];
    }
  }

  /** Another key close by. A step over an edge is drawn again. */
  private neighbour(key: number): number {
    const { count, range, table } = this;
    const step = (limit: number): number => this.random.below(2 * limit + 1) - limit;
    while (count > 1) {
      const along = step(table ? 2 * SHORT_MOVE : SHORT_MOVE);
      const near = key + along + (table ? 0 : step(SHORT_MOVE) * range);
      const inColumn = table !== undefined || ((key % range) + along >= 0 && (key % range) + along < range);
      if (inColumn && near !== key && near >= 0 && near < count) return near;
    }
    return key;
  }
}
