/** Copies out the objects around a centre, in rings, for a search with a filter. See `AROUND` in `objects/nearest.ts`. */
import type { Arena } from '../core/arena/arena.ts';
import type { OBJECTS } from '../structures/objects/definition.ts';
import { BUCKET_COUNT, BUCKET_LEAVES, MAX_BUCKET } from '../structures/objects/layout.ts';
import { AROUND } from '../structures/objects/nearest.ts';
import { PASSES_ALONE } from '../structures/quadtree/points.ts';
import { WEAK } from '../structures/quadtree/queries.ts';
import { nodeOf } from '../structures/shared/words.ts';
import type { Found } from './found.ts';

/** @internal */
export class Surroundings {
  /** No object outside the rings so far has a smaller measure. */
  reach = 0.5;
  private mark: number | undefined;

  constructor(
    private readonly arena: Arena<typeof OBJECTS.program.js>,
    private readonly strict: boolean,
    private readonly x: number,
    private readonly y: number,
  ) {}

  /**
   * Fills `found` with the next ring, of about so many objects. Together the rings are one snapshot. Returns false if
   * updates, or a query by the filter, have spoiled that.
   */
  next(found: Found, objects: number, limit: number): boolean {
    const { arena, mark } = this;
    const { words } = arena;
    arena.pin();
    try {
      const code = arena.enter();
      const buckets =
        mark === undefined
          ? code.query(AROUND, this.x, this.y, objects, limit, this.strict ? PASSES_ALONE : WEAK)
          : code.extend(mark, objects, limit);
      if (buckets < 0) return false;
      this.mark = code.passMark();
      this.reach = code.foundReach();
      found.length = 0;
      found.reserve(buckets * MAX_BUCKET);
      const { values } = found;
      let count = 0;
      for (let i = 0; i < buckets; i++) {
        const bucket = nodeOf(code.foundLeaf(i));
        for (let j = words[bucket + BUCKET_COUNT] - 1; j >= 0; j--) values[count++] = words[bucket + BUCKET_LEAVES + j];
      }
      found.copyLeaves(arena, count);
      return true;
    } finally {
      arena.unpin();
    }
  }
}
