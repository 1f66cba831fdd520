/** The library's index of objects, in the two forms that `verify` checks beside the structures that `bench` runs. */
import { auditRecords } from '../core/arena/usage.ts';
import { invariant } from '../core/errors.ts';
import type { Point, Shared, Structure } from '../core/structure.ts';
import { SpatialIndex } from '../library/spatial-index.ts';
import { loadStructure } from '../runner/plugins/plugin.ts';
import { OBJECTS } from '../structures/objects/definition.ts';
import { IDS } from './calls.ts';

/** The index's own code, with buckets so small that a few objects split and merge. */
export const SPATIAL_INDEX: Structure<object> = {
  ...OBJECTS,
  create: (options) => OBJECTS.create({ ...options, bucketLimit: 3 }),
};

export async function checkedStructure(name: string, module?: string): Promise<Structure<object>> {
  return module === undefined && name === SPATIAL_INDEX.name ? SPATIAL_INDEX : loadStructure(name, module);
}

/** Each call attaches a handle and detaches it, so that threads race for the thread areas too. */
function callsOn(shared: Shared): Record<string, (...args: number[]) => unknown> {
  const attached =
    <Result>(call: (index: SpatialIndex, ...args: number[]) => Result) =>
    (...args: number[]): Result => {
      const index = SpatialIndex.attach(shared);
      const result = call(index, ...args);
      index.detach();
      return result;
    };
  const pointOf = ({ id, x, y }: { id: number; x: number; y: number }): Point => ({ x, y, value: id });
  return {
    set: attached((index, id, x, y) => index.set(id, x, y)),
    delete: attached((index, id) => index.delete(id)),
    positionOf: attached((index, id) => {
      const position = index.positionOf(id);
      return position ? [{ x: position[0], y: position[1], value: id }] : [];
    }),
    range: attached((index, minX, minY, maxX, maxY) => index.range(minX, minY, maxX, maxY).map(pointOf)),
    within: attached((index, x, y, radius) => index.within(x, y, radius).map(pointOf)),
    nearest: attached((index, x, y, k) => index.nearest(x, y, k).map(pointOf)),
    size: attached((index) => index.size),
  };
}

/** The class as users get it. Its own words do not go through `core/memory`, so it is stepped as a plug-in is. */
export const INDEX_CLASS: Structure<object> = {
  name: SPATIAL_INDEX.name,
  operations: SPATIAL_INDEX.operations,
  integerKeys: false,
  lockFree: true,
  create({ range, threads }) {
    const index = SpatialIndex.create({ bounds: [0, 0, range, range], capacity: IDS, maxHandles: threads });
    index.detach();
    return index.buffer;
  },
  attach(shared) {
    const operations = callsOn(shared);
    return {
      operations,
      inspect(visit) {
        let objects = 0;
        const { arena, inspect } = OBJECTS.attach(shared, 0);
        const census = inspect((x, y, id) => {
          objects++;
          visit(x, y, id);
        });
        auditRecords(arena.words, census.records);
        const size = operations.size();
        invariant(size === objects, `size is ${size}, but the index holds ${objects}`);
        return census;
      },
    };
  },
};
