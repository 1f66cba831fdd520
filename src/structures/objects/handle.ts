/** One thread's handle on an index of objects in a plane, for the checks. It must be called with the arena pinned. */
import { objects as wasm } from '#wasm';
import { Arena } from '../../core/arena/arena.ts';
import { bind } from '../../core/memory/memory.ts';
import type { Census, Point, Shared, Visitor } from '../../core/structure.ts';
import { CIRCLE, NEAREST, RECTANGLE } from '../quadtree/pass.ts';
import { PASSES_ALONE, pointAt, pointsOf } from '../quadtree/points.ts';
import { inspectObjects } from './inspect.ts';
import * as entry from './objects.ts';

export const OBJECTS = { js: { ...entry }, wasm };

/** A point's value is its id. */
export class ObjectsHandle {
  readonly arena: Arena<typeof entry>;
  passesAlone = PASSES_ALONE;

  constructor(shared: Shared, thread: number) {
    this.arena = new Arena(OBJECTS, shared, thread);
  }

  set(id: number, x: number, y: number): boolean {
    return Boolean(this.arena.enter().set(id, x, y));
  }

  delete(id: number): boolean {
    return Boolean(this.arena.enter().remove(id));
  }

  /** One point, or none. */
  positionOf(id: number): Point[] {
    const leaf = this.arena.enter().leafOf(id);
    bind(this.arena);
    return leaf === 0 ? [] : [pointAt(leaf)];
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

  /** With no update in flight: visits every object, and throws if an invariant is broken. */
  inspect(visit: Visitor): Census {
    bind(this.arena);
    return inspectObjects(visit);
  }
}
