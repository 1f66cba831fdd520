/** Reads and checks the polygons that callers pass. */
import { spell } from '../../options.ts';

type Positions = readonly (readonly number[])[];

/** A GeoJSON Polygon or MultiPolygon, or a Feature, FeatureCollection or GeometryCollection of those. */
export type Polygon =
  | { readonly type: 'Polygon'; readonly coordinates: readonly Positions[] }
  | { readonly type: 'MultiPolygon'; readonly coordinates: readonly (readonly Positions[])[] }
  | { readonly type: 'Feature'; readonly geometry: Polygon | null }
  | { readonly type: 'FeatureCollection'; readonly features: readonly Polygon[] }
  | { readonly type: 'GeometryCollection'; readonly geometries: readonly Polygon[] };

/** In all rings together. A detailed outline of a large country has some hundred thousand. */
export const MAX_POSITIONS = 1_000_000;
/** Of collections within collections. */
const MAX_DEPTH = 32;

export interface Ring {
  /** Finite, and the last is the same as the first. */
  readonly positions: Positions;
  /** The number of its polygon. An outline and its holes share one. */
  readonly part: number;
  /** Where it stands in the GeoJSON, for messages. */
  readonly path: string;
}

const tooLarge = (): Error => new RangeError(`a polygon may have at most ${MAX_POSITIONS} positions. Simplify it.`);

function listAt<Item>(value: readonly Item[], path: string, what: string): readonly Item[] {
  if (!Array.isArray(value))
    throw new TypeError(`the polygon's ${path} must be a list of ${what}, and is ${spell(value)}`);
  if (value.length > MAX_POSITIONS) throw tooLarge();
  return value;
}

function checkRing(positions: Positions, path: string): void {
  const { length } = positions;
  if (length < 4)
    throw new RangeError(`the polygon's ${path} must be a ring of at least 4 positions, and has ${length} items`);
  for (let i = 0; i < length; i++) {
    const x = positions[i]?.[0];
    const y = positions[i]?.[1];
    if (!Number.isFinite(x) || !Number.isFinite(y))
      throw new RangeError(
        `the polygon's ${path}[${i}] must be two finite numbers, and has ${spell(x)} and ${spell(y)}`,
      );
  }
  if (positions[length - 1][0] !== positions[0][0] || positions[length - 1][1] !== positions[0][1])
    throw new RangeError(`the polygon's ${path} is not closed: a ring must end with its first position`);
}

function notPolygon(given: unknown, path: string): Error {
  const { type } = (given ?? {}) as { type?: unknown };
  const found = type ? `has the type ${spell(type)}` : `is ${Array.isArray(given) ? 'a list' : spell(given)}`;
  return new TypeError(
    `the polygon${path && `'s ${path.slice(0, -1)}`} must be a GeoJSON Polygon or MultiPolygon, or a Feature or collection of those, and ${found}`,
  );
}

/** The rings of all polygons, in order. */
export function ringsOf(polygon: Polygon): Ring[] {
  const rings: Ring[] = [];
  let [part, positions, members] = [0, 0, 0];
  const addPolygon = (own: readonly Positions[], polygonPath: string): void => {
    for (const [i, ring] of listAt(own, polygonPath, 'rings').entries()) {
      const path = `${polygonPath}[${i}]`;
      positions += listAt(ring, path, 'positions').length;
      if (positions > MAX_POSITIONS) throw tooLarge();
      checkRing(ring, path);
      rings.push({ positions: ring, part, path });
    }
    part++;
  };
  const add = (object: Polygon | null, path: string, depth: number): void => {
    if (depth > MAX_DEPTH) throw new RangeError(`a polygon's collections may be nested at most ${MAX_DEPTH} deep`);
    if (++members > MAX_POSITIONS) throw tooLarge();
    const addAll = (list: readonly Polygon[], name: string): void => {
      for (const [i, each] of listAt(list, path + name, name).entries()) add(each, `${path}${name}[${i}].`, depth + 1);
    };
    if (object?.type === 'Polygon') addPolygon(object.coordinates, `${path}coordinates`);
    else if (object?.type === 'MultiPolygon')
      for (const [i, own] of listAt(object.coordinates, `${path}coordinates`, 'polygons').entries())
        addPolygon(own, `${path}coordinates[${i}]`);
    else if (object?.type === 'FeatureCollection') addAll(object.features, 'features');
    else if (object?.type === 'GeometryCollection') addAll(object.geometries, 'geometries');
    else if (object?.type !== 'Feature') throw notPolygon(object, path);
    // In a collection, a feature without a geometry adds nothing. Alone, it must be a mistake.
    else if (object.geometry !== null || depth === 0) add(object.geometry, `${path}geometry.`, depth + 1);
  };
  add(polygon, '', 0);
  return rings;
}
