/** The mixing of bits that the stream and the loop need, on both engines. */
import { rounded, times } from '../../core/memory/arithmetic.ts';
import { allLanes, firstLane, type Lanes, product, shiftedRight, xor } from './lanes.ts';

export function mixLanes(input: Lanes): Lanes {
  let bits = product(xor(input, shiftedRight(input, 16)), allLanes(0x21f0aaad));
  bits = product(xor(bits, shiftedRight(bits, 15)), allLanes(0x735a2d97));
  return xor(bits, shiftedRight(bits, 15));
}

export function mix32(input: i32): i32 {
  return firstLane(mixLanes(allLanes(input)));
}

/** A structure's checksum is the 32-bit sum of this over its keys. `scale` is the key set's `hashScale`. */
export function keyHash(x: f64, y: f64, scale: f64): i32 {
  const bits = (times(rounded(x * scale), 0x3779b1) + rounded(y * scale)) | 0;
  return times(bits ^ (bits >>> 13) ^ 0x2c1b3c6d, bits | 1);
}
