/** Turns a name or a user's file into a `Structure`. A user's code runs only in workers, where it can be ended. */

import { resolve } from 'node:path';
import { type Definition, isDefinition, structureOf } from '../../core/define.ts';
import { UsageError } from '../../core/errors.ts';
import { isPlugin, OPERATIONS, type Plugin, type Structure, type Traits } from '../../core/structure.ts';
import { BUILT_IN } from '../../structures/list.ts';
import type { CellSpec } from '../../workloads/spec.ts';
import { INDEX_AS_MAP } from './index-adapter.ts';
import { importFile } from './loading.ts';

/** All that a command knows by name. */
export const NAMED: readonly Structure[] = [...BUILT_IN, INDEX_AS_MAP];

export function named(name: string): Structure | undefined {
  return NAMED.find((structure) => structure.name.toLowerCase() === name.toLowerCase());
}

/** Says how a module's default export falls short of being a plug-in. */
function faultOf(plugin: Partial<Plugin> | undefined): string | undefined {
  if (typeof plugin?.create !== 'function' || typeof plugin.attach !== 'function') {
    return Object.hasOwn(plugin ?? {}, 'pools')
      ? 'a structure that uses the kit must be a .ts file, whose default export is a call of defineStructure'
      : 'its default export must be a call of defineStructure, or an object with name, operations, create and attach';
  }
  if (typeof plugin.name !== 'string' || plugin.name.trim() === '' || /\p{Cc}/u.test(plugin.name)) {
    return 'its name must be one line of text';
  }
  const { operations } = plugin;
  if (!Array.isArray(operations) || !operations.every((name) => OPERATIONS.includes(name))) {
    return `its operations must be a list of ${OPERATIONS.join(', ')}`;
  }
  // The harness prefills by insert and checks by contain.
  return operations.includes('insert') && operations.includes('contain')
    ? undefined
    : 'it must have insert and contain';
}

function pluginStructure(plugin: Plugin, module: string): Structure {
  const fault = faultOf(plugin);
  if (fault) throw new UsageError(fault);
  return {
    name: plugin.name,
    module,
    operations: [...plugin.operations],
    integerKeys: plugin.integerKeys === true,
    lockFree: plugin.lockFree === true,
    create({ range, keys, threads }) {
      const buffer = plugin.create({ range, keys, threads });
      if (!(buffer instanceof SharedArrayBuffer)) throw new TypeError('create() must return a SharedArrayBuffer');
      return buffer;
    },
    attach: (shared, thread) => ({ operations: plugin.attach(shared as SharedArrayBuffer, thread) }),
  };
}

/** With a `module`, the structure is the one in that file. */
export async function loadStructure(name: string, module?: string): Promise<Structure> {
  if (module === undefined) {
    const found = named(name);
    if (!found) throw new Error(`there is no structure named ${name}`);
    return found;
  }
  const { exports, wasm = '' } = await importFile(resolve(module));
  if (!isDefinition(exports.default)) return pluginStructure(exports.default as Plugin, module);
  return { ...structureOf(exports as { default: Definition<unknown> }, wasm), module, kit: true };
}

export function traitsOf(structure: Traits): Traits {
  const { name, module, kit, operations, integerKeys, lockFree, ejectable, queriesInJs, style } = structure;
  return { name, module, kit, operations, integerKeys, lockFree, ejectable, queriesInJs, style };
}

/** How a cell names its structure. The reports know the style of a built-in one. */
export function namingOf({
  name,
  module,
  kit,
  style,
  lockFree,
}: Traits): Pick<CellSpec, 'structure' | 'module' | 'kit' | 'style' | 'lockFree'> {
  const hasLocks = !lockFree && !isPlugin({ module, kit });
  return { structure: name, module, kit, style: kit ? style : undefined, lockFree: hasLocks ? false : undefined };
}
