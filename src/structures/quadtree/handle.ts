/** One thread's handle on a qb tree: its operations, and its queries. */
import { quadboost as wasm } from '#wasm';
import type { Point, Shared } from '../../core/structure.ts';
import { Handle } from '../handle.ts';
import * as entry from './entry.ts';
import { inspectQuadtree } from './inspect.ts';
import { CIRCLE, NEAREST, RECTANGLE } from './pass.ts';
import { PASSES_ALONE, pointsOf } from './points.ts';

export const QUADBOOST = { js: { ...entry }, wasm, inspect: inspectQuadtree };

export class QuadboostHandle extends Handle<typeof entry> {
  passesAlone = PASSES_ALONE;

  constructor(shared: Shared, thread: number) {
    super(QUADBOOST, shared, thread);
  }

  range(minX: number, minY: number, maxX: number, maxY: number): Point[] {
    return pointsOf(this, RECTANGLE, minX, minY, maxX, maxY);
  }

  within(x: number, y: number, radius: number): Point[] {
    return pointsOf(this, CIRCLE, x, y, radius, 0);
  }

  nearest(x: number, y: number, k: number): Point[] {
    return pointsOf(this, NEAREST, x, y, k, Number.POSITIVE_INFINITY);
  }
}
