/** Turns a CSV, TSV or GeoJSON file into a key set. */
import { createHash } from 'node:crypto';
import { UsageError } from '../../core/errors.ts';
import { type KeySet, tableKeys } from '../key-set.ts';
import { plural } from '../labels.ts';
import { MAX_KEYS } from '../spec.ts';
import { readTextFile } from '../text-file.ts';
import { readDelimited } from './delimited.ts';
import { readGeoJson } from './geojson.ts';
import type { PointsOptions, RawPoints } from './options.ts';

export interface PointSet {
  readonly keys: KeySet;
  /** The same for any two files with the same positions. */
  readonly digest: string;
  readonly notes: string[];
}

/** Shifts the points so that they lie in [0, range) on both axes, which is what every structure is promised. */
function shifted(coordinates: number[]): KeySet {
  const lowest = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
  coordinates.forEach((value, i) => {
    lowest[i & 1] = Math.min(lowest[i & 1], value);
  });
  const moved = coordinates.map((value, i) => value - lowest[i & 1]);
  const range = moved.reduce((most, value) => Math.max(most, value), 0) * (1 + 2 ** -20) + Number.MIN_VALUE;
  if (!Number.isFinite(range)) throw new UsageError('its points span more than a double can hold');
  return tableKeys(moved, range < 1e-300 ? 1 : range);
}

function toPointSet({ coordinates, notes }: RawPoints): PointSet {
  const points = coordinates.length / 2;
  if (points === 0) throw new UsageError('it holds no points');
  if (points > MAX_KEYS) throw new UsageError(`it holds more than ${plural(MAX_KEYS, 'point')}`);
  const keys = shifted(coordinates);
  const digest = createHash('sha256')
    .update(keys.table as Float64Array)
    .digest('hex')
    .slice(0, 16);
  const summary = `${plural(points, 'point')}, ${plural(points - keys.count, 'duplicate')} merged, ${plural(keys.count, 'key')}`;
  return { keys, digest, notes: [...notes, summary] };
}

export function readPoints(file: string, options: PointsOptions = {}): PointSet {
  const text = readTextFile(file);
  const isJson = /\.(geo)?json(l|s)?$/i.test(file) || /^\s*(\{\s*"|\[\s*[[{])/.test(text);
  try {
    return toPointSet(isJson ? readGeoJson(text) : readDelimited(text, options));
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${file}: ${error.message}`) : error;
  }
}
