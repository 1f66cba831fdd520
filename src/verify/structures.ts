/** What `verify` can check: any structure that `bench` runs, and the library's index of objects. */
import type { Structure, Traits } from '../core/structure.ts';
import { loadStructure } from '../runner/plugins/plugin.ts';
import { builtIn } from '../structures/list.ts';
import { OBJECTS } from '../structures/objects/definition.ts';

/** With buckets this small, a few objects split and merge. */
export const SPATIAL_INDEX: Structure<object> = {
  ...OBJECTS,
  create: (options) => OBJECTS.create({ ...options, bucketLimit: 3 }),
};

export function checkedStructure(name: string): Structure<object> | undefined {
  return name === SPATIAL_INDEX.name ? SPATIAL_INDEX : builtIn(name);
}

export async function structureOf({ name, module }: Traits): Promise<Structure<object>> {
  return (module === undefined && checkedStructure(name)) || loadStructure(name, module);
}
