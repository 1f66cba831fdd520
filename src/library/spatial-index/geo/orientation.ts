/**
 * On which side of a line a point lies, exactly. With rounding, a point on the border of two zones could be in neither.
 */

/** More than the relative rounding error of the two products and their difference. */
const DOUBT = 4 * Number.EPSILON;
/** Below this a product may have lost digits. */
const TINY = 1e-290;

const bits = new DataView(new ArrayBuffer(8));

/** A double times 2^1074, which is a whole number. */
function scaled(value: number): bigint {
  bits.setFloat64(0, Math.abs(value));
  const word = bits.getBigUint64(0);
  const exponent = word >> 52n;
  const magnitude = exponent === 0n ? word : (BigInt.asUintN(52, word) | (1n << 52n)) << (exponent - 1n);
  return value < 0 ? -magnitude : magnitude;
}

/** Positive if the point lies to the left of the line from a to b, negative to its right, and 0 on it. */
export function orientation(ax: number, ay: number, bx: number, by: number, x: number, y: number): number {
  const left = (bx - ax) * (y - ay);
  const right = (by - ay) * (x - ax);
  if (Math.abs(left - right) > DOUBT * (Math.abs(left) + Math.abs(right)) + TINY) return left - right;
  const gap = (from: number, to: number): bigint => scaled(to) - scaled(from);
  return Math.sign(Number(gap(ax, bx) * gap(ay, y) - gap(ay, by) * gap(ax, x)));
}
