/** Finds the x and y columns in a row that may be a header. */
import { UsageError } from '../../core/errors.ts';
import { placeOf, type Where } from './numbers.ts';

export interface PointColumns {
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

/** A name such as latitudeE7 is for degrees times a power of ten. */
export function areDegrees(names: readonly string[], { x, y }: PointColumns): boolean {
  const words = [names[x], names[y]].flatMap(wordsOf);
  return (
    words.some((word) => /^(lon|long|longitude|lng|lat|latitude)$/.test(word)) &&
    !words.some((word) => /^e\d$/.test(word))
  );
}

const SIDES = { x: /^(e|w|east|west)$/i, y: /^(n|s|north|south)$/i };
/** Such as N/S, hemisphere, lat_dir and GPSLatitudeRef. */
const NAMES_A_SIDE = /^(n\W?s|e\W?w|north\W?south|east\W?west)$|hemi|(lat|lon|lng).*(dir|ref|ns|ew|hem)/i;

/**
 * A row's x and y, with the signs that columns of hemispheres give them. Such a column is known by its name, or by
 * standing just after its coordinate when the other coordinate has one too.
 */
export function signed<Value>(
  row: readonly Value[],
  names: readonly string[],
  columns: PointColumns,
  where: Where,
): (Value | string)[] {
  const axes = ['x', 'y'] as const;
  const isSide = (axis: 'x' | 'y', value: Value): boolean =>
    typeof value === 'string' && value.length < 6 && SIDES[axis].test(value);
  if (!row.some((value) => isSide('x', value) || isSide('y', value))) return [row[columns.x], row[columns.y]];
  const areBeside = axes.every((axis) => isSide(axis, row[columns[axis] + 1]));
  const hasBoth = axes.every((axis) => row.some((value) => isSide(axis, value)));
  return axes.map((axis) => {
    const value = row[columns[axis]];
    const sides = [...row.keys()].filter((column) => isSide(axis, row[column]));
    const known =
      sides.find((column) => NAMES_A_SIDE.test(names[column] ?? '')) ?? (areBeside ? columns[axis] + 1 : undefined);
    const column = known ?? sides[0];
    const [isMinus, hasMinus] = [/^[sw]/i.test(`${row[column]}`), /^\s*[-\u2212\u2013]/.test(`${value}`)];
    if (column === undefined || isMinus === hasMinus || (known === undefined && (hasMinus || !hasBoth))) return value;
    if (known !== undefined && isMinus) return typeof value === 'number' ? (-value as Value) : `-${value}`;
    const name = JSON.stringify(names[column] ?? column + 1);
    throw new UsageError(
      `${placeOf(where)}: the column ${name} says ${row[column]}, but the coordinate is ${value}. Name that column hemisphere if it gives the sign, and otherwise delete it.`,
    );
  });
}

/** `wanted` is what `--columns` names. Returns nothing if the row is not the header. */
export function headerColumns(
  row: readonly string[],
  where: string,
  wanted?: readonly string[],
): PointColumns | undefined {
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
