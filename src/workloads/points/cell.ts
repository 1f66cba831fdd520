/** Positions that fill one cell: well-known text, or a bare pair. */
import { UsageError } from '../../core/errors.ts';
import { namesXFirst } from './columns.ts';
import { degreesOf, isMissing, MAX_FIELD, plainNumber } from './numbers.ts';
import type { PointList } from './point-list.ts';

const WKT = /^(?:SRID=\d+;)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION) ?(?:ZM?|M)? ?(\(|EMPTY$)/i;

export const isWkt = (text = ''): boolean => WKT.test(text);

/** In the order written. Hemispheres may say which is which. */
function pairOf(text: string): { value: number; axis?: string }[] | undefined {
  if (text.length > MAX_FIELD) return undefined;
  const inside = (/^\((.*)\)$|^\[(.*)\]$/s.exec(text)?.slice(1).join('') ?? text).replace(/\u2212/g, '-').trim();
  const splits = [inside.split(/[,;]/), inside.split(/\s+/), inside.split(/(?<=[NSEW])\s+/)];
  return splits
    .filter(({ length }) => length === 2)
    .map((parts) => parts.map((part) => degreesOf(part) ?? { value: plainNumber(part.trim()) }))
    .find((parts) => parts.every(({ value }) => Number.isFinite(value)));
}

/** 1,5 and 1 500 are more likely one number. */
export function isPair(text = ''): boolean {
  return !/^[-+]?\d+[, ]\d+$/.test(text) && pairOf(text) !== undefined;
}

/**
 * The WKT libraries do not serve here. betterknown reads `POINT(4,1 50)` as (4, 50), and refuses PostGIS's
 * `POINT(1 2 3)`. Terraformer refuses lower case and an SRID. Returns false if the text is malformed.
 */
function addWkt(text: string, points: PointList, where: string): boolean {
  const [opening, type, body] = WKT.exec(text) as RegExpExecArray;
  if (!/POINT$/i.test(type))
    throw new UsageError(`${where} holds a ${type}. Only points are keys: export its vertices or its centre.`);
  points.notes.add('WKT is read x first');
  if (body !== '(') {
    points.unlocated++;
    return true;
  }
  const positions = text.slice(opening.length, -1).split(',');
  for (const position of positions) {
    const numbers = position.replace(/[()]/g, ' ').trim().split(/\s+/).map(plainNumber);
    if (numbers.length < 2 || numbers.length > 4 || !numbers.every(Number.isFinite)) return false;
    points.add(numbers[0], numbers[1]);
  }
  return text.endsWith(')') && (positions.length === 1 || /^MULTI/i.test(type));
}

/** A bare pair is latitude first, as maps write it, unless its hemispheres or its column's name say otherwise. */
function addPair(text: string, name: string, points: PointList): boolean {
  const [first, second] = pairOf(text) ?? [];
  if (!first || (first.axis && first.axis === second.axis)) return false;
  const xFirst = first.axis ? first.axis === 'x' : namesXFirst(name);
  points.notes.add(`a pair is read ${xFirst ? 'longitude' : 'latitude'} first`);
  if (xFirst) points.add(first.value, second.value);
  else points.add(second.value, first.value);
  return true;
}

export function addCell(text: string, name: string, points: PointList, where: string): void {
  if (isMissing(text)) points.unlocated++;
  else if (!(isWkt(text) ? addWkt(text, points, where) : addPair(text, name, points)))
    throw new UsageError(`${where}: ${JSON.stringify(text.slice(0, 60))} is not a position. Mend or delete it.`);
}
