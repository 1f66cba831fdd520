/** Reads and checks the polygons that callers pass. */
import { spell } from './options.ts';

type Ring = readonly (readonly number[])[];

export type Geometry =
  | { readonly type: 'Polygon'; readonly coordinates: readonly Ring[] }
  | { readonly type: 'MultiPolygon'; readonly coordinates: readonly (readonly Ring[])[] };

/** A GeoJSON Polygon or MultiPolygon, or a Feature of one. */
export type Polygon = Geometry | { readonly type: 'Feature'; readonly geometry: Geometry };

/** In all rings together. A detailed outline of a large country has some hundred thousand. */
export const MAX_POSITIONS = 1_000_000;

/** The edges of all rings, in order. */
export interface Edges {
  /** For each edge, the x and the y of its start, and those of its end. */
  readonly ends: Float64Array;
  /** For each edge, which polygon of a MultiPolygon it belongs to. */
  readonly parts: Int32Array;
}

function listAt<Item>(value: readonly Item[], path: string, what: string): readonly Item[] {
  if (!Array.isArray(value))
    throw new TypeError(`the polygon's ${path} must be a list of ${what}, and is ${spell(value)}`);
  if (value.length > MAX_POSITIONS) throw tooLarge();
  return value;
}

const tooLarge = (): Error => new RangeError(`a polygon may have at most ${MAX_POSITIONS} positions. Simplify it.`);

function ringsOf(polygon: Polygon): { ring: Ring; part: number; path: string }[] {
  const geometry = polygon?.type === 'Feature' ? polygon.geometry : polygon;
  if (geometry?.type !== 'Polygon' && geometry?.type !== 'MultiPolygon') {
    const { type } = (geometry ?? {}) as { type?: unknown };
    const given = type ? `has the type ${spell(type)}` : `is ${Array.isArray(geometry) ? 'a list' : spell(geometry)}`;
    throw new TypeError(`the polygon must be a GeoJSON Polygon or MultiPolygon, or a Feature of one, and ${given}`);
  }
  const single = geometry.type === 'Polygon';
  const parts = single ? [geometry.coordinates] : listAt(geometry.coordinates, 'coordinates', 'polygons');
  const rings = [];
  let positions = 0;
  for (const [part, own] of parts.entries()) {
    const partPath = single ? 'coordinates' : `coordinates[${part}]`;
    for (const [i, ring] of listAt(own, partPath, 'rings').entries()) {
      const path = `${partPath}[${i}]`;
      positions += listAt(ring, path, 'positions').length;
      if (positions > MAX_POSITIONS) throw tooLarge();
      if (ring.length < 4)
        throw new RangeError(
          `the polygon's ${path} must be a ring of at least 4 positions, and has ${ring.length} items`,
        );
      rings.push({ ring, part, path });
    }
  }
  return rings;
}

export function edgesOf(polygon: Polygon, geo: boolean): Edges {
  const rings = ringsOf(polygon);
  const parts = new Int32Array(rings.reduce((sum, { ring }) => sum + ring.length - 1, 0));
  const ends = new Float64Array(4 * parts.length);
  let edge = 0;
  for (const { ring, part, path } of rings) {
    for (let i = 0; i < ring.length; i++) {
      const [x, y] = [ring[i]?.[0], ring[i]?.[1]];
      if (!Number.isFinite(x) || !Number.isFinite(y))
        throw new RangeError(
          `the polygon's ${path}[${i}] must be two finite numbers, and has ${spell(x)} and ${spell(y)}`,
        );
      if (geo && Math.abs(y) > 90)
        throw new RangeError(`the polygon's ${path}[${i}] has the latitude ${y}. A position is [longitude, latitude].`);
      if (i === 0) continue;
      ends[4 * edge] = ring[i - 1][0];
      ends[4 * edge + 1] = ring[i - 1][1];
      ends[4 * edge + 2] = x;
      ends[4 * edge + 3] = y;
      parts[edge++] = part;
    }
    if (ends[4 * edge - 2] !== ring[0][0] || ends[4 * edge - 1] !== ring[0][1])
      throw new RangeError(`the polygon's ${path} is not closed: a ring must end with its first position`);
  }
  return { ends, parts };
}
