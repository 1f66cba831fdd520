/** How JavaScript makes strict queries, on a handle whose caller pins it. */
import type { Arena, ArenaCode } from '../../core/arena/arena.ts';
import { bind, read, readFloat } from '../../core/memory/memory.ts';
import type { Point } from '../../core/structure.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y } from '../shared/layout.ts';
import type * as queryEntry from './entry.ts';

/** Strict passes that a query tries before it asks for help. */
export const PASSES_ALONE = 2;

export type QueryCode = ArenaCode &
  typeof queryEntry & {
    runStrictly(passesAlone: number): number;
    runWeakly(resuming: boolean): number;
    sweep(): void;
  };

/** The arena must be bound. */
export function pointAt(leaf: number): Point {
  return { x: readFloat(leaf + LEAF_X), y: readFloat(leaf + LEAF_Y), value: read(leaf + LEAF_VALUE) };
}

function pointsOf(arena: Arena<QueryCode>, passesAlone: number): Point[] {
  const code = arena.enter();
  const count = code.runStrictly(passesAlone);
  const points: Point[] = [];
  bind(arena);
  for (let i = 0; i < count; i++) points.push(pointAt(code.foundLeaf(i)));
  return points;
}

/** Adds the three queries to a structure's other calls. */
// biome-ignore lint/suspicious/noExplicitAny: TypeScript requires this very type of a base class that is a parameter.
export function withQueries<Base extends new (...args: any[]) => { readonly arena: Arena<QueryCode> }>(Calls: Base) {
  return class extends Calls {
    /** The stepper sets it to 0, so that every query asks for help. */
    passesAlone = PASSES_ALONE;

    range(minX: number, minY: number, maxX: number, maxY: number): Point[] {
      this.arena.enter().askRange(minX, minY, maxX, maxY);
      return pointsOf(this.arena, this.passesAlone);
    }

    within(x: number, y: number, radius: number): Point[] {
      this.arena.enter().askWithin(x, y, radius);
      return pointsOf(this.arena, this.passesAlone);
    }

    nearest(x: number, y: number, k: number): Point[] {
      this.arena.enter().askNearest(x, y, k, Number.POSITIVE_INFINITY);
      return pointsOf(this.arena, this.passesAlone);
    }
  };
}
