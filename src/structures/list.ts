/** The paper's eight structures, by name. */
import * as wasm from '#wasm';
import type { CreateOptions, OperationName, Plugin, Shared } from '../core/structure.ts';
import { createCtrie } from './ctrie/create.ts';
import * as ctrie from './ctrie/ctrie.ts';
import { inspectCtrie } from './ctrie/inspect.ts';
import { Handle, type StructureProgram } from './handle.ts';
import { createKary } from './kary/create.ts';
import { inspectKary } from './kary/inspect.ts';
import * as kary from './kary/kary.ts';
import { createPatricia } from './patricia/create.ts';
import { inspectPatricia } from './patricia/inspect.ts';
import * as patricia from './patricia/patricia.ts';
import { createQuadtree, VARIANTS } from './quadtree/create.ts';
import { QuadboostHandle } from './quadtree/handle.ts';
import { inspectQuadtree } from './quadtree/inspect.ts';
import * as qc from './quadtree/qc.ts';

export interface Structure extends Omit<Plugin, 'create' | 'attach'> {
  create(options: CreateOptions): Shared;
  attach(shared: Shared, thread: number): Handle;
}

const BASIC: readonly OperationName[] = ['insert', 'remove', 'contain'];

function define(
  name: string,
  keys: 'integers' | 'doubles',
  create: Structure['create'],
  program: StructureProgram,
): Structure {
  return {
    name,
    operations: program.js.move ? [...BASIC, 'move'] : BASIC,
    integerKeys: keys === 'integers',
    lockFree: true,
    create,
    attach: (shared, thread) => new Handle(program, shared, thread),
  };
}

export const STRUCTURES: readonly Structure[] = [
  define('qc', 'doubles', createQuadtree, { js: { ...qc }, wasm: wasm.qc, inspect: inspectQuadtree }),
  ...Object.entries(VARIANTS).map(
    ([name, variant]): Structure => ({
      name,
      operations: [...BASIC, 'move', 'range'],
      lockFree: true,
      create: (options) => createQuadtree(options, variant),
      attach: (shared, thread) => new QuadboostHandle(shared, thread),
    }),
  ),
  define('kary', 'integers', createKary, { js: { ...kary }, wasm: wasm.kary, inspect: inspectKary }),
  define('ctrie', 'integers', createCtrie, { js: { ...ctrie }, wasm: wasm.ctrie, inspect: inspectCtrie }),
  define('patricia', 'integers', createPatricia, {
    js: { ...patricia },
    wasm: wasm.patricia,
    inspect: inspectPatricia,
  }),
];

export function builtIn(name: string): Structure | undefined {
  return STRUCTURES.find((structure) => structure.name === name.toLowerCase());
}
