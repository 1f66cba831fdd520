/**
 * Turns a caller's degrees and metres into what the index works with on the globe (see `tree/measure.ts`), and back.
 */
import type { Bounds } from '../../../core/points.ts';

export const GLOBE: Bounds = [-180, -90, 180, 90];
/** Of a sphere with the Earth's mean radius, in metres. */
const DIAMETER = 2 * 6_371_008.8;
const ROUNDING = 2 ** -53;
/** Rounding puts a measure off by a few doubles at most. */
const MAX_CORRECTIONS = 16;
/** A tenth of a millimetre, in degrees. */
export const MAX_DOUBT = 1e-9;

export function metresOf(haversine: number): number {
  return DIAMETER * Math.asin(Math.sqrt(Math.min(1, haversine)));
}

/**
 * The greatest haversine whose distance is at most `metres`. So an object lies within exactly the distance that is
 * reported for it.
 */
export function haversineOf(metres: number): number {
  if (metres >= metresOf(1)) return 2;
  let haversine = Math.sin(metres / DIAMETER) ** 2;
  // These factors give the next double up, and the next down.
  for (let i = 0; i < MAX_CORRECTIONS && metresOf(haversine) <= metres; i++)
    haversine += haversine * (ROUNDING * 1.0000001);
  for (let i = 0; i < MAX_CORRECTIONS && metresOf(haversine) > metres; i++) haversine *= 1 - ROUNDING;
  return haversine;
}

/** A map's view can reach beyond the date line, as from 170 to 190. */
export function wrapped(longitude: number): number {
  if (Math.abs(longitude) <= 180) return longitude;
  const rest = longitude % 360;
  return rest > 180 ? rest - 360 : rest < -180 ? rest + 360 : rest;
}

/** As doubles, 189.9 and -170.1 are not quite one meridian. This is how far apart two such spellings can be. */
export function doubtAt(longitude: number): number {
  return Math.abs(longitude) <= 180 ? 0 : Math.min(MAX_DOUBT, Math.abs(longitude) * Number.EPSILON);
}

/** Brings a rectangle's edges onto the globe. Its least x is then the greater one if it crosses the date line. */
export function wrapBox(minX: number, maxX: number): [minX: number, maxX: number] {
  const allRound = !(maxX - minX + 2 * (doubtAt(minX) + doubtAt(maxX)) < 360);
  return allRound ? [-180, 180] : [wrapped(minX) - doubtAt(minX), wrapped(maxX) + doubtAt(maxX)];
}
