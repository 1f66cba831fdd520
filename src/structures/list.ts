/** The built-in structures. Each is a file that is written with the kit, and that file compiled. */
import ctrieWasm from '#wasm/structures/ctrie/ctrie';
import karyWasm from '#wasm/structures/kary/kary';
import patriciaWasm from '#wasm/structures/patricia/patricia';
import lockedWasm from '#wasm/structures/quadtree/locked';
import qbDWasm from '#wasm/structures/quadtree/qb-d';
import qbFWasm from '#wasm/structures/quadtree/qb-f';
import qbOWasm from '#wasm/structures/quadtree/qb-o';
import qbSWasm from '#wasm/structures/quadtree/qb-s';
import qcWasm from '#wasm/structures/quadtree/qc';
import qcFreezeWasm from '#wasm/structures/quadtree/qc-freeze';
import { type ArenaStructure, structureOf } from '../core/define.ts';
import * as ctrie from './ctrie/ctrie.ts';
import * as kary from './kary/kary.ts';
import * as patricia from './patricia/patricia.ts';
import * as locked from './quadtree/locked.ts';
import * as qbD from './quadtree/qb-d.ts';
import * as qbF from './quadtree/qb-f.ts';
import * as qbO from './quadtree/qb-o.ts';
import * as qbS from './quadtree/qb-s.ts';
import * as qc from './quadtree/qc.ts';
import * as qcFreeze from './quadtree/qc-freeze.ts';

/**
 * The paper's eight, which a command runs unless it is told others. Their colours are Okabe and Ito's, with grey for
 * the yellow.
 */
export const STRUCTURES: readonly ArenaStructure[] = [
  structureOf(qc, qcWasm),
  structureOf(qbS, qbSWasm),
  structureOf(qbO, qbOWasm),
  structureOf(qbF, qbFWasm),
  structureOf(qbD, qbDWasm),
  structureOf(kary, karyWasm),
  structureOf(ctrie, ctrieWasm),
  structureOf(patricia, patriciaWasm),
];

export const BUILT_IN: readonly ArenaStructure[] = [
  ...STRUCTURES,
  structureOf(qcFreeze, qcFreezeWasm),
  structureOf(locked, lockedWasm),
];

export function builtIn(name: string): ArenaStructure | undefined {
  return BUILT_IN.find((structure) => structure.name === name.toLowerCase());
}
