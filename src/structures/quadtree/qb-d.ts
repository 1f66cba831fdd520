/**
 * qb-d, the flag quadtree with decoupled compression. It is qb-o without continuous find and without the LCA: every
 * retry starts at the root, and a move makes two separate searches. That is `FlaggedQuadtree` with no hook overridden.
 *
 * Invariants: I1 to I3 of `flagged.ts`.
 * Linearization: at the child CAS; for a move, at the CAS that links the new key.
 * Retirement: the owner retires its leaf and descriptor, and the node that its own Compress flag took out.
 */
import { FlaggedQuadtree } from './flagged.ts';

export class DecoupledQuadtree extends FlaggedQuadtree {}
