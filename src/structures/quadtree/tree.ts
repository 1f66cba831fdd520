/** What all five quadtrees share: the arena's set-up, lookups, and building the node that adds a key. */

import { Arena } from '../../core/arena.ts';
import type { Bounds, Census, CreateOptions, Visitor } from '../../core/contract.ts';
import { NO_HOME } from '../../core/homes.ts';
import { ROOT_AT, STRUCTURE_AT } from '../../core/layout.ts';
import { read, readFloat, write, writeFloat } from '../../core/memory.ts';
import type { Pool } from '../../core/pool.ts';
import { createArena } from '../../core/sizing.ts';
import { CHILDREN, CLEAN, EMPTY, INTERNAL, isLeaf, LEAF, nodeOf, OP, tagged } from '../common/words.ts';
import { Axis, Route } from './geometry.ts';
import { Housing, planHomes } from './housing.ts';
import { inspectQuadtree } from './inspect.ts';
import {
  DESCRIPTOR_POOL,
  DESCRIPTOR_WORDS,
  HEADER_BOUNDS,
  INTERNAL_LINK,
  INTERNAL_POOL,
  LEAF_MARK,
  LEAF_POOL,
  LEAF_VALUE,
  LEAF_X,
  LEAF_Y,
  NODE_WORDS,
} from './layout.ts';
import { isMoved } from './move.ts';
import { Search } from './search.ts';

/** A Clean Internal with four Empties. */
function newInternal(arena: Arena, internals: Pool, bucket: number, link: number): number {
  const words = arena.words;
  const node = arena.allocate(internals, bucket);
  write(words, node + OP, CLEAN);
  write(words, node + CHILDREN, EMPTY);
  write(words, node + CHILDREN + 1, EMPTY);
  write(words, node + CHILDREN + 2, EMPTY);
  write(words, node + CHILDREN + 3, EMPTY);
  write(words, node + INTERNAL_LINK, link);
  return node;
}

/** A buffer with the root, its four Internal children and sixteen Empties. */
export function createQuadtree(options: CreateOptions): SharedArrayBuffer {
  const { keys, range, bounds = [0, 0, range, range] } = options;
  // A grid needs under one Internal for a key. A close pair needs a chain of them, which weighs most in a small tree.
  const internals = options.clustered ? 4 * keys + 32 * Math.min(keys, 4096) : keys;
  const homes = planHomes(options);
  const buffer = createArena(
    [
      { words: NODE_WORDS, live: internals + 128, churn: 0.5, homes: homes.internals },
      { words: NODE_WORDS, live: keys, churn: 1, homes: homes.leaves },
      // Room for three answers that list every key.
      { words: DESCRIPTOR_WORDS, live: Math.ceil(0.3 * keys), churn: 0.75 },
    ],
    options,
  );
  const arena = new Arena(buffer, 0);
  for (let i = 0; i < 4; i++) writeFloat(arena.floats, STRUCTURE_AT + HEADER_BOUNDS + 2 * i, bounds[i]);
  const internal = (): number => newInternal(arena, arena.pools[INTERNAL_POOL], NO_HOME, CLEAN);
  arena.pin();
  const root = internal();
  for (let i = 0; i < 4; i++) write(arena.words, root + CHILDREN + i, tagged(internal(), INTERNAL));
  write(arena.words, ROOT_AT, root);
  arena.unpin();
  return buffer;
}

export class BaseQuadtree {
  readonly arena: Arena;
  readonly words: Int32Array;
  readonly floats: Float64Array;
  readonly root: number;
  readonly axisX: Axis;
  readonly axisY: Axis;
  protected readonly internals: Pool;
  protected readonly leaves: Pool;
  readonly descriptors: Pool;
  protected readonly housing: Housing;
  /** The search for an operation's key; in a move, for the old key. */
  protected readonly search: Search;
  /** The way of a leaf that a split pushes down. */
  private readonly resident: Route;

  constructor(buffer: SharedArrayBuffer, thread: number, keepsPath = false) {
    const arena = new Arena(buffer, thread);
    const bound = (i: number): number => readFloat(arena.floats, STRUCTURE_AT + HEADER_BOUNDS + 2 * i);
    this.arena = arena;
    this.words = arena.words;
    this.floats = arena.floats;
    this.root = read(arena.words, ROOT_AT);
    this.axisX = new Axis(bound(0), bound(2));
    this.axisY = new Axis(bound(1), bound(3));
    this.internals = arena.pools[INTERNAL_POOL];
    this.leaves = arena.pools[LEAF_POOL];
    this.descriptors = arena.pools[DESCRIPTOR_POOL];
    this.housing = new Housing(this.internals.homes, this.leaves.homes);
    this.search = new Search(this.words, this.axisX, this.axisY, keepsPath);
    this.resident = new Route(this.axisX, this.axisY);
  }

  get bounds(): Bounds {
    return [this.axisX.min, this.axisY.min, this.axisX.max, this.axisY.max];
  }

  /** It leaves `search` at the key's terminal, so every insert and remove starts with it. */
  contains(x: number, y: number): boolean {
    const search = this.search;
    this.aim(search, x, y);
    search.descend(this.root, 0, 0);
    return this.found(search);
  }

  get(x: number, y: number): number | undefined {
    return this.contains(x, y) ? read(this.words, nodeOf(this.search.terminal) + LEAF_VALUE) : undefined;
  }

  inspect(visit: Visitor): Census {
    return inspectQuadtree(this, visit);
  }

  protected aim(search: Search, x: number, y: number): void {
    search.aim(x, y);
    if (this.housing.depth !== 0) this.housing.prefetch(search);
  }

  /** A Clean Internal for a depth of the search's way. */
  protected newInternalAt(search: Search, depth: number, link: number): number {
    return newInternal(this.arena, this.internals, this.housing.internal(search, depth), link);
  }

  /** Whether the search ended at a leaf that holds its key and has not been moved. */
  protected found(search: Search): boolean {
    const terminal = search.terminal;
    if (!isLeaf(terminal)) return false;
    const leaf = nodeOf(terminal);
    if (readFloat(this.floats, leaf + LEAF_X) !== search.x) return false;
    return readFloat(this.floats, leaf + LEAF_Y) === search.y && !isMoved(this.words, leaf);
  }

  /** A Leaf for the search's key. `link` is the Clean word that its update will leave in the parent. */
  protected newLeaf(search: Search, value: number, link: number): number {
    const leaf = this.arena.allocate(this.leaves, this.housing.leaf(search));
    write(this.words, leaf + LEAF_MARK, link);
    write(this.words, leaf + LEAF_VALUE, value);
    writeFloat(this.floats, leaf + LEAF_X, search.x);
    writeFloat(this.floats, leaf + LEAF_Y, search.y);
    return tagged(leaf, LEAF);
  }

  /** The paper's createNode: what must replace the terminal for the search's key to be present. */
  protected graft(search: Search, value: number, link: number): number {
    const leaf = this.newLeaf(search, value, link);
    return isLeaf(search.terminal) ? this.split(search, leaf, link) : leaf;
  }

  /**
   * Nests Internals until the new leaf and the terminal part ways. The terminal is reused, not copied.
   * The keys differ: callers test for a moved leaf before they read a Clean op, and by then it has left its slot.
   */
  private split(search: Search, leaf: number, link: number): number {
    const { words, resident } = this;
    const old = nodeOf(search.terminal);
    resident.aim(readFloat(this.floats, old + LEAF_X), readFloat(this.floats, old + LEAF_Y));
    const top = this.newInternalAt(search, search.depth + 1, link);
    for (let node = top, depth = search.depth + 1; ; depth++) {
      const ours = search.quadrant(depth);
      const theirs = resident.quadrant(depth);
      if (ours !== theirs) {
        write(words, node + CHILDREN + ours, leaf);
        write(words, node + CHILDREN + theirs, search.terminal);
        return tagged(top, INTERNAL);
      }
      const nested = this.newInternalAt(search, depth + 1, CLEAN);
      write(words, node + CHILDREN + ours, tagged(nested, INTERNAL));
      node = nested;
    }
  }
}
