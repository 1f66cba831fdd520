/** Seeded random numbers, fast enough for the measuring loop: a Weyl sequence through a 32-bit mixer. */

function mix32(input: number): number {
  let bits = Math.imul(input ^ (input >>> 16), 0x21f0aaad);
  bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
  return bits ^ (bits >>> 15);
}

/** One of a seed's many companions, of which number 0 is the seed itself. Those of neighbouring seeds do not overlap. */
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

/** Up to here, products fit in 32 bits. Integers then do the work in less time than doubles. */
export const SMALL_LIMIT = 16_384;

export class Random {
  /** Setting it back to an earlier value repeats the numbers since. */
  state: number;
  /** Each stream has its own step, so no stream is another one shifted. */
  private readonly step: number;

  constructor(seed: number, stream = 0) {
    this.state = mix32(mix32(seed + 0x9e3779b9) + stream);
    this.step = ((mix32(this.state ^ 0x3c6ef372) & 0x0f0f0f0f) ^ 0x9e3779b9) | 1;
  }

  /** 32 random bits, as a signed integer. */
  bits(): number {
    this.state = (this.state + this.step) | 0;
    return mix32(this.state);
  }

  /** Fills an array with `below(limit)`, faster. */
  fillBelow(values: Int32Array, limit: number): void {
    const { step } = this;
    const scale = limit * TO_FRACTION;
    let state = this.state;
    for (let i = 0; i < values.length; i++) {
      state = (state + step) | 0;
      const bits = mix32(state);
      // The two ways give the same number.
      if (limit > SMALL_LIMIT) values[i] = (bits >>> 0) * scale;
      else values[i] = (Math.imul(bits >>> 16, limit) + (Math.imul(bits & 0xffff, limit) >>> 16)) >>> 16;
    }
    this.state = state;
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
