/** The library's index of objects, in the two forms that `verify` checks beside the structures that `bench` runs. */
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { auditRecords } from '../core/arena/usage.ts';
import { invariant } from '../core/errors.ts';
import type { Point, Shared, Structure } from '../core/structure.ts';
import { claim } from '../library/spatial-index/claim.ts';
import type { Item } from '../library/spatial-index/searches.ts';
import { SpatialIndex } from '../library/spatial-index/spatial-index.ts';
import { importFile } from '../runner/plugins/loading.ts';
import { loadStructure } from '../runner/plugins/plugin.ts';
import { useSourceMap } from '../stepper/sites.ts';
import { TAG_UNIT } from '../structures/objects/calls.ts';
import { OBJECTS } from '../structures/objects/definition.ts';
import { IDS } from './calls.ts';
import { SMALL_SHAPE } from './scenarios.ts';

interface Claiming {
  nearest(x: number, y: number, k: number, tag: number): Point[];
  compareAndSetTag(id: number, expected: number, next: number): boolean;
  /** The object as it was found, or none. */
  claimNearest(x: number, y: number, from: number, to: number): Point[];
}

/**
 * The index's own code, with the library's way to claim. In the small scenarios, whose every schedule is tried, its buckets are
 * so small that a few objects split and merge. In all others they have their real size.
 */
export const SPATIAL_INDEX: Structure<object> = {
  ...OBJECTS,
  create: (options) =>
    OBJECTS.create({ ...options, bucketLimit: options.keys === SMALL_SHAPE.keys ? 3 : undefined, tags: true }),
  attach(shared, thread) {
    const handle = OBJECTS.attach(shared, thread);
    const calls = handle.operations as unknown as Claiming;
    calls.claimNearest = (x, y, from, to) => {
      const nearest = (): (Point & { id: number; tag: number }) | undefined =>
        calls.nearest(x, y, 1, from).map((point) => ({ ...point, id: point.value % TAG_UNIT, tag: from }))[0];
      const found = claim(
        nearest,
        (id, expected, next) => calls.compareAndSetTag(id, expected, next),
        () => to,
      );
      return found ? [found] : [];
    };
    return handle;
  },
};

export async function checkedStructure(name: string, module?: string): Promise<Structure<object>> {
  if (module === undefined) return name === SPATIAL_INDEX.name ? SPATIAL_INDEX : loadStructure(name);
  const { map } = await importFile(resolve(module));
  if (map) useSourceMap(pathToFileURL(module).href, map);
  return loadStructure(name, module);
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
  const pointOf = ({ id, x, y, tag = 0 }: Item): Point => ({ x, y, value: id + TAG_UNIT * tag });
  return {
    set: attached((index, id, x, y, tag) => index.set(id, x, y, tag)),
    add: attached((index, id, x, y, tag) => index.add(id, x, y, tag)),
    moveTo: attached((index, id, x, y, tag) => index.move(id, x, y, tag)),
    delete: attached((index, id, tag) => index.delete(id, { tag })),
    compareAndSetTag: attached((index, id, expected, next) => index.compareAndSetTag(id, expected, next)),
    claimNearest: attached((index, x, y, from, to) => {
      const found = index.claimNearest(x, y, from, to);
      return found ? [pointOf({ ...found, tag: from })] : [];
    }),
    tagOf: attached((index, id) => index.tagOf(id)),
    positionOf: attached((index, id) => {
      const position = index.positionOf(id);
      return position ? [{ x: position[0], y: position[1], value: id }] : [];
    }),
    range: attached((index, minX, minY, maxX, maxY, tag) => index.range(minX, minY, maxX, maxY, { tag }).map(pointOf)),
    count: attached((index, minX, minY, maxX, maxY, tag) => index.count(minX, minY, maxX, maxY, { tag })),
    within: attached((index, x, y, radius, tag) => index.within(x, y, radius, { tag }).map(pointOf)),
    nearest: attached((index, x, y, k, tag) => index.nearest(x, y, k, { tag }).map(pointOf)),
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
    const index = SpatialIndex.create({ bounds: [0, 0, range, range], capacity: IDS, maxHandles: threads, tags: true });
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
        const census = inspect((x, y, value) => {
          objects++;
          visit(x, y, value);
        });
        auditRecords(arena.words, census.records);
        const size = operations.size();
        invariant(size === objects, `size is ${size}, but the index holds ${objects}`);
        return census;
      },
    };
  },
};
