/** Turns a name or a user's file into a `Structure`. A user's code runs only in workers, where it can be ended. */
import { UsageError } from '../../core/errors.ts';
import { OPERATIONS, type Plugin, type Structure, type Traits } from '../../core/structure.ts';
import { messageOf } from '../../core/thrown.ts';
import { builtIn } from '../../structures/list.ts';
import { importDefault } from './loading.ts';

/** Says how a module's default export falls short of being a plug-in. */
function faultOf(plugin: Partial<Plugin> | undefined): string | undefined {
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

function structureOf(plugin: Plugin, module: string): Structure {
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
  const found = module === undefined ? builtIn(name) : structureOf((await importDefault(module)) as Plugin, module);
  if (!found) throw new Error(`there is no structure named ${name}`);
  return found;
}

export function traitsOf({ name, module, operations, integerKeys, lockFree }: Traits): Traits {
  return { name, module, operations, integerKeys, lockFree };
}

/** A worker's task. A file that cannot be a plug-in is bad input, and one that throws as it loads has failed. */
export async function describe({ module }: { module: string }): Promise<Traits> {
  try {
    return traitsOf(await loadStructure(module, module));
  } catch (error) {
    const unusable = error instanceof SyntaxError || /^ERR_/.test((error as NodeJS.ErrnoException)?.code ?? '');
    throw unusable ? new UsageError(messageOf(error)) : error;
  }
}
