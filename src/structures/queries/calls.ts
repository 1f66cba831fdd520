/** How JavaScript makes strict queries, on a handle whose caller pins it. */
import { type Point, read, readFloat } from '../../core/kit.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y } from '../shared/layout.ts';
import type * as queryEntry from './entry.ts';

export type QueryCode = typeof queryEntry & {
  runStrictly(): number;
  runWeakly(resuming: boolean): number;
  goOn(): void;
  sweep(): void;
  cleanUp(words: number): void;
};

export function pointAt(leaf: number): Point {
  return { x: readFloat(leaf + LEAF_X), y: readFloat(leaf + LEAF_Y), value: read(leaf + LEAF_VALUE) };
}

/** What a structure with tags does beyond the others. */
interface Tagging {
  /** Narrows the query that has just been asked, if it was given a tag after its own arguments. */
  ask(tag: number | undefined): void;
  pointAt(leaf: number): Point;
}

export function queryCalls(code: () => QueryCode, tagging?: Tagging): object {
  const pointOf = tagging?.pointAt ?? pointAt;

  function pointsOf(tag: number | undefined): Point[] {
    tagging?.ask(tag);
    const entry = code();
    const count = entry.runStrictly();
    const points = new Array<Point>(count);
    for (let i = 0; i < count; i++) points[i] = pointOf(entry.foundLeaf(i));
    return points;
  }

  return {
    range(minX: number, minY: number, maxX: number, maxY: number, tag?: number): Point[] {
      code().askRange(minX, minY, maxX, maxY);
      return pointsOf(tag);
    },

    within(x: number, y: number, radius: number, tag?: number): Point[] {
      code().askWithin(x, y, radius);
      return pointsOf(tag);
    },

    nearest(x: number, y: number, k: number, tag?: number): Point[] {
      code().askNearest(x, y, k, Number.POSITIVE_INFINITY);
      return pointsOf(tag);
    },
  };
}
