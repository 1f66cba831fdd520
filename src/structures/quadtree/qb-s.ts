/**
 * qb-s, quadboost with a stack, as in the listings. A search keeps its whole path. After a failure it resumes at the
 * nearest node that is not being compressed, and a removal compresses upward for as long as it can.
 *
 * Invariants: I1 to I3 of `quadboost.ts`. An Internal keeps its parent for life, so a saved path stays true while
 *   pinned.
 * Linearization: at the child CAS; for a move, at the CAS that links the new key.
 * Retirement: the owner retires its leaf and descriptor, and each node that its own Compress flag took out.
 */
import { defineStructure, load, root } from '../../core/kit.ts';
import { queryCalls } from '../queries/calls.ts';
import { QB_S } from '../shared/layout.ts';
import { isCompress, OP } from '../shared/words.ts';
import { compressNode } from './compress.ts';
import { find, from, type Search } from './find.ts';
import { findCommon, lca } from './move.ts';
import { help, Quadboost } from './quadboost.ts';
import { build, inspect, pools } from './setup.ts';
import { insertInto, moveIn, removeFrom } from './updates.ts';

export * from './reads.ts';

/** Walks up the path, helping each Compress, to the first node without one. It ends below `floor` if there is none. */
function nearestLive(search: Search, start: i32, floor: i32): i32 {
  let depth = start;
  for (; depth >= floor; depth--) {
    const node = search.path.get(depth);
    const op = load(node + OP);
    if (!isCompress(op)) break;
    help(node, op);
  }
  return depth;
}

class WithStack extends Quadboost {
  constructor() {
    super(true);
  }

  /** `continueFind` of the listing "quadboost insert and contain". */
  protected continueFind(search: Search, op: Op, inMove: boolean): boolean {
    const floor = inMove ? lca.depth : 0;
    const depth = isCompress(op) ? nearestLive(search, search.depth - 1, floor) : search.depth;
    if (depth < floor) return false;
    find(search, search.path.get(depth), 0, depth, true);
    return true;
  }

  protected findKeys(): boolean {
    return findCommon(root(), 0, 0, true);
  }

  protected findKeysAgain(): boolean {
    const depth = nearestLive(from, lca.depth, 0);
    return findCommon(from.path.get(depth), 0, depth, true);
  }

  /** `compress` of the listing "quadboost remove". */
  protected compress(): void {
    let depth = from.depth;
    while (compressNode(from.path.get(depth), from.path.get(depth - 1))) depth--;
  }
}

const tree = new WithStack();

export function insert(x: f64, y: f64, value: i32): boolean {
  return insertInto(tree, x, y, value);
}

export function remove(x: f64, y: f64): boolean {
  return removeFrom(tree, x, y);
}

export function move(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean {
  return moveIn(tree, oldX, oldY, newX, newY);
}

export default defineStructure({
  name: 'qb-s',
  operations: ['insert', 'remove', 'contain', 'move', 'range', 'nearest', 'queries'],
  ejectable: true,
  style: { colour: '#0072b2', marker: 'triangle' },
  calls: queryCalls,
  pools,
  build: (options) => build(options, QB_S),
  inspect,
});
