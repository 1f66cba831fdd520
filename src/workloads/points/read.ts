/** Turns a points file into a key set. */
import { createHash } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import { type UnzipFileInfo, unzipSync } from 'fflate';
import { UsageError } from '../../core/errors.ts';
import { plural } from '../../core/plural.ts';
import { messageOf } from '../../core/thrown.ts';
import { type KeySet, tableKeys } from '../keys/key-set.ts';
import type { PointsOptions } from '../spec.ts';
import { decodeText, MAX_FILE_MB, readBytes } from '../text-file.ts';
import { readJson } from './json.ts';
import { NumberReader } from './numbers.ts';
import { PointList } from './point-list.ts';
import { readTable } from './table.ts';
import { readXml } from './xml.ts';

export interface PointSet {
  readonly keys: KeySet;
  /** The same for any two files with the same positions. */
  readonly digest: string;
  readonly notes: string[];
}

const MAX_NOTES = 5;
const MAX_BYTES = MAX_FILE_MB * 2 ** 20;
const TOO_LARGE = `it has over ${MAX_FILE_MB} MB once unpacked, and the limit is ${MAX_FILE_MB} MB`;

/** A KMZ is a zip archive with a KML document in it. */
function documentOf(archive: Buffer): Buffer {
  let documents = 0;
  const filter = ({ name, originalSize }: UnzipFileInfo): boolean => {
    if (!/\.kml$/i.test(name) || name.startsWith('__MACOSX/')) return false;
    documents++;
    return documents === 1 && originalSize <= MAX_BYTES;
  };
  const [document] = Object.values(unzipSync(archive, { filter }));
  if (documents !== 1)
    throw new Error(
      `it is a zip archive with ${plural(documents, 'KML file')}. Unpack the one to read, or save it as CSV.`,
    );
  if (!document) throw new Error(TOO_LARGE);
  return Buffer.from(document.buffer, document.byteOffset, document.length);
}

function textOf(file: string): string {
  try {
    const bytes = readBytes(file);
    const start = bytes.toString('hex', 0, 4);
    if (start.startsWith('1f8b')) return decodeText(gunzipSync(bytes, { maxOutputLength: MAX_BYTES }));
    return decodeText(start === '504b0304' ? documentOf(bytes) : bytes);
  } catch (error) {
    const isTooLarge = (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
    throw new UsageError(`cannot read it: ${isTooLarge ? TOO_LARGE : messageOf(error)}`);
  }
}

function readerFor(file: string, opening: string): (...args: Parameters<typeof readTable>) => void | Promise<void> {
  if (/^<(\?xml|!--|(\w+:)?(gpx|kml))/.test(opening) || /\.(gpx|km[lz])(\.gz)?$/i.test(file)) return readXml;
  const isJson =
    /\.(geo|nd)?json[ls]?(\.gz)?$/i.test(file) || /^(\{\s*"|\[\s*[[{]|\[[-\d., ]+\][ \t]*[\r\n]\s*\[)/.test(opening);
  return isJson ? readJson : readTable;
}

/** The points as the file has them. */
export async function readPointList(file: string, options: PointsOptions = {}): Promise<PointList> {
  const text = textOf(file);
  const opening = text.replace('\x1e', '').trimStart();
  if (opening === '') throw new UsageError('it is empty');
  const points = new PointList();
  await readerFor(file, opening)(text, new NumberReader(points, options.decimal), options);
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
