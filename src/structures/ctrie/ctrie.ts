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

import type { Census, CreateOptions, Visitor } from '../../core/contract.ts';
import { NO_HOME } from '../../core/homes.ts';
import { cas, load, note, read, write } from '../../core/memory.ts';
import { HELPED, RESTARTED, VISITED } from '../../core/notes.ts';
import { ArenaFullError } from '../../core/sizing.ts';
import { createLinear, LinearTree } from '../common/linear.ts';
import { Housing, planHomes } from './housing.ts';
import { inspectCtrie } from './inspect.ts';
import {
  ABSENT,
  CNODE_POOL,
  CNODE_WORDS,
  hashOf,
  INODE_POOL,
  INODE_WORDS,
  indexAt,
  isSNode,
  LEVELS,
  SNODE,
  SNODE_KEY,
  SNODE_POOL,
  SNODE_VALUE,
  SNODE_WORDS,
} from './layout.ts';

const EVERY_BRANCH = 15;

export function createCtrie(options: CreateOptions): SharedArrayBuffer {
  const homes = planHomes(options);
  const pools = [
    { words: INODE_WORDS, live: options.keys + 32, churn: 0.5, homes: homes[INODE_POOL] },
    { words: CNODE_WORDS, live: options.keys + 32, churn: 1.5, homes: homes[CNODE_POOL] },
    { words: SNODE_WORDS, live: options.keys, churn: 0.5, homes: homes[SNODE_POOL] },
  ];
  return createLinear(pools, options, (arena) => {
    const root = arena.allocate(arena.pools[INODE_POOL], NO_HOME);
    const cnode = arena.allocate(arena.pools[CNODE_POOL], NO_HOME);
    for (let i = 0; i < CNODE_WORDS; i++) write(arena.words, cnode + i, ABSENT);
    write(arena.words, root, cnode);
    return root;
  });
}

export class Ctrie extends LinearTree {
  private readonly inodes = this.arena.pools[INODE_POOL];
  private readonly cnodes = this.arena.pools[CNODE_POOL];
  private readonly snodes = this.arena.pools[SNODE_POOL];
  private readonly housing = new Housing(this.arena);

  // Where the last search ended: its hash, the I-node at each level, the last level, and its C-node.
  private readonly path = new Int32Array(LEVELS);
  private hash = 0;
  private level = 0;
  private cnode = 0;

  contains(x: number, y: number): boolean {
    const key = this.keyOf(x, y);
    return this.holds(this.find(hashOf(key)), key);
  }

  get(x: number, y: number): number | undefined {
    const key = this.keyOf(x, y);
    const branch = this.find(hashOf(key));
    return this.holds(branch, key) ? read(this.words, branch - SNODE + SNODE_VALUE) : undefined;
  }

  insert(x: number, y: number, value: number): boolean {
    const key = this.keyOf(x, y);
    const hash = hashOf(key);
    for (let branch = this.find(hash); !this.holds(branch, key); branch = this.find(hash)) {
      const { words, level } = this;
      const snode = this.arena.allocate(this.snodes, this.housing.snode(hash));
      write(words, snode + SNODE_KEY, ~key);
      write(words, snode + SNODE_VALUE, value);
      const added = branch === ABSENT ? snode + SNODE : this.split(branch, snode + SNODE, hash, level + 1);
      const copy = this.copy(this.cnode, level);
      write(words, copy + indexAt(hash, level), added);
      if (this.install(this.path[level], this.cnode, copy)) return true;
      note(RESTARTED, 0);
    }
    return false;
  }

  remove(x: number, y: number): boolean {
    const key = this.keyOf(x, y);
    const hash = hashOf(key);
    for (let branch = this.find(hash); this.holds(branch, key); branch = this.find(hash)) {
      const level = this.level;
      const copy = this.copy(this.cnode, level);
      write(this.words, copy + indexAt(hash, level), ABSENT);
      const main = this.contract(copy, level);
      if (this.install(this.path[level], this.cnode, main)) {
        this.snodes.retire(branch - SNODE);
        if (isSNode(main)) this.cleanUpward(hash, level);
        return true;
      }
      note(RESTARTED, 0);
    }
    return false;
  }

  inspect(visit: Visitor): Census {
    return inspectCtrie(this.words, this.root, (key, value) => this.report(visit, key, value));
  }

  /** Descends to the hash's branch, an S-node word or ABSENT. On meeting a tomb it cleans the parent and restarts. */
  private find(hash: number): number {
    const { words, path } = this;
    this.hash = hash;
    if (this.housing.level >= 0) this.housing.prefetch(hash);
    let inode = this.root;
    for (let level = 0; ; ) {
      note(VISITED, inode);
      path[level] = inode;
      const main = load(words, inode);
      if (isSNode(main)) {
        note(HELPED, inode);
        this.clean(level - 1, load(words, path[level - 1]), EVERY_BRANCH);
        note(RESTARTED, 0);
        inode = this.root;
        level = 0;
        continue;
      }
      const branch = read(words, main + indexAt(hash, level));
      if (branch === ABSENT || isSNode(branch)) {
        this.level = level;
        this.cnode = main;
        return branch;
      }
      inode = branch;
      level++;
    }
  }

  private holds(branch: number, key: number): boolean {
    return branch !== ABSENT && read(this.words, branch - SNODE + SNODE_KEY) === ~key;
  }

  private copy(cnode: number, level: number): number {
    const words = this.words;
    const copy = this.arena.allocate(this.cnodes, this.housing.place(this.hash, level));
    write(words, copy, read(words, cnode));
    write(words, copy + 1, read(words, cnode + 1));
    write(words, copy + 2, read(words, cnode + 2));
    write(words, copy + 3, read(words, cnode + 3));
    return copy;
  }

  /** A new I-node at `level` over two S-nodes, nested for as long as their hashes agree. */
  private split(old: number, added: number, hash: number, level: number): number {
    const words = this.words;
    const inode = this.arena.allocate(this.inodes, this.housing.place(hash, level));
    const cnode = this.arena.allocate(this.cnodes, this.housing.place(hash, level));
    write(words, inode, cnode);
    for (let i = 0; i < CNODE_WORDS; i++) write(words, cnode + i, ABSENT);
    const ours = indexAt(hash, level);
    const theirs = indexAt(hashOf(~read(words, old - SNODE + SNODE_KEY)), level);
    write(words, cnode + theirs, old);
    write(words, cnode + ours, ours === theirs ? this.split(old, added, hash, level + 1) : added);
    return inode;
  }

  /** The main to install for a new C-node: a tomb if it is below the root and holds a lone S-node. */
  private contract(copy: number, level: number): number {
    const words = this.words;
    const a = read(words, copy);
    const b = read(words, copy + 1);
    const c = read(words, copy + 2);
    const d = read(words, copy + 3);
    // ABSENT is the only negative branch, so with three absent the sum is the fourth branch less a constant.
    const absent = (a >>> 31) + (b >>> 31) + (c >>> 31) + (d >>> 31);
    const only = (a + b + c + d - 3 * ABSENT) | 0;
    if (absent !== 3 || !isSNode(only) || level === 0) return copy;
    this.arena.abandon();
    return only;
  }

  private install(inode: number, old: number, main: number): boolean {
    // Race: another update or a clean replaces this C-node first, or tombs the I-node. The loser has published nothing.
    if (!cas(this.words, inode, old, main)) {
      this.arena.abandon();
      return false;
    }
    this.arena.commit();
    this.cnodes.retire(old);
    return true;
  }

  /** One attempt to absorb the tombs among some branches (a bit mask) of `main`, the main of the I-node at `level`. */
  private clean(level: number, main: number, branches: number): void {
    if (isSNode(main)) return;
    const words = this.words;
    const copy = this.copy(main, level);
    let dropped = 0;
    for (let i = 0; i < CNODE_WORDS; i++) {
      const branch = read(words, main + i);
      if ((branches & (1 << i)) === 0 || branch === ABSENT || isSNode(branch)) continue;
      const below = load(words, branch);
      if (!isSNode(below)) continue;
      write(words, copy + i, below);
      dropped |= 1 << i;
    }
    if (!this.install(this.path[level], main, this.contract(copy, level))) return;
    for (let i = 0; i < CNODE_WORDS; i++) if ((dropped & (1 << i)) !== 0) this.inodes.retire(read(words, main + i));
  }

  /** Runs cleanParent for each tomb on the path, deepest first. */
  private cleanUpward(hash: number, tombLevel: number): void {
    const { words, path } = this;
    try {
      for (let level = tombLevel; isSNode(load(words, path[level])); level--) {
        const index = indexAt(hash, level - 1);
        for (;;) {
          const main = load(words, path[level - 1]);
          if (isSNode(main) || read(words, main + index) !== path[level]) break;
          this.clean(level - 1, main, 1 << index);
        }
      }
    } catch (error) {
      // The remove has taken effect and must say so. The next search that meets the tomb cleans it.
      if (!(error instanceof ArenaFullError)) throw error;
    }
  }
}
