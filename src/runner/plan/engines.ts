/** Chooses the engine for a run. */
import { qc } from '#wasm';
import { OptionError } from '../../core/errors.ts';
import { compiled, newMemory } from '../../core/memory/instance.ts';
import type { Engine } from '../../core/structure.ts';
import type { Caller } from '../caller.ts';
import type { SubjectRef } from '../subject.ts';

export function hasWasm(): boolean {
  return compiled(qc) !== undefined && newMemory(0, 1) !== undefined;
}

/** A plug-in pays JavaScript's price for each shared access, so the structures beside it must too. */
export function engineFor(asked: Engine | undefined, subjects: readonly SubjectRef[], caller: Caller): Engine {
  if (asked === 'js') return asked;
  const plugin = subjects.find(({ module }) => module !== undefined);
  const obstacle = plugin
    ? `${plugin.structure} is a plug-in, which runs as JavaScript`
    : !hasWasm() && 'this host has no WebAssembly, or too little address space for it';
  if (!obstacle) return 'wasm';
  if (asked) throw new OptionError('engine', `it cannot be wasm: ${obstacle}`);
  if (subjects.some(({ module }) => module === undefined)) caller.note(`Using the js engine: ${obstacle}.`);
  return 'js';
}
