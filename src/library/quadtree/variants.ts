/** The four qb trees, compiled for the library, which ejects threads that stand still. */
import qbDWasm from '#wasm/ejecting/quadtree/qb-d';
import qbFWasm from '#wasm/ejecting/quadtree/qb-f';
import qbOWasm from '#wasm/ejecting/quadtree/qb-o';
import qbSWasm from '#wasm/ejecting/quadtree/qb-s';
// biome-ignore lint/style/noRestrictedImports: this joins a structure to its WebAssembly, as the harness does for a user's.
import { structureOf } from '../../core/define.ts';
import * as qbD from './qb-d.ts';
import * as qbF from './qb-f.ts';
import * as qbO from './qb-o.ts';
import * as qbS from './qb-s.ts';

/** In the order of the numbers that an arena stores for them. */
export const VARIANTS = [
  structureOf(qbS, qbSWasm, true),
  structureOf(qbO, qbOWasm, true),
  structureOf(qbF, qbFWasm, true),
  structureOf(qbD, qbDWasm, true),
];
