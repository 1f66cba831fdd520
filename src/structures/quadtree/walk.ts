/**
 * A query's pass over a quadtree (see `queries/pass.ts`). It goes depth first, and takes the nearest quadrant first.
 */

import { load, readFloat, root, touchWords, WordList, Words } from '../../core/kit.ts';
import { answer } from '../queries/answer.ts';
import { CIRCLE, NEAREST, Pass, query, RECTANGLE } from '../queries/pass.ts';
import { ceilingOf, distance, floorOf, GRID_BITS, UNDERESTIMATE, X_AXIS, Y_AXIS } from '../shared/axes.ts';
import { FineRegion, fineCut, MAX_DEPTH } from '../shared/geometry.ts';
import { LEAF_X, LEAF_Y } from '../shared/layout.ts';
import { CHILDREN, isEmpty, isInternal, isLeaf, nodeOf } from '../shared/words.ts';
import { moved } from './move.ts';

/** More than MAX_DEPTH, so that each piece of a weak pass gets beyond the last. */
const NODES_A_PIECE = 256;
const LARGE = 64;
/** Nodes are visited this many at a time, so that their cache misses overlap. */
const BATCH = 16;

export abstract class Walk extends Pass {
  private reach: f64 = 0;
  /** In the fine levels, the node being visited. */
  private readonly region: FineRegion = new FineRegion();
  /** The way to the node being visited, or at which a weak pass paused: the turn at each depth above it. */
  private readonly turns: Words = new Words(MAX_DEPTH);
  private pausedDepth: i32 = 0;
  /** The same, for the node at which the next piece starts. */
  private readonly startTurns: Words = new Words(MAX_DEPTH);
  private startDepth: i32 = 0;
  private nodesLeft: i32 = 0;
  private readonly pending: WordList = new WordList(512);

  protected collect(resuming: boolean): boolean {
    this.reach = query.maxDistance;
    this.nodesLeft = NODES_A_PIECE;
    this.pausedDepth = resuming ? this.startDepth : 0;
    const whole = this.visit(root(), 0, 0, 0, 0, 0);
    if (whole && query.shape === NEAREST) answer.sort();
    return whole;
  }

  /** The next piece starts where this one paused. */
  goOn(): void {
    this.startDepth = this.pausedDepth;
    for (let depth = 0; depth < this.pausedDepth; depth++) this.startTurns.set(depth, this.turns.get(depth));
  }

  /**
   * `column` and `row` are the first of the node's region. The gaps are its distances from the centre. To inline it
   * into itself would only double the module.
   * @cold
   */
  private visit(node: Ref, depth: i32, column: i32, row: i32, gapX: f64, gapY: f64): boolean {
    if (!this.strict && query.shape !== NEAREST && this.nodesLeft-- === 0) {
      this.pausedDepth = depth;
      answer.paused = true;
      return false;
    }
    // In a small query the test would cost more than it saves.
    const large = depth < 2 || answer.length > LARGE;
    if (this.strict && large && depth < GRID_BITS && this.takesAll(depth, column, row)) return this.visitAll(node);
    if (!this.enter(node)) return false;
    const region = this.region;
    const fine = depth >= GRID_BITS;
    if (depth === GRID_BITS) region.cover(column, row);
    const half = fine ? 0 : 1 << (GRID_BITS - 1 - depth);
    // On each axis, the low side's keys are at most `end`, and the high side's at least `start`.
    const endX = fine ? fineCut(region.lowX, region.highX) : ceilingOf(X_AXIS, column + half - 1);
    const endY = fine ? fineCut(region.lowY, region.highY) : ceilingOf(Y_AXIS, row + half - 1);
    const startX = fine ? endX : floorOf(X_AXIS, column + half);
    const startY = fine ? endY : floorOf(Y_AXIS, row + half);
    const nearest = (query.x > endX ? 1 : 0) | (query.y > endY ? 2 : 0);
    // A turn's bits are the axes on which it leaves the nearest quadrant. A rectangle starts there, and may stay there.
    const rectangle = query.shape === RECTANGLE;
    const barred = rectangle ? nearest | (query.maxX < startX ? 1 : 0) | (query.maxY < startY ? 2 : 0) : 0;

    const first = depth < this.pausedDepth ? this.startTurns.get(depth) : 0;
    for (let turn = first; turn < 4; turn = ((turn | barred) + 1) & ~barred, this.pausedDepth = 0) {
      const quadrant = nearest ^ turn;
      const highX = quadrant & 1;
      const highY = quadrant >> 1;
      let awayX = gapX;
      let awayY = gapY;
      if (!rectangle) {
        awayX = Math.max(gapX, highX ? startX - query.x : query.x - endX);
        awayY = Math.max(gapY, highY ? startY - query.y : query.y - endY);
        if (distance(awayX, awayY) * UNDERESTIMATE > this.reach) continue;
      }
      const child = load(node + CHILDREN + quadrant);
      if (isEmpty(child)) continue;
      if (isLeaf(child)) {
        this.offer(child);
        continue;
      }
      this.turns.set(depth, turn);
      const whole = fine
        ? this.visitFine(nodeOf(child), depth + 1, quadrant, awayX, awayY)
        : this.visit(nodeOf(child), depth + 1, column + highX * half, row + highY * half, awayX, awayY);
      if (!whole) return false;
    }
    return true;
  }

  /**
   * Whether every key of a node's region belongs in the answer.
   * @cold
   */
  private takesAll(depth: i32, column: i32, row: i32): boolean {
    const last = (1 << (GRID_BITS - depth)) - 1;
    const lowX = floorOf(X_AXIS, column);
    const lowY = floorOf(Y_AXIS, row);
    const highX = ceilingOf(X_AXIS, column + last);
    const highY = ceilingOf(Y_AXIS, row + last);
    if (query.shape === RECTANGLE)
      return lowX >= query.minX && lowY >= query.minY && highX <= query.maxX && highY <= query.maxY;
    const farthest = distance(Math.max(query.x - lowX, highX - query.x), Math.max(query.y - lowY, highY - query.y));
    return query.shape === CIRCLE && farthest < query.maxDistance * UNDERESTIMATE;
  }

  /**
   * Takes all the leaves under a node, and reads none of them. Writers wait for a large pass, so it must be short.
   * @cold
   */
  private visitAll(top: Ref): boolean {
    this.pending.set(0, top);
    let height = 1;
    while (height > 0) height = this.visitBatch(height);
    return height === 0;
  }

  /**
   * Visits the last few pending nodes. Returns how many are pending then, or -1 if the pass has failed.
   * @cold
   */
  private visitBatch(pendingCount: i32): i32 {
    const pending = this.pending;
    let height = pendingCount;
    let count = 0;
    for (; count < BATCH && height > 0; count++) this.batch.set(count, pending.get(--height));
    for (let i = 0; i < count; i++) touchWords(this.batch.get(i), CHILDREN + 4);
    for (let i = 0; i < count; i++) {
      const node = this.batch.get(i);
      if (!this.enter(node)) return -1;
      for (let slot = node + CHILDREN; slot < node + CHILDREN + 4; slot++) {
        const child = load(slot);
        pending.set(height, nodeOf(child));
        height += isInternal(child) ? 1 : 0;
        if (isLeaf(child)) answer.push(nodeOf(child));
      }
    }
    return height;
  }

  /** @cold */
  private visitFine(node: Ref, depth: i32, quadrant: i32, gapX: f64, gapY: f64): boolean {
    const region = this.region;
    const lowX = region.lowX;
    const highX = region.highX;
    const lowY = region.lowY;
    const highY = region.highY;
    region.narrow(quadrant);
    const whole = this.visit(node, depth, 0, 0, gapX, gapY);
    region.lowX = lowX;
    region.highX = highX;
    region.lowY = lowY;
    region.highY = highY;
    return whole;
  }

  private offer(child: Child): void {
    // A strict pass needs no such test: a leaf is marked only while its parent is flagged.
    if (!this.strict && moved(child)) return;
    const leaf = nodeOf(child);
    const x = readFloat(leaf + LEAF_X);
    const y = readFloat(leaf + LEAF_Y);
    if (query.shape === RECTANGLE) {
      if (x >= query.minX && y >= query.minY && x <= query.maxX && y <= query.maxY) answer.push(leaf);
      return;
    }
    const away = distance(x - query.x, y - query.y);
    if (!(away <= this.reach)) return;
    if (query.shape === CIRCLE) answer.push(leaf);
    else {
      answer.offer(leaf, away, query.k);
      if (answer.hasEnough(query.k)) this.reach = answer.nearest.farthest();
    }
  }
}
