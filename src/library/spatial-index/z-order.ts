/** Sorts positions along the Z-shaped curve on which a quadtree keeps them, so that each lies close to the one before. */

/** Of a column or a row. Both together make a key, which is sorted in two passes. */
const BITS = 11;
const BINS = 1 << BITS;

/** Puts a 0 between each two bits. */
function spread(bits: number): number {
  let word = (bits | (bits << 8)) & 0x00ff00ff;
  word = (word | (word << 4)) & 0x0f0f0f0f;
  word = (word | (word << 2)) & 0x33333333;
  return (word | (word << 1)) & 0x55555555;
}

/** The grid covers the positions, and not the index's bounds, which may be far larger. */
function addAxis(keys: Int32Array, places: Float64Array, axis: number): void {
  let [min, max] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let at = axis; at < places.length; at += 2) {
    if (places[at] < min) min = places[at];
    if (places[at] > max) max = places[at];
  }
  const scale = (BINS - 1) / (max / 2 - min / 2);
  for (let i = 0; i < keys.length; i++)
    keys[i] |= spread(((places[2 * i + axis] / 2 - min / 2) * scale) & (BINS - 1)) << axis;
}

/** `places` has an x and a y for each position. Returns the numbers of the positions, in order. */
export function zOrder(places: Float64Array): Int32Array {
  const keys = new Int32Array(places.length / 2);
  addAxis(keys, places, 0);
  addAxis(keys, places, 1);
  const [lowStarts, highStarts] = [new Int32Array(BINS + 1), new Int32Array(BINS + 1)];
  for (let i = 0; i < keys.length; i++) {
    lowStarts[(keys[i] & (BINS - 1)) + 1]++;
    highStarts[(keys[i] >> BITS) + 1]++;
  }
  for (let bin = 1; bin < BINS; bin++) {
    lowStarts[bin] += lowStarts[bin - 1];
    highStarts[bin] += highStarts[bin - 1];
  }
  // Each number takes the rest of its key along, since to look that up later would miss the cache.
  const halfSorted = new Int32Array(2 * keys.length);
  for (let i = 0; i < keys.length; i++) {
    const at = 2 * lowStarts[keys[i] & (BINS - 1)]++;
    halfSorted[at] = i;
    halfSorted[at + 1] = keys[i] >> BITS;
  }
  const order = keys;
  for (let at = 0; at < halfSorted.length; at += 2) order[highStarts[halfSorted[at + 1]]++] = halfSorted[at];
  return order;
}
