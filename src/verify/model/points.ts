/**
 * To `verify`, all that a structure stores is points. An object of the index is a point whose value holds its id and
 * its tag.
 */
import type { Point } from '../../core/points.ts';
import { TAG_UNIT } from '../../runner/plugins/index-adapter.ts';

export type Key = readonly [x: number, y: number];

export const idOf = ({ value }: Point): number => value % TAG_UNIT;
export const tagOf = ({ value }: Point): number => Math.floor(value / TAG_UNIT);
export const objectAt = (id: number, x: number, y: number, tag = 0): Point => ({ x, y, value: id + TAG_UNIT * tag });

export const isSame = (a: Point | undefined, b: Point): boolean => a?.x === b.x && a.y === b.y && a.value === b.value;

export const squaredDistance = ({ x, y }: Point, centre: readonly number[]): number =>
  (x - centre[0]) ** 2 + (y - centre[1]) ** 2;

/** Points beyond the first `most` are only counted. */
export function describePoints(points: readonly Point[], most = points.length): string {
  const shown = points.slice(0, most).map(({ x, y, value }) => `(${x}, ${y})=${value}`);
  return `{${shown.join(' ')}}${points.length > most ? ` and ${points.length - most} more` : ''}`;
}
