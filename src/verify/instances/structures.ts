/** The library's index of objects, in the two forms that `verify` checks beside the structures that `bench` runs. */
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { auditRecords } from '../../core/arena/usage.ts';
import type { Structure } from '../../core/structure.ts';
import { SpatialIndex } from '../../library/spatial-index/spatial-index.ts';
import { type Sizes, USUAL_SIZES } from '../../library/spatial-index/tree/definition.ts';
import { attachIndex, createIndex, INDEX_NAME } from '../../runner/plugins/index-adapter.ts';
import { importFile } from '../../runner/plugins/loading.ts';
import { loadStructure } from '../../runner/plugins/plugin.ts';
import { useSourceMap } from '../../stepper/sites.ts';
import { type CheckedIndex, type IndexTerms, WITH_FIELDS, WITH_TAGS } from '../model/index-terms.ts';
import { METHODS } from '../model/methods.ts';
import { SMALL_ID_COUNT } from '../scenarios/random-calls.ts';
import { SMALL_SHAPE } from '../scenarios/scenario.ts';

/** Four objects split a bucket, and two merge. A snapshot pauses after each bucket. */
const TINY_SIZES: Sizes = { ...USUAL_SIZES, small: 2, large: 3, splitAbove: 3, merge: 2, piece: 1 };

/** A method for each row that has a call on the index. `lend` gives each call a handle. */
function indexCalls(terms: IndexTerms, lend: (call: (index: SpatialIndex) => unknown) => unknown): object {
  const entries = Object.entries(METHODS).map(([name, { onIndex }]) => {
    const call = (...args: number[]): unknown =>
      lend((index) => onIndex?.(index as unknown as CheckedIndex, terms, ...args));
    return [name, onIndex && call];
  });
  return Object.fromEntries(entries);
}

/**
 * The class on the stepper's own threads. Its buckets are tiny in the small scenarios, and have their real size in all
 * others.
 */
export const SPATIAL_INDEX: Structure<object> = {
  name: INDEX_NAME,
  operations: ['objects', 'range', 'queries', 'nearest'],
  integerKeys: false,
  lockFree: true,
  ejectable: true,
  create(options) {
    const sizes = options.keys === SMALL_SHAPE.keys ? TINY_SIZES : USUAL_SIZES;
    const { description } = options.named ? WITH_FIELDS : WITH_TAGS;
    return createIndex(description, { ...options, sizes: options.eagerRequests ? { ...sizes, tries: 0 } : sizes });
  },
  attach(shared, thread) {
    const { index, arena, inspect } = attachIndex(shared, thread);
    return { operations: indexCalls(index.tags ? WITH_TAGS : WITH_FIELDS, (call) => call(index)), arena, inspect };
  },
};

export async function checkedStructure(name: string, module?: string): Promise<Structure<object>> {
  if (module === undefined) return name === SPATIAL_INDEX.name ? SPATIAL_INDEX : loadStructure(name);
  const { map } = await importFile(resolve(module));
  if (map) useSourceMap(pathToFileURL(module).href, map);
  return loadStructure(name, module);
}

/** The class as users get it. Its own words do not go through `core/memory`, so it is stepped as a plug-in is. */
export const INDEX_CLASS: Structure<object> = {
  name: SPATIAL_INDEX.name,
  operations: SPATIAL_INDEX.operations,
  integerKeys: false,
  lockFree: true,
  create({ range, threads }) {
    const index = SpatialIndex.create({
      bounds: [0, 0, range, range],
      capacity: SMALL_ID_COUNT,
      maxHandles: threads,
      tags: true,
    });
    index.detach();
    return index.buffer;
  },
  attach(shared) {
    // Each call attaches a handle and detaches it, so that threads race for the thread areas too.
    const attached = (call: (index: SpatialIndex) => unknown): unknown => {
      const index = SpatialIndex.attach(shared);
      const result = call(index);
      index.detach();
      return result;
    };
    return {
      operations: indexCalls(WITH_TAGS, attached),
      inspect(visit) {
        const { arena, inspect } = attachIndex(shared, 0);
        const census = inspect(visit);
        auditRecords(arena.words, census.records);
        return census;
      },
    };
  },
};
