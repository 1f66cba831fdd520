/**
 * kary: the k-ary search tree of Brown and Helga, with k = 4. Keys live in immutable leaves. It is never rebalanced.
 *
 * Invariants: an op is read before the children that it guards, and no Clean recurs in a node. A slot changes only
 *   while its node is flagged, and never returns to an earlier value. All keys are under child 0 of the second dummy,
 *   so every leaf has a grandparent. Every other internal node has at least two non-empty children.
 * Linearization: a successful update takes effect at its child CAS. Any other call takes effect at a moment during
 *   its search when its leaf was on the key's path.
 * Retirement: the owner retires the leaf that it replaced, and after a prune the parent and the descriptor too.
 */

import type { Arena } from '../../core/arena.ts';
import type { Census, CreateOptions, Visitor } from '../../core/contract.ts';
import { NO_HOME } from '../../core/homes.ts';
import { load, note, read, write } from '../../core/memory.ts';
import { HELPED, RESTARTED, VISITED } from '../../core/notes.ts';
import { homeBits } from '../common/housing.ts';
import { createLinear, KeyRuns, LinearTree } from '../common/linear.ts';
import { helpPrune, PRUNE_WORDS, prune } from '../common/prune.ts';
import { helpCarriedSubstitute, loadCarrier, substitute } from '../common/substitute.ts';
import {
  CHILDREN,
  CLEAN,
  EMPTY,
  emptyStamp,
  INTERNAL,
  isClean,
  isEmpty,
  isInternal,
  KIND_MASK,
  LEAF,
  nextClean,
  nodeOf,
  OP,
  PRUNE,
  tagged,
} from '../common/words.ts';
import { inspectKary } from './inspect.ts';
import {
  DESCRIPTOR_POOL,
  INTERNAL_POOL,
  LEAF_KEYS,
  LEAF_POOL,
  LEAF_VALUES,
  NO_KEY,
  NODE_WORDS,
  ROUTING,
} from './layout.ts';

function newDummy(arena: Arena, firstChild: number): number {
  const node = arena.allocate(arena.pools[INTERNAL_POOL], NO_HOME);
  write(arena.words, node + OP, CLEAN);
  for (let i = 0; i < 4; i++) write(arena.words, node + CHILDREN + i, i === 0 ? firstChild : EMPTY);
  for (let i = 0; i < 3; i++) write(arena.words, node + ROUTING + i, NO_KEY);
  return node;
}

export function createKary(options: CreateOptions): SharedArrayBuffer {
  const bits = homeBits(options);
  const homes = bits === 0 ? undefined : { buckets: 1 << (bits - 1), ways: 4, stateWord: 0 };
  const pools = [
    {
      words: NODE_WORDS,
      live: options.keys + 8,
      churn: 0.25,
      homes: homes && { buckets: homes.buckets / 4, ways: 4, stateWord: OP },
    },
    { words: NODE_WORDS, live: options.keys + 8, churn: 1.25, homes },
    { words: PRUNE_WORDS, live: 0, churn: 0.25 },
  ];
  return createLinear(pools, options, (arena) => newDummy(arena, tagged(newDummy(arena, EMPTY), INTERNAL)));
}

/** How many of the three sorted keys from `first` on are at most `key`. It does not branch. */
function rank(words: Int32Array, first: number, key: number): number {
  const above = (key - read(words, first)) >> 31;
  return 3 + above + ((key - read(words, first + 1)) >> 31) + ((key - read(words, first + 2)) >> 31);
}

export class Kary extends LinearTree {
  private readonly internals = this.arena.pools[INTERNAL_POOL];
  private readonly leaves = this.arena.pools[LEAF_POOL];
  private readonly descriptors = this.arena.pools[DESCRIPTOR_POOL];
  private readonly runs = new KeyRuns(this.words, this.leaves.homes);

  // Where the last search ended.
  /** The bucket of its key, where the leaves that its update makes are at home. */
  private bucket = 0;
  grandparent = 0;
  grandparentOp = 0;
  parentSlot = 0;
  parent = 0;
  op = 0;
  private slot = 0;
  private terminal = 0;

  contains(x: number, y: number): boolean {
    return this.find(this.keyOf(x, y)) >= 0;
  }

  get(x: number, y: number): number | undefined {
    const position = this.find(this.keyOf(x, y));
    return position < 0 ? undefined : read(this.words, nodeOf(this.terminal) + LEAF_VALUES + position);
  }

  insert(x: number, y: number, value: number): boolean {
    const key = this.keyOf(x, y);
    while (this.find(key) < 0) {
      if (this.parentIsClean() && this.add(key, value)) return true;
      this.helpAt(this.parent);
      note(RESTARTED, 0);
    }
    return false;
  }

  remove(x: number, y: number): boolean {
    const key = this.keyOf(x, y);
    for (let position = this.find(key); position >= 0; position = this.find(key)) {
      if (this.grandparentIsClean() && this.parentIsClean() && this.drop(position)) return true;
      this.helpAt(this.grandparent);
      this.helpAt(this.parent);
      note(RESTARTED, 0);
    }
    return false;
  }

  inspect(visit: Visitor): Census {
    return inspectKary(this.words, this.root, (key, value) => this.report(visit, key, value));
  }

  /** Descends to the key's leaf. Returns the key's position there, or -1. */
  private find(key: number): number {
    const words = this.words;
    this.bucket = this.runs.bucket(key);
    if (this.bucket !== NO_HOME)
      this.touched = this.leaves.homes.touch(this.bucket) ^ this.internals.homes.touch(this.bucket >> 2);
    let above = this.root;
    let aboveSlot = above + CHILDREN;
    // The root's child is the second dummy for life.
    let node = nodeOf(read(words, aboveSlot));
    for (;;) {
      note(VISITED, node);
      const slot = node + CHILDREN + rank(words, node + ROUTING, key);
      const child = load(words, slot);
      if (!isInternal(child)) {
        this.grandparent = above;
        this.parentSlot = aboveSlot;
        this.parent = node;
        this.slot = slot;
        this.terminal = child;
        if (isEmpty(child)) return -1;
        const keys = nodeOf(child) + LEAF_KEYS;
        const position = rank(words, keys, key) - 1;
        return position >= 0 && read(words, keys + position) === key ? position : -1;
      }
      above = node;
      aboveSlot = slot;
      node = nodeOf(child);
    }
  }

  /** Reads the parent's op and then its slot again, so that the op was read first. */
  private parentIsClean(): boolean {
    this.op = load(this.words, this.parent + OP);
    return isClean(this.op) && load(this.words, this.slot) === this.terminal;
  }

  private grandparentIsClean(): boolean {
    this.grandparentOp = load(this.words, this.grandparent + OP);
    return isClean(this.grandparentOp) && load(this.words, this.parentSlot) === tagged(this.parent, INTERNAL);
  }

  private helpAt(node: number): void {
    const op = load(this.words, node + OP);
    if (isClean(op)) return;
    note(HELPED, node);
    if ((op & KIND_MASK) === PRUNE) helpPrune(this.words, op);
    else helpCarriedSubstitute(this.words, node, op);
  }

  /** A leaf with one key. */
  private newLeaf(key: number, value: number): number {
    const leaf = this.arena.allocate(this.leaves, this.bucket);
    write(this.words, leaf + LEAF_KEYS, key);
    write(this.words, leaf + LEAF_KEYS + 1, NO_KEY);
    write(this.words, leaf + LEAF_KEYS + 2, NO_KEY);
    write(this.words, leaf + LEAF_VALUES, value);
    return leaf;
  }

  /** Copies an entry of the terminal. Both are given as a leaf plus a position. */
  private copyEntry(from: number, to: number): void {
    write(this.words, to + LEAF_KEYS, read(this.words, from + LEAF_KEYS));
    write(this.words, to + LEAF_VALUES, read(this.words, from + LEAF_VALUES));
  }

  private add(key: number, value: number): boolean {
    const words = this.words;
    if (isEmpty(this.terminal)) return this.replaceByLeaf(this.newLeaf(key, value));
    const old = nodeOf(this.terminal);
    const position = rank(words, old + LEAF_KEYS, key);
    if (read(words, old + LEAF_KEYS + 2) !== NO_KEY) return this.sprout(old, position, key, value);
    const leaf = this.arena.allocate(this.leaves, this.bucket);
    // The two old entries, one of which may be padding, go either side of the new one.
    this.copyEntry(old, leaf + ((position - 1) >>> 31));
    this.copyEntry(old + 1, leaf + 1 + ((position - 2) >>> 31));
    write(words, leaf + LEAF_KEYS + position, key);
    write(words, leaf + LEAF_VALUES + position, value);
    return this.replaceByLeaf(leaf);
  }

  /** Replaces a full leaf by an internal node over four leaves of one key. */
  private sprout(old: number, position: number, key: number, value: number): boolean {
    const words = this.words;
    // Only a node over a short run of keys is near the bottom, and on the path of the keys of its own bucket.
    const span = this.runs.bucket(read(words, old + LEAF_KEYS + 2)) - this.runs.bucket(read(words, old + LEAF_KEYS));
    const node = this.arena.allocate(this.internals, span < 4 ? this.bucket >> 2 : NO_HOME);
    write(words, node + OP, CLEAN);
    let leaf = 0;
    for (let i = 0; i < 4; i++) {
      leaf = this.newLeaf(key, value);
      if (i !== position) this.copyEntry(old + (i < position ? i : i - 1), leaf);
      write(words, node + CHILDREN + i, tagged(leaf, LEAF));
      if (i > 0) write(words, node + ROUTING + i - 1, read(words, leaf + LEAF_KEYS));
    }
    const fresh = tagged(node, INTERNAL);
    loadCarrier(words, leaf, this.op, fresh);
    return this.replace(fresh, tagged(leaf, LEAF));
  }

  private drop(position: number): boolean {
    const words = this.words;
    const old = nodeOf(this.terminal);
    if (read(words, old + LEAF_KEYS + 1) !== NO_KEY) {
      const leaf = this.newLeaf(NO_KEY, 0);
      this.copyEntry(old + ((position - 1) >>> 31), leaf);
      this.copyEntry(old + 1 + ((position - 2) >>> 31), leaf + 1);
      return this.replaceByLeaf(leaf);
    }
    let others = 0;
    let survivor = 0;
    for (let slot = this.parent + CHILDREN; slot < this.parent + CHILDREN + 4; slot++) {
      const child = slot === this.slot ? EMPTY : load(words, slot);
      if (isEmpty(child)) continue;
      others++;
      survivor = child;
    }
    if (others !== 1) {
      const empty = emptyStamp(nextClean(this.op));
      return this.replace(empty, empty);
    }
    if (!prune(this.arena, this.descriptors, this, survivor)) return false;
    this.internals.retire(this.parent);
    this.leaves.retire(old);
    return true;
  }

  private replaceByLeaf(leaf: number): boolean {
    const fresh = tagged(leaf, LEAF);
    loadCarrier(this.words, leaf, this.op, fresh);
    return this.replace(fresh, fresh);
  }

  private replace(fresh: number, named: number): boolean {
    if (!substitute(this.words, this.parent, this.slot, this.op, this.terminal, fresh, named)) {
      this.arena.abandon();
      return false;
    }
    this.arena.commit();
    if (!isEmpty(this.terminal)) this.leaves.retire(nodeOf(this.terminal));
    return true;
  }
}
