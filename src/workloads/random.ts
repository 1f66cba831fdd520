/** Seeded random numbers, fast enough for the measuring loop: a Weyl sequence through a 32-bit mixer. */

import { mix32 } from './loop/hashes.ts';

/**
 * One of a seed's many companions, of which number 0 is the seed itself. Those of neighbouring seeds do not overlap.
 */
export function otherSeed(seed: number, number: number): number {
  return (seed + mix32(number)) >>> 0;
}

/** Streams for set-up. Threads use their own number, from 0 up. */
export const KEY_STREAM = -1;
export const WEIGHT_STREAM = -2;
export const PREFILL_STREAM = -3;
export const SETTLE_STREAM = -4;
export const ORDER_STREAM = -5;
export const CHECK_STREAM = -6;

/** 2^-32. */
const TO_FRACTION = 2.3283064365386963e-10;

export class Random {
  /** Setting it back to an earlier value repeats the numbers since. */
  state: number;
  /** Each stream has its own step, so no stream is another one shifted. */
  readonly step: number;

  constructor(seed: number, stream = 0) {
    this.state = mix32(mix32(seed + 0x9e3779b9) + stream);
    this.step = ((mix32(this.state ^ 0x3c6ef372) & 0x0f0f0f0f) ^ 0x9e3779b9) | 1;
  }

  /** 32 random bits, as a signed integer. */
  bits(): number {
    this.state = (this.state + this.step) | 0;
    return mix32(this.state);
  }

  /** Uniform in [0, 1), with 32 bits. */
  fraction(): number {
    return (this.bits() >>> 0) * TO_FRACTION;
  }

  /** A uniform integer in [0, limit). */
  below(limit: number): number {
    return (this.fraction() * limit) | 0;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    return Array.from(this.sample(items.length), (index) => items[index]);
  }

  /** The first `count` of a random permutation of 0 to size - 1. */
  sample(size: number, count = size): Int32Array {
    const order = new Int32Array(size);
    for (let i = 0; i < size; i++) order[i] = i;
    for (let i = 0; i < count; i++) {
      const other = i + this.below(size - i);
      const chosen = order[other];
      order[other] = order[i];
      order[i] = chosen;
    }
    return order.subarray(0, count);
  }
}
