/** One thread's seeded operations, made a batch at a time. Every structure gets the same ones. */
import { OPERATIONS } from '../core/contract.ts';
import type { AliasTable } from './distribution.ts';
import type { KeySet } from './key-set.ts';
import type { Mix } from './mix.ts';
import { PREFILL_STREAM, Random } from './random.ts';
import type { Workload } from './spec.ts';

// Kinds, in the order of OPERATIONS.
export const INSERT = 0;
export const REMOVE = 1;
export const MOVE = 2;
export const CONTAIN = 3;
export const RANGE = 4;
export const BATCH = 128;

/** A short move goes up to this many grid steps on each axis, or twice as many places along a table. */
const SHORT_MOVE = 2;
/** A range query is a square that holds about this many keys of an even key set, present or not. */
const RANGE_KEYS = 25;
/** Operations are drawn in steps of 0.1%. */
const KIND_STEPS = 1000;

/** Everything that decides the operations, but for the thread's number. */
export interface Load {
  readonly keys: KeySet;
  readonly weights?: AliasTable;
  readonly mix: Mix;
  readonly workload: Workload;
  readonly seed: number;
}

/** The keys that are present when a case starts, in the order of their insertion. */
export function prefillKeys({ keys, mix, workload, seed }: Load): Int32Array {
  const updates = mix.insert + mix.remove;
  // In the long run a key is present if its last update was an insert.
  const share = workload.prefill === 'steady' && updates > 0 ? mix.insert / updates : 0.5;
  return new Random(seed, PREFILL_STREAM).sample(keys.count, Math.floor(keys.count * share));
}

export class OperationStream {
  readonly kinds = new Uint8Array(BATCH);
  /** Four for each operation: x and y; a move's new x and y; or a range's corners. */
  readonly coordinates: Int32Array | Float64Array;

  private readonly random: Random;
  private readonly kindAt = new Uint8Array(KIND_STEPS);
  private readonly count: number;
  private readonly range: number;
  private readonly perRange: number;
  private readonly table: Float64Array | undefined;
  private readonly weights: AliasTable | undefined;
  private readonly shortMoves: boolean;
  private readonly halfSide: number;
  private readonly hasSecondPoint: boolean;

  constructor({ keys, weights, mix, workload, seed }: Load, thread: number) {
    this.random = new Random(seed, thread);
    this.count = keys.count;
    this.range = keys.range;
    this.perRange = 1 / keys.range;
    this.table = keys.table;
    this.weights = weights;
    this.shortMoves = workload.moves === 'short';
    this.hasSecondPoint = mix.move > 0 || (mix.range ?? 0) > 0;
    this.coordinates = keys.table ? new Float64Array(4 * BATCH) : new Int32Array(4 * BATCH);
    this.halfSide = keys.table
      ? (keys.range * Math.sqrt(RANGE_KEYS / keys.count)) / 2
      : (Math.sqrt(RANGE_KEYS) - 1) / 2;
    let percent = 0;
    OPERATIONS.forEach((name, kind) => {
      this.kindAt.fill(kind, Math.round((percent * KIND_STEPS) / 100));
      percent += mix[name] ?? 0;
    });
  }

  next(): void {
    const { kinds, kindAt, random } = this;
    for (let i = 0; i < BATCH; i++) {
      const kind = kindAt[Math.imul(random.bits() >>> 11, KIND_STEPS) >>> 21];
      const key = this.draw();
      kinds[i] = kind;
      this.place(key, 4 * i);
      if (this.hasSecondPoint) this.addSecondPoint(kind, key, 4 * i);
    }
  }

  private draw(): number {
    const key = this.random.below(this.count);
    const weights = this.weights;
    return weights === undefined || this.random.bits() >>> 1 < weights[2 * key] ? key : weights[2 * key + 1];
  }

  private place(key: number, at: number): void {
    const { coordinates, table } = this;
    if (table === undefined) {
      const x = ((key + 0.5) * this.perRange) | 0;
      coordinates[at] = x;
      coordinates[at + 1] = key - Math.imul(x, this.range);
    } else {
      coordinates[at] = table[2 * key];
      coordinates[at + 1] = table[2 * key + 1];
    }
  }

  private addSecondPoint(kind: number, key: number, at: number): void {
    if (kind !== RANGE) {
      this.place(this.shortMoves ? this.neighbour(key) : this.draw(), at + 2);
      return;
    }
    for (let axis = at; axis < at + 2; axis++) {
      this.coordinates[axis + 2] = this.coordinates[axis] + this.halfSide;
      this.coordinates[axis] -= this.halfSide;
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
