/** How JavaScript makes strict queries, on a handle whose caller pins it. */
import { type Point, read, readFloat } from '../../core/kit.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y } from '../shared/layout.ts';
import type * as queryEntry from './entry.ts';

export type QueryCode = typeof queryEntry & {
  runStrictly(): number;
  runWeakly(resuming: boolean): number;
  goOn(): void;
};

function pointAt(leaf: number): Point {
  return { x: readFloat(leaf + LEAF_X), y: readFloat(leaf + LEAF_Y), value: read(leaf + LEAF_VALUE) };
}

/** `range` and `nearest` are answered in the structure's own code. */
export function queryCalls(code: () => QueryCode): object {
  return {
    within(x: number, y: number, radius: number): Point[] {
      const entry = code();
      entry.askWithin(x, y, radius);
      return Array.from({ length: entry.runStrictly() }, (_, i) => pointAt(entry.foundLeaf(i)));
    },
  };
}
