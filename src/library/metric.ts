/** Turns what callers mean by distances and boxes into what the index measures (see `objects/ruler.ts`), and back. */
import type { Bounds } from '../core/structure.ts';

export const GLOBE: Bounds = [-180, -90, 180, 90];
/** Of a sphere with the Earth's mean radius, in metres. */
const DIAMETER = 2 * 6_371_008.8;
const STEP = 2 ** -53;
/** Rounding puts a measure off by a few steps at most. */
const MAX_STEPS = 16;

export function metresOf(haversine: number): number {
  return DIAMETER * Math.asin(Math.sqrt(Math.min(1, haversine)));
}

/** The greatest haversine that is within so many metres. So an object is within exactly the distance that it reports. */
export function haversineOf(metres: number): number {
  if (metres >= metresOf(1)) return 2;
  let haversine = Math.sin(metres / DIAMETER) ** 2;
  // These factors give the next double up, and the next down.
  for (let i = 0; i < MAX_STEPS && metresOf(haversine) <= metres; i++) haversine += haversine * (STEP * 1.0000001);
  for (let i = 0; i < MAX_STEPS && metresOf(haversine) > metres; i++) haversine *= 1 - STEP;
  return haversine;
}

/** A map's view can reach beyond the date line, as from 170 to 190. */
export function wrapped(longitude: number): number {
  return Math.abs(longitude) <= 180 ? longitude : longitude - 360 * Math.round(longitude / 360);
}
