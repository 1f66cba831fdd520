/** Points from GeoJSON: one document, a list of features, or one feature on each line. */
import { messageOf, UsageError } from '../../core/errors.ts';
import { plural } from '../labels.ts';
import type { RawPoints } from './options.ts';

interface GeoObject {
  type?: unknown;
  features?: unknown;
  geometry?: unknown;
  geometries?: unknown;
  coordinates?: unknown;
}

const MAX_NESTING = 32;

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    try {
      return text
        .split('\n')
        .filter((line) => line.trim() !== '')
        .map((line) => JSON.parse(line.replace('\x1e', '')));
    } catch {
      const position = /position (\d+)/.exec(messageOf(error))?.[1];
      const where = position ? `line ${text.slice(0, Number(position)).split('\n').length}: ` : '';
      throw new UsageError(`${where}it is truncated or is not JSON: ${messageOf(error).replace(/\s+/g, ' ')}`);
    }
  }
}

export function readGeoJson(text: string): RawPoints {
  const coordinates: number[] = [];
  let unlocated = 0;

  /** A third number is an altitude. Some exporters put the numbers in quotes. */
  function addPosition(position: unknown, where: string): void {
    const pair = Array.isArray(position) ? position.slice(0, 2) : [];
    const [x, y] = pair.map((value) => (typeof value === 'string' && value.trim() !== '' ? Number(value) : value));
    if (!Number.isFinite(x) || !Number.isFinite(y)) {
      throw new UsageError(
        `${where}: ${JSON.stringify(position)?.slice(0, 60)} is not a position of two finite numbers`,
      );
    }
    coordinates.push(x, y);
  }

  function add(value: unknown, where: string, depth: number): void {
    if (depth > MAX_NESTING) throw new UsageError(`${where} is nested more than ${MAX_NESTING} deep`);
    const object = (value ?? {}) as GeoObject;
    const type = String(object.type).toLowerCase();
    const features = type === 'featurecollection' ? object.features : value;
    if (Array.isArray(features))
      for (const [i, feature] of features.entries()) add(feature, `feature ${i + 1}`, depth + 1);
    else if (type === 'feature' && object.geometry == null) unlocated++;
    else if (type === 'feature') add(object.geometry, where, depth + 1);
    else if (type === 'point') addPosition(object.coordinates, where);
    else if (type === 'multipoint' && Array.isArray(object.coordinates))
      for (const each of object.coordinates) addPosition(each, where);
    else if (type === 'geometrycollection' && Array.isArray(object.geometries))
      for (const each of object.geometries) add(each, where, depth + 1);
    else if (/^(multi)?(linestring|polygon)$/.test(type)) {
      throw new UsageError(
        `${where} is a ${object.type}. Only Point and MultiPoint are keys: export its vertices or its centre.`,
      );
    } else
      throw new UsageError(
        `${where} is not GeoJSON: it must be a FeatureCollection, a Feature, a Point or a MultiPoint`,
      );
  }

  add(parse(text), 'the document', 0);
  return { coordinates, notes: unlocated > 0 ? [`${plural(unlocated, 'feature')} without a geometry skipped`] : [] };
}
