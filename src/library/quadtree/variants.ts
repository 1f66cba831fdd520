/** The four qb trees, compiled for the library, which ejects threads that stand still. */
import qbDWasm from '#wasm/ejecting/structures/quadtree/qb-d';
import qbFWasm from '#wasm/ejecting/structures/quadtree/qb-f';
import qbOWasm from '#wasm/ejecting/structures/quadtree/qb-o';
import qbSWasm from '#wasm/ejecting/structures/quadtree/qb-s';
import { structureOf } from '../../core/define.ts';
import * as qbD from '../../structures/quadtree/qb-d.ts';
import * as qbF from '../../structures/quadtree/qb-f.ts';
import * as qbO from '../../structures/quadtree/qb-o.ts';
import * as qbS from '../../structures/quadtree/qb-s.ts';

/** In the order of the numbers that an arena stores for them. */
export const VARIANTS = [
  structureOf(qbS, qbSWasm, true),
  structureOf(qbO, qbOWasm, true),
  structureOf(qbF, qbFWasm, true),
  structureOf(qbD, qbDWasm, true),
];
