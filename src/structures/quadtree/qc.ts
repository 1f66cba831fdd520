/**
 * qc, the CAS quadtree: one CAS for an update, no ops, no move and no compression. A retry starts at the root.
 * This is the listing "CAS quadtree algorithm".
 *
 * Invariants: Internals are never unlinked. A leaf leaves a slot by removal or by a split, and never returns to it.
 *   One constant Empty is safe, since nobody helps: an insert is right whenever its slot is Empty.
 * Linearization: a successful update takes effect at its CAS, and any other call at its last load of a child.
 * Retirement: the thread whose CAS removed a leaf retires it.
 */
import { abandon, commit, defineStructure, NO_VALUE, note, RESTARTED, retire } from '../../core/kit.ts';
import { LEAF_POOL } from '../shared/layout.ts';
import { CLEAN, EMPTY, helpReplace, nodeOf } from '../shared/words.ts';
import { findKey, from, inTree, to } from './find.ts';
import { createNode, storedValue } from './nodes.ts';
import { build, inspect, pools } from './setup.ts';

export function contain(x: f64, y: f64): boolean {
  return inTree(findKey(from, x, y, false), x, y);
}

export function get(x: f64, y: f64): f64 {
  if (!contain(x, y)) return NO_VALUE;
  return storedValue(from.terminal);
}

export function insert(x: f64, y: f64, value: i32): boolean {
  const search = to;
  while (true) {
    const terminal = findKey(search, x, y, false);
    if (inTree(terminal, x, y)) return false;
    // Race: another update changes the terminal first. The loser has published nothing.
    if (helpReplace(search.slot, terminal, createNode(search, value, CLEAN))) {
      commit();
      return true;
    }
    abandon();
    note(RESTARTED, 0);
  }
}

export function remove(x: f64, y: f64): boolean {
  const search = from;
  while (true) {
    const terminal = findKey(search, x, y, false);
    if (!inTree(terminal, x, y)) return false;
    // Race: another thread removes the leaf, or pushes it down in a split. The loser looks for it again.
    if (helpReplace(search.slot, terminal, EMPTY)) {
      retire(LEAF_POOL, nodeOf(terminal));
      return true;
    }
    note(RESTARTED, 0);
  }
}

export default defineStructure({
  name: 'qc',
  operations: ['insert', 'remove', 'contain'],
  style: { colour: '#000000', marker: 'circle' },
  pools,
  build,
  inspect,
});
