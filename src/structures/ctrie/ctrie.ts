/**
 * ctrie: the concurrent hash trie of Prokopec et al., 4-way, with tombs and without snapshots.
 *
 * Invariants: an I-node's main is the only mutable word. Once it is a tomb it never changes, and the tombed key is
 *   still present. The root is never tombed. Below the root, a C-node never holds a lone S-node: it is contracted to a
 *   tomb, which the parent then absorbs.
 * Linearization: a successful update takes effect at its CAS on main, and any other call at its last load of a main.
 * Retirement: the thread whose CAS wins retires the old C-node, a removed S-node, and each tombed I-node it dropped.
 *   S-nodes are carried over by index through splits, tombs and cleaning.
 */

import {
  abandon,
  add,
  allocate,
  canTake,
  cas,
  commit,
  defineStructure,
  HELPED,
  homeBitsOf,
  homeSetsOf,
  leadingZeros,
  load,
  NO_HOME,
  NO_VALUE,
  nodesAbove,
  note,
  RESTARTED,
  read,
  retire,
  root,
  touch,
  VISITED,
  Words,
  write,
} from '../../core/kit.ts';
import { UNTIDY_AT } from '../shared/layout.ts';
import { keyOf } from '../shared/linear.ts';
import {
  ABSENT,
  CNODE_POOL,
  CNODE_WORDS,
  hashOf,
  INODE_POOL,
  indexAt,
  isSNode,
  LEVELS,
  SNODE,
  SNODE_KEY,
  SNODE_POOL,
  SNODE_VALUE,
} from './layout.ts';
import { build, inspect, pools } from './setup.ts';

const EVERY_BRANCH = 15;
const PREFETCHED_LEVELS = 3;

// Where the last search ended: the I-node at each level, the last level, and its C-node.
const path = new Words(LEVELS);
let lastLevel: i32 = 0;
let lastCNode: Ref = 0;

// Homes (see `core/arena/homes.ts`). In the upper levels, each place in the trie has one home for its I-node, and two
// for its C-node, which is copied at every update. An S-node has the two homes of its hash's low bits.

function hasHomes(): boolean {
  return homeSetsOf(SNODE_POOL) !== 0;
}

/** The home set of the I-node, and of the C-node, at a level of the hash's path. */
function placeHomeSet(hash: i32, level: i32): i32 {
  if (!hasHomes() || level > homeBitsOf(SNODE_POOL) >> 1) return NO_HOME;
  return nodesAbove(level) + (hash & ((1 << (level << 1)) - 1));
}

function snodeHomeSet(hash: i32): i32 {
  return hasHomes() ? hash & (homeSetsOf(SNODE_POOL) - 1) : NO_HOME;
}

function prefetch(hash: i32): void {
  if (!hasHomes()) return;
  touch(SNODE_POOL, snodeHomeSet(hash));
  const deepest = homeBitsOf(SNODE_POOL) >> 1;
  for (let level = deepest; level > deepest - PREFETCHED_LEVELS; level--) {
    const homeSet = placeHomeSet(hash, level);
    touch(INODE_POOL, homeSet);
    touch(CNODE_POOL, homeSet);
  }
}

function copyOf(cnode: Ref, hash: i32, level: i32): Ref {
  const copy = allocate(CNODE_POOL, placeHomeSet(hash, level));
  write(copy, read(cnode));
  write(copy + 1, read(cnode + 1));
  write(copy + 2, read(cnode + 2));
  write(copy + 3, read(cnode + 3));
  return copy;
}

/** A new I-node at `level` over two S-nodes, nested for as long as their hashes agree. */
function split(old: i32, added: i32, hash: i32, level: i32): Ref {
  const inode = allocate(INODE_POOL, placeHomeSet(hash, level));
  const cnode = allocate(CNODE_POOL, placeHomeSet(hash, level));
  write(inode, cnode);
  for (let i = 0; i < CNODE_WORDS; i++) write(cnode + i, ABSENT);
  const ours = indexAt(hash, level);
  const theirs = indexAt(hashOf(~read(old - SNODE + SNODE_KEY)), level);
  write(cnode + theirs, old);
  write(cnode + ours, ours === theirs ? split(old, added, hash, level + 1) : added);
  return inode;
}

/** The main to install for a new C-node: a tomb if it is below the root and holds a lone S-node. */
function contract(copy: Ref, level: i32): i32 {
  const first = read(copy);
  const second = read(copy + 1);
  const third = read(copy + 2);
  const fourth = read(copy + 3);
  // ABSENT is the only negative branch, so with three absent the sum is the fourth branch less a constant.
  const absent = (first >>> 31) + (second >>> 31) + (third >>> 31) + (fourth >>> 31);
  const only = (first + second + third + fourth - 3 * ABSENT) | 0;
  if (absent !== 3 || !isSNode(only) || level === 0) return copy;
  abandon();
  return only;
}

function install(inode: Ref, old: Ref, main: i32): boolean {
  // Race: another update or a clean replaces this C-node first, or tombs the I-node. The loser has published nothing.
  if (!cas(inode, old, main)) {
    abandon();
    return false;
  }
  commit();
  retire(CNODE_POOL, old);
  return true;
}

/**
 * One attempt to absorb the tombs among some branches (a bit mask) of `main`, the main of the I-node at `level`.
 * @cold
 */
function clean(hash: i32, level: i32, main: i32, branches: i32): void {
  if (isSNode(main)) return;
  const copy = copyOf(main, hash, level);
  let dropped = 0;
  for (let left = branches; left !== 0; left &= left - 1) {
    const i = lowestBranch(left);
    const branch = read(main + i);
    if (branch === ABSENT || isSNode(branch)) continue;
    const below = load(branch);
    if (!isSNode(below)) continue;
    write(copy + i, below);
    dropped |= 1 << i;
  }
  if (!install(path.get(level), main, contract(copy, level))) return;
  for (; dropped !== 0; dropped &= dropped - 1) retire(INODE_POOL, read(main + lowestBranch(dropped)));
}

function lowestBranch(branches: i32): i32 {
  return 31 - leadingZeros(branches & -branches);
}

/** Runs cleanParent for each tomb on the path, deepest first. */
function cleanUpward(hash: i32, tombLevel: i32): void {
  for (let level = tombLevel; isSNode(load(path.get(level))); level--) {
    const index = indexAt(hash, level - 1);
    while (true) {
      const main = load(path.get(level - 1));
      if (isSNode(main) || read(main + index) !== path.get(level)) break;
      // The remove has taken effect and must say so. Without memory, the next search that meets the tomb cleans it.
      if (!canTake(CNODE_POOL)) {
        add(UNTIDY_AT, 1);
        return;
      }
      clean(hash, level - 1, main, 1 << index);
    }
  }
}

/** Descends to the hash's branch, an S-node word or ABSENT. On meeting a tomb it cleans the parent and restarts. */
function find(hash: i32): i32 {
  prefetch(hash);
  while (true) {
    let inode: Ref = root();
    let level = 0;
    while (true) {
      note(VISITED, inode);
      path.set(level, inode);
      const main = load(inode);
      if (isSNode(main)) break;
      const branch = read(main + indexAt(hash, level));
      // ABSENT has its top bit set, and an S-node word its bottom bit.
      if ((branch & ((ABSENT << 30) | SNODE)) !== 0) {
        lastLevel = level;
        lastCNode = main;
        return branch;
      }
      inode = branch;
      level++;
    }
    note(HELPED, inode);
    clean(hash, level - 1, load(path.get(level - 1)), EVERY_BRANCH);
    note(RESTARTED, 0);
  }
}

function holds(branch: i32, key: i32): boolean {
  return branch !== ABSENT && read(branch - SNODE + SNODE_KEY) === ~key;
}

export function contain(x: i32, y: i32): boolean {
  const key = keyOf(x, y);
  return holds(find(hashOf(key)), key);
}

export function get(x: i32, y: i32): f64 {
  const key = keyOf(x, y);
  const branch = find(hashOf(key));
  if (!holds(branch, key)) return NO_VALUE;
  return read(branch - SNODE + SNODE_VALUE);
}

export function insert(x: i32, y: i32, value: i32): boolean {
  const key = keyOf(x, y);
  const hash = hashOf(key);
  while (true) {
    const branch = find(hash);
    if (holds(branch, key)) return false;
    const snode = allocate(SNODE_POOL, snodeHomeSet(hash));
    write(snode + SNODE_KEY, ~key);
    write(snode + SNODE_VALUE, value);
    const added = branch === ABSENT ? snode + SNODE : split(branch, snode + SNODE, hash, lastLevel + 1);
    const copy = copyOf(lastCNode, hash, lastLevel);
    write(copy + indexAt(hash, lastLevel), added);
    if (install(path.get(lastLevel), lastCNode, copy)) return true;
    note(RESTARTED, 0);
  }
}

export function remove(x: i32, y: i32): boolean {
  const key = keyOf(x, y);
  const hash = hashOf(key);
  while (true) {
    const branch = find(hash);
    if (!holds(branch, key)) return false;
    const copy = copyOf(lastCNode, hash, lastLevel);
    write(copy + indexAt(hash, lastLevel), ABSENT);
    const main = contract(copy, lastLevel);
    if (install(path.get(lastLevel), lastCNode, main)) {
      retire(SNODE_POOL, branch - SNODE);
      if (isSNode(main)) cleanUpward(hash, lastLevel);
      return true;
    }
    note(RESTARTED, 0);
  }
}

export default defineStructure({
  name: 'ctrie',
  operations: ['insert', 'remove', 'contain'],
  integerKeys: true,
  style: { colour: '#56b4e9', marker: 'triangle', hollow: true, dash: [2, 2] },
  pools,
  build,
  inspect,
});
