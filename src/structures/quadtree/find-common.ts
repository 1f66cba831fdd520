/** The two searches of a move. Each way returns whether the move can go ahead: its old key is present, and its new key absent. */
import { leadingZeros } from '../../core/memory/arithmetic.ts';
import { VISITED } from '../../core/memory/events.ts';
import { load, note } from '../../core/memory/memory.ts';
import { CHILDREN, isInternal, nodeOf } from '../shared/words.ts';
import { find, from, root, to } from './find.ts';
import { GRID_BITS, topQuadrant } from './geometry.ts';
import { isPresent } from './move.ts';

export class Ancestor {
  node: Ref = 0;
  parent: Ref = 0;
  depth: i32 = 0;
}

/** The lowest common ancestor (LCA) of the two terminals. For two keys in one cell, it is that cell's parent at the lowest. */
export const lca = new Ancestor();

/** `findCommon` of the listing "quadboost findCommon and continueFindCommon". It starts at a node on both keys' ways. */
export function findCommon(start: Ref, startParent: Ref, startDepth: i32, keepsPath: boolean): boolean {
  // The listing's `sameDirection`: the keys go together for as long as their bits agree.
  const partingDepth = leadingZeros((from.xBits ^ to.xBits) | (from.yBits ^ to.yBits) | (1 << (32 - GRID_BITS)));
  let node = start;
  let above = startParent;
  let depth = startDepth;
  for (; depth < partingDepth; depth++) {
    const child = load(node + CHILDREN + topQuadrant(from.xBits << depth, from.yBits << depth));
    if (!isInternal(child)) break;
    note(VISITED, node);
    if (keepsPath) from.path.set(depth, node);
    above = node;
    node = nodeOf(child);
  }
  lca.node = node;
  lca.parent = above;
  lca.depth = depth;
  find(from, node, above, depth, keepsPath);
  if (!isPresent(from)) return false;
  find(to, node, above, depth, keepsPath);
  return !isPresent(to);
}

/** Without the LCA: two separate searches from the root. */
export function findApart(): boolean {
  find(from, root(), 0, 0, false);
  if (!isPresent(from)) return false;
  find(to, root(), 0, 0, false);
  return !isPresent(to);
}
