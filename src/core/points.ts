/** Points and rectangles in a plane. */

export type Bounds = readonly [minX: number, minY: number, maxX: number, maxY: number];

export interface Point {
  x: number;
  y: number;
  value: number;
}

/** Edges are included. */
export function isInBox({ x, y }: Pick<Point, 'x' | 'y'>, box: readonly number[]): boolean {
  return x >= box[0] && y >= box[1] && x <= box[2] && y <= box[3];
}

/** A structure's queries, in a form that gives only the number of points in their answer. */
export interface AnswerSizes {
  range(minX: number, minY: number, maxX: number, maxY: number): number;
  nearest(x: number, y: number, k: number): number;
}
