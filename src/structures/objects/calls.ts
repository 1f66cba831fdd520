/** The calls that `verify` makes on an index in a plane. A tag that is left out means what it means to the library. */
import type { Point } from '../../core/kit.ts';
import { pointAt, queryCalls } from '../queries/calls.ts';
import { IF_ABSENT, IF_PRESENT, KEEPING_TAG } from './layout.ts';
import { tagIn } from './nodes.ts';
import type * as entry from './objects.ts';

/** To the checks an object is a point, whose value is its id plus its tag times this. */
export const TAG_UNIT = 100_000;

export function objectAt(leaf: number): Point {
  const { x, y, value } = pointAt(leaf);
  return { x, y, value: value + TAG_UNIT * tagIn(leaf) };
}

export function calls(code: () => typeof entry): object {
  const maskFor = (tag: number | undefined): number => (tag === undefined ? 0 : -1);
  const ask = (tag: number | undefined): void => code().askTag(tag ?? 0, maskFor(tag));
  const setter =
    (condition: number) =>
    (id: number, x: number, y: number, tag?: number): boolean =>
      Boolean(code().set(id, x, y, tag ?? 0, tag === undefined ? condition | KEEPING_TAG : condition));
  return {
    ...queryCalls(code, { ask, pointAt: objectAt }),
    set: setter(0),
    add: setter(IF_ABSENT),
    moveTo: setter(IF_PRESENT),
    delete: (id: number, tag?: number): boolean => Boolean(code().remove(id, tag ?? 0, maskFor(tag))),
    compareAndSetTag: (id: number, expected: number, next: number): boolean =>
      Boolean(code().compareAndSetTag(id, expected, next)),
    /** One point without its tag, or none. */
    positionOf(id: number): Point[] {
      const leaf = code().leafOf(id);
      return leaf === 0 ? [] : [pointAt(leaf)];
    },
    tagOf(id: number): number | undefined {
      const leaf = code().leafOf(id);
      return leaf === 0 ? undefined : tagIn(leaf);
    },
    count(minX: number, minY: number, maxX: number, maxY: number, tag?: number): number {
      code().askRange(minX, minY, maxX, maxY);
      ask(tag);
      return code().countStrictly();
    },
  };
}
