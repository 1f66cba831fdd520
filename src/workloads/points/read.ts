/** Turns a points file into a key set. */
import { createHash } from 'node:crypto';
import { UsageError } from '../../core/errors.ts';
import { type KeySet, tableKeys } from '../keys/key-set.ts';
import { plural } from '../labels.ts';
import type { PointsOptions } from '../spec.ts';
import { nulIn, streamTextFile } from '../text-file.ts';
import { JsonReader } from './json.ts';
import { PointList, type PointReader } from './point-list.ts';
import { TableReader } from './table.ts';

export interface PointSet {
  readonly keys: KeySet;
  /** The same for any two files with the same positions. */
  readonly digest: string;
  readonly notes: string[];
}

const MAX_NOTES = 5;

async function readerFor(
  file: string,
  opening: string,
  points: PointList,
  options: PointsOptions,
): Promise<PointReader> {
  if (/^<(\?xml|gpx|kml)\b/.test(opening) || /\.(gpx|kml)(\.gz)?$/i.test(file))
    return new (await import('./xml.ts')).XmlReader(points);
  const isJson =
    /\.(geo|nd)?json[ls]?(\.gz)?$/i.test(file) || /^(\{\s*"|\[\s*[[{]|\[[-\d., ]+\]\s*\n\s*\[)/.test(opening);
  return isJson ? new JsonReader(points, options) : new TableReader(points, options);
}

/** The points as the file has them. */
export async function readPointList(file: string, options: PointsOptions = {}): Promise<PointList> {
  const points = new PointList();
  let reader: PointReader | undefined;
  let start = '';
  let lines = 0;
  let nul: string | undefined;
  try {
    for await (const text of streamTextFile(file)) {
      nul ??= nulIn(text, lines);
      for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) lines++;
      if (reader) reader.write(text);
      else if (!/\S/.test(text)) start += text;
      else {
        reader = await readerFor(file, text.replace('\x1e', '').trimStart(), points, options);
        reader.write(start + text);
      }
    }
    if (!reader) throw new UsageError('it is empty');
    reader.end();
  } catch (error) {
    // In a column that is not read, a NUL does no harm.
    throw nul && error instanceof UsageError
      ? new UsageError(`${error.message} (${nul}, so the file may be damaged)`)
      : error;
  }
  return points;
}

function digestOf({ table }: KeySet): string {
  return createHash('sha256')
    .update(table as Float64Array)
    .digest('hex')
    .slice(0, 16);
}

/** Shifts the points so that they lie in [0, range) on both axes, which is what every structure is promised. */
function keysOf(coordinates: Float64Array, storedDigest?: string): KeySet {
  const origin = [coordinates[0], coordinates[1]];
  let span = 0;
  for (let i = 0; i < coordinates.length; i++) origin[i & 1] = Math.min(origin[i & 1], coordinates[i]);
  for (let i = 0; i < coordinates.length; i++) span = Math.max(span, coordinates[i] - origin[i & 1]);
  const reach = span * (1 + 2 ** -20) + Number.MIN_VALUE;
  if (!Number.isFinite(reach)) throw new UsageError('its points span more than a double can hold');
  const range = reach < 1e-300 ? 1 : reach;
  const keys = tableKeys(coordinates, range, origin);
  if (storedDigest === undefined || storedDigest === digestOf(keys)) return keys;
  // A stored run may have merged the points that shifting rounds together. It must go on with the keys that it had.
  return tableKeys(
    coordinates.map((value, i) => value - origin[i & 1]),
    range,
  );
}

/** `digest` is that of a run which is being resumed. */
export async function readPoints(file: string, options: PointsOptions & { digest?: string } = {}): Promise<PointSet> {
  try {
    const { count, coordinates, notes, unlocated } = await readPointList(file, options);
    const skipped = `${plural(unlocated, 'row')} without a position skipped`;
    if (count === 0)
      throw new UsageError(
        `it holds no points${unlocated > 0 ? `: ${skipped}. If x and y have other names, give them with --columns X,Y.` : ''}`,
      );
    const keys = keysOf(coordinates, options.digest);
    const summary = `${plural(count, 'point')}, ${plural(count - keys.count, 'duplicate')} merged, ${plural(keys.count, 'key')}`;
    return {
      keys,
      digest: digestOf(keys),
      notes: [...[...notes].slice(0, MAX_NOTES), ...(unlocated > 0 ? [skipped] : []), summary],
    };
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${file}: ${error.message}`) : error;
  }
}
