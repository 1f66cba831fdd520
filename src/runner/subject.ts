/** Loads the structure under test, built in or a plug-in. Plug-in code runs only in workers, where it can be ended. */
import type { Arena } from '../core/arena/arena.ts';
import {
  type CreateOptions,
  OPERATIONS,
  type OperationName,
  type Operations,
  type Plugin,
  type Shared,
} from '../core/structure.ts';
import type { Handle } from '../structures/handle.ts';
import { builtIn, type Structure } from '../structures/list.ts';
import { loadPlugin } from './plugins/loading.ts';

export interface SubjectRef {
  readonly structure: string;
  /** The path of a plug-in. */
  readonly module?: string;
}

/** What the main thread knows of a structure. */
export interface Subject extends SubjectRef {
  readonly operations: readonly OperationName[];
  readonly integerKeys: boolean;
  readonly lockFree: boolean;
}

export interface Attachment {
  readonly operations: Operations;
  /** Only a built-in structure has these. */
  readonly handle?: Handle;
  readonly arena?: Arena;
}

export function subjectOf(
  { name, operations, integerKeys, lockFree }: Omit<Plugin, 'create' | 'attach'>,
  module?: string,
): Subject {
  return {
    structure: name,
    module,
    operations: [...operations],
    integerKeys: integerKeys === true,
    lockFree: lockFree === true,
  };
}

/** Says how a module's default export falls short of being a plug-in. */
export function pluginFault(plugin: Partial<Plugin> | undefined): string | undefined {
  if (typeof plugin?.create !== 'function' || typeof plugin.attach !== 'function') {
    return 'its default export must be an object with name, operations, create and attach';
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

function structureNamed(name: string): Structure {
  const found = builtIn(name);
  if (!found) throw new Error(`there is no structure named ${name}`);
  return found;
}

/** A plug-in is told only the shape. */
export async function createSubject({ structure, module }: SubjectRef, options: CreateOptions): Promise<Shared> {
  if (module === undefined) return structureNamed(structure).create(options);
  const { range, keys, threads } = options;
  const buffer = (await loadPlugin(module)).create({ range, keys, threads });
  if (!(buffer instanceof SharedArrayBuffer)) throw new TypeError('create() must return a SharedArrayBuffer');
  return buffer;
}

export async function attachSubject(
  { structure, module }: SubjectRef,
  shared: Shared,
  thread: number,
): Promise<Attachment> {
  if (module !== undefined)
    return { operations: (await loadPlugin(module)).attach(shared as SharedArrayBuffer, thread) };
  const handle = structureNamed(structure).attach(shared, thread);
  return { operations: handle, handle, arena: handle.arena };
}
