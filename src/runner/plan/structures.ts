/** Turns `--structures` and `--engine` into the structures to run, and the engine that they run on. */
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { OptionError, UsageError } from '../../core/errors.ts';
import type { Engine } from '../../core/memory/engines.ts';
import { compiled, newMemory } from '../../core/memory/instance.ts';
import { isPlugin, type Traits } from '../../core/structure.ts';
import { messageOf } from '../../core/thrown.ts';
import { builtIn, STRUCTURES } from '../../structures/list.ts';
import { type Mix, mixLabel, operationsOf } from '../../workloads/mix.ts';
import type { Caller } from '../caller.ts';
import type compiler from '../compiler/worker.ts';
import { keepSourceCopy, type SourceCopy, sourceCopyOf } from '../plugins/loading.ts';
import { NAMED, traitsOf } from '../plugins/plugin.ts';
import type describer from '../plugins/worker.ts';
import { runEach, type TaskFile, type TasksOf, WorkerGroup } from '../threads/worker-group.ts';

const DESCRIBING: TaskFile<TasksOf<typeof describer>> = { path: 'dist/describe-worker.js' };
const COMPILING: TaskFile<TasksOf<typeof compiler>> = { path: 'dist/compiler.js' };

export function isPluginPath(name: string): boolean {
  return !builtIn(name) && /[\\/]|\.[cm]?[jt]s$/.test(name);
}

async function describePlugin(path: string, { signal }: Caller): Promise<Traits> {
  const module = resolve(path);
  if (!statSync(module, { throwIfNoEntry: false })?.isFile())
    throw new UsageError(`--structures: there is no file ${path}`);
  keepSourceCopy(module, undefined);
  const { traits: described, sourceCopy } = await WorkerGroup.with(DESCRIBING, 1, signal, (workers) =>
    workers.one('describe', { module }),
  ).catch((error) => {
    signal.throwIfAborted();
    if (error instanceof UsageError) throw new UsageError(`--structures: ${path} is not a plug-in: ${error.message}`);
    throw new Error(`the plug-in ${path} failed while loading: ${messageOf(error)}`);
  });
  // The example plug-in, which users have copied, is named locked too. The two only cannot be in one run.
  if (builtIn(described.name) && described.name !== 'locked') {
    throw new UsageError(`--structures: ${path} is named ${described.name}, as a built-in structure is. Rename it.`);
  }
  keepSourceCopy(module, sourceCopy);
  return described;
}

/**
 * By default, the paper's eight and the `others` that the command knows. One of those replaces any that has its name.
 */
export async function resolveStructures(
  names: readonly string[] | undefined,
  caller: Caller,
  others: readonly Traits[] = [],
): Promise<Traits[]> {
  const structures = new Map<string, Traits>();
  const all = [...new Map([...NAMED, ...others].map((each) => [each.name, traitsOf(each)])).values()];
  for (const name of names ?? [...STRUCTURES, ...others].map((each) => each.name)) {
    const known = all.find((each) => each.name.toLowerCase() === name.toLowerCase());
    if (!known && !isPluginPath(name)) {
      const choices = all.map((each) => each.name).join(', ');
      throw new UsageError(
        `--structures: "${name}" is unknown. It takes ${choices}, or the path of your own, such as ./mine.ts.`,
      );
    }
    const chosen = known ?? (await describePlugin(name, caller));
    if (structures.has(chosen.name) && structures.get(chosen.name)?.module !== chosen.module) {
      throw new UsageError(`--structures: two structures are named ${chosen.name}. Rename one.`);
    }
    structures.set(chosen.name, chosen);
  }
  return [...structures.values()];
}

/**
 * Leaves out the structures that cannot run a workload, and says so. One that was asked for by name must have the mix.
 */
export function fitStructures(
  structures: readonly Traits[],
  named: boolean,
  mix: Mix,
  integerKeys: boolean,
  caller: Caller,
): Traits[] {
  const skipped = new Map<string, string[]>();
  const fit = structures.filter(({ name: structure, operations, integerKeys: needsIntegers }) => {
    const lacking = operationsOf(mix).find((name) => !operations.includes(name));
    if (lacking && named) {
      throw new UsageError(
        `${structure} has no ${lacking}, which --mix ${mixLabel(mix)} needs. Drop it from --structures, or change --mix.`,
      );
    }
    const reason = lacking ? `no ${lacking}` : needsIntegers && !integerKeys ? 'integer keys only' : undefined;
    if (reason) skipped.set(reason, [...(skipped.get(reason) ?? []), structure]);
    return !reason;
  });
  const notes = [...skipped].map(([reason, names]) => `${names.join(', ')} (${reason})`).join('; ');
  if (fit.length === 0) throw new UsageError(`--structures: none can run this workload: ${notes}. Choose a quadtree.`);
  if (notes) caller.note(`Skipping ${notes}.`);
  return fit;
}

export function hasWasm(): boolean {
  return compiled(STRUCTURES[0].program.wasm) !== undefined && newMemory(0, 1) !== undefined;
}

/** Compiles the users' files that are written with the kit. If the `wasm` engine cannot run them, it returns why. */
export async function compileAll(structures: readonly Traits[], { signal }: Caller): Promise<string | undefined> {
  const files = [...new Set(structures.flatMap(({ module, kit }) => (kit ? resolve(module as string) : [])))];
  if (!hasWasm()) return 'this host has no WebAssembly, or too little address space for it';
  if (files.length === 0) return undefined;
  const modules = await runEach(
    COMPILING,
    'compile',
    files.map((file) => ({ file })),
    signal,
  );
  if (modules.includes(undefined))
    return 'your own structure needs a compiler for WebAssembly, which "npm install --save-dev assemblyscript" brings';
  for (const [i, file] of files.entries())
    keepSourceCopy(file, { ...(sourceCopyOf(file) as SourceCopy), wasm: modules[i] });
  return undefined;
}

/** All structures of a run have one engine, so that each pays the same for a shared access. */
export async function engineFor(
  asked: Engine | undefined,
  structures: readonly Traits[],
  caller: Caller,
): Promise<Engine> {
  if (asked === 'js') return asked;
  const plugin = structures.find(isPlugin);
  const obstacle = plugin
    ? `${plugin.name} is a plug-in, which runs as JavaScript`
    : await compileAll(structures, caller);
  if (!obstacle) return 'wasm';
  if (asked) throw new OptionError('engine', `it cannot be wasm: ${obstacle}`);
  if (!structures.every(isPlugin)) caller.note(`Using the js engine: ${obstacle}.`);
  return 'js';
}
