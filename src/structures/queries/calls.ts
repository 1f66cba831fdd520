/** Strict queries for a handle whose caller pins it. */
import type { Arena, ArenaCode } from '../../core/arena/arena.ts';
import { bind, read, readFloat } from '../../core/memory/memory.ts';
import type { Point } from '../../core/structure.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y } from '../shared/layout.ts';
import type * as queryEntry from './entry.ts';

/** Strict passes that a query tries before it asks for help. */
export const PASSES_ALONE = 2;

export type QueryCode = ArenaCode &
  typeof queryEntry & {
    query(shape: number, a: number, b: number, c: number, d: number, passesAlone: number): number;
    sweep(): void;
  };

/** The arena must be bound. */
export function pointAt(leaf: number): Point {
  return { x: readFloat(leaf + LEAF_X), y: readFloat(leaf + LEAF_Y), value: read(leaf + LEAF_VALUE) };
}

export function pointsOf(
  { arena, passesAlone }: { arena: Arena<QueryCode>; passesAlone: number },
  shape: number,
  a: number,
  b: number,
  c: number,
  d: number,
): Point[] {
  const code = arena.enter();
  const count = code.query(shape, a, b, c, d, passesAlone);
  const points: Point[] = [];
  bind(arena);
  for (let i = 0; i < count; i++) points.push(pointAt(code.foundLeaf(i)));
  return points;
}
