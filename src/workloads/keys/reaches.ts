/** Sizes range queries on uneven keys: each key gets a square around it that holds about the same number of keys. */
import KDBush from 'kdbush';
import { KEY_STREAM, Random } from '../random.ts';

/** A larger square is sized on a random sample of the keys, of which it holds this many. */
const MOST_COUNTED = 48;
/** So that rounding does not put the farthest key outside its square. */
const MARGIN = 1 + 1e-9;

/**
 * Half the side of the square that holds `wanted` of the keys at these rising distances. Where several keys tie at its
 * edge, chance decides whether they are in, so that the mean is right.
 */
function reachAmong(distances: Float64Array, wanted: number, random: Random): number {
  const edge = distances[wanted - 1];
  const inside = distances.indexOf(edge);
  const tied = distances.lastIndexOf(edge) + 1 - inside;
  return random.below(tied) < wanted - inside ? edge * MARGIN : edge / MARGIN;
}

/** `table` has the x and y of each key, in Z-order. The result has half the side of each key's square. */
export function reachesFor(table: Float64Array, range: number, size: number): Float64Array {
  const count = table.length / 2;
  const reaches = new Float64Array(new SharedArrayBuffer(8 * count));
  if (size >= count) return reaches.fill(range);
  const random = new Random(size, KEY_STREAM);
  const wanted = Math.min(size, MOST_COUNTED);
  const sample = random.sample(count, Math.round((count * wanted) / size));
  const index = new KDBush(sample.length, 16);
  for (const key of sample) index.add(table[2 * key], table[2 * key + 1]);
  index.finish();
  for (let key = 0, guess = 0; key < count; key++) {
    const [x, y] = [table[2 * key], table[2 * key + 1]];
    let found = index.range(x - guess, y - guess, x + guess, y + guess);
    while (found.length < wanted) {
      guess = Math.max(1.5 * guess, range * Number.EPSILON, Number.MIN_VALUE);
      found = index.range(x - guess, y - guess, x + guess, y + guess);
    }
    const distances = new Float64Array(found.length);
    for (let i = 0; i < found.length; i++) {
      const other = 2 * sample[found[i]];
      distances[i] = Math.max(Math.abs(table[other] - x), Math.abs(table[other + 1] - y));
    }
    reaches[key] = reachAmong(distances.sort(), wanted, random);
    // The next key in the table usually lies nearby.
    guess = 1.15 * reaches[key];
  }
  return reaches;
}
