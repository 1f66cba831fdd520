/** The four qb trees, with their WebAssembly. The library needs these, and none of the other structures in `list.ts`. */
import qbDWasm from '#wasm/quadtree/qb-d';
import qbFWasm from '#wasm/quadtree/qb-f';
import qbOWasm from '#wasm/quadtree/qb-o';
import qbSWasm from '#wasm/quadtree/qb-s';
// biome-ignore lint/style/noRestrictedImports: this joins a structure to its WebAssembly, as the harness does for a user's.
import { structureOf } from '../../core/define.ts';
import * as qbD from './qb-d.ts';
import * as qbF from './qb-f.ts';
import * as qbO from './qb-o.ts';
import * as qbS from './qb-s.ts';

/** In the order of the numbers that an arena stores for them. */
export const VARIANTS = [
  structureOf(qbS, qbSWasm),
  structureOf(qbO, qbOWasm),
  structureOf(qbF, qbFWasm),
  structureOf(qbD, qbDWasm),
];
