/** Finds the x and y columns in a row that may be a header. */
import { UsageError } from '../../core/errors.ts';

export interface Columns {
  readonly x: number;
  readonly y: number;
}

const NAMES = {
  x: ['x', 'lon', 'lng', 'long', 'longitude', 'easting'],
  y: ['y', 'lat', 'latitude', 'northing'],
};

const MAX_NAME = 200;

/** The words of a column's name, without a unit in brackets: "stopLat (deg)" is stop, lat. */
function wordsOf(name: string): string[] {
  const bare = name
    .slice(0, MAX_NAME)
    .replace(/\(.*\)|\[.*\]/, '')
    .replace(/([a-z])([A-Z])/g, '$1 $2');
  return bare.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
}

/** A whole name beats a word of a longer one, such as stop_lat. */
function candidates(row: readonly string[], axis: 'x' | 'y'): number[] {
  const columns = [...row.keys()].filter((column) => wordsOf(row[column]).some((word) => NAMES[axis].includes(word)));
  const whole = columns.filter((column) => wordsOf(row[column]).length === 1);
  return whole.length > 0 ? whole : columns;
}

export function namesAxis(name: string): boolean {
  return wordsOf(name).some((word) => NAMES.x.includes(word) || NAMES.y.includes(word));
}

/** Whether the name of a column of pairs puts the longitude first: "lon, lat", lnglat or xy. */
export function namesXFirst(name: string): boolean {
  return /(lon|lng)[a-z]*[^a-z]*lat|(^|[^a-z])x[^a-z]*y([^a-z]|$)/.test(name.slice(0, MAX_NAME).toLowerCase());
}

export function isDegrees(name: string): boolean {
  return wordsOf(name).some((word) => /^(lon|long|longitude|lng|lat|latitude)$/.test(word));
}

/** `wanted` is what `--columns` names. Returns nothing if the row is not the header. */
export function headerColumns(row: readonly string[], where: string, wanted?: readonly string[]): Columns | undefined {
  const named = (name: string): number[] =>
    [...row.keys()].filter((column) => row[column].toLowerCase() === name.toLowerCase());
  const [xs, ys] = wanted ? wanted.map(named) : [candidates(row, 'x'), candidates(row, 'y')];
  if (xs.length === 0 || ys.length === 0 || xs[0] === ys[0]) return undefined;
  if (xs.length === 1 && ys.length === 1) return { x: xs[0], y: ys[0] };
  const names = [...xs, ...ys].map((column) => `"${row[column]}"`).join(', ');
  throw new UsageError(
    `${where}: it is ambiguous which of the columns ${names} are the coordinates. Choose two with --columns X,Y, by name or number.`,
  );
}
