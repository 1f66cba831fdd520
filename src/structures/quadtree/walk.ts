/**
 * One pass of a query over the part of the tree that can hold its answer.
 *
 * A strict pass is a double collect. It reads each node's op before its children, and at the end reads all those ops
 * again. If each was Clean and is unchanged, no terminal that it saw has changed and no node has been unlinked, so the
 * answer was true at the moment between the two rounds. A weak pass checks nothing, and skips moved leaves.
 */
import FlatQueue from 'flatqueue';
import { load, note, readFloat } from '../../core/memory.ts';
import { VISITED } from '../../core/notes.ts';
import { CHILDREN, isClean, isEmpty, isLeaf, nodeOf, OP } from '../common/words.ts';
import type { FlaggedQuadtree } from './flagged.ts';
import { fineCut, GRID_BITS, MAX_DEPTH } from './geometry.ts';
import { LEAF_X, LEAF_Y } from './layout.ts';
import { isMoved } from './move.ts';

/** Arguments: minX, minY, maxX, maxY. */
export const RECTANGLE = 0;
/** Arguments: x, y, radius. */
export const CIRCLE = 1;
/** Arguments: x, y, k. */
export const NEAREST = 2;

// A frame holds, for the node at one depth: its distance from the centre along each axis, and its fine intervals.
const GAP_X = 0;
const GAP_Y = 1;
const LOW_X = 2;
const HIGH_X = 3;
const LOW_Y = 4;
const HIGH_Y = 5;
const FRAME = 6;
/** Keeps a rounding error in a cell's distance from pruning a point that is just in reach. */
const UNDERESTIMATE = 0.999999999999;

function distance(dx: number, dy: number): number {
  const square = dx * dx + dy * dy;
  // The square overflows for huge coordinates and vanishes for tiny ones. Math.hypot does neither, but is slow.
  if (square > 1e-280 && square < 1e280) return Math.sqrt(square);
  return dx === 0 && dy === 0 ? 0 : Math.hypot(dx, dy);
}

export class Walk {
  shape = RECTANGLE;
  readonly args = new Float64Array(4);
  /** The leaves of the answer; for NEAREST, nearest first. They may be read for as long as the thread stays pinned. */
  leaves: number[] = [];

  private strict = true;
  /** Pairs of a node and its op. */
  private seen: number[] = [];
  private reach = 0.5;
  /** The best candidates so far, farthest on top. */
  private readonly best = new FlatQueue<number>();
  private readonly frames = new Float64Array((MAX_DEPTH + 1) * FRAME);

  constructor(private readonly tree: FlaggedQuadtree) {}

  /** Returns false if a strict pass met an update. It has then helped the flag that it ran into, if any. */
  run(strict: boolean): boolean {
    this.strict = strict;
    this.leaves = [];
    this.seen = [];
    this.best.clear();
    this.reach = this.shape === CIRCLE ? this.args[2] : Number.POSITIVE_INFINITY;
    if (!this.visit(this.tree.root, 0, 0, 0)) return false;
    const { seen, best } = this;
    for (let i = 0; i < seen.length; i += 2) if (load(this.tree.words, seen[i] + OP) !== seen[i + 1]) return false;
    if (this.shape === NEAREST) {
      while (best.length > 0) this.leaves.push(best.pop() as number);
      this.leaves.reverse();
    }
    return true;
  }

  /** `column` and `row` are the first cells of the node's region. */
  private visit(node: number, depth: number, column: number, row: number): boolean {
    const { tree, args, frames } = this;
    const { words, axisX, axisY } = tree;
    note(VISITED, node);
    if (this.strict) {
      const op = load(words, node + OP);
      if (!isClean(op)) {
        tree.help(node, op);
        return false;
      }
      this.seen.push(node, op);
    }

    const frame = depth * FRAME;
    const next = frame + FRAME;
    const fine = depth >= GRID_BITS;
    if (depth === GRID_BITS) this.enterFineLevels(frame, column, row);
    const half = fine ? 0 : 1 << (GRID_BITS - 1 - depth);
    // On each axis, the low side's keys are at most `end`, and the high side's at least `start`.
    const endX = fine ? fineCut(frames[frame + LOW_X], frames[frame + HIGH_X]) : axisX.ceilingOf(column + half - 1);
    const endY = fine ? fineCut(frames[frame + LOW_Y], frames[frame + HIGH_Y]) : axisY.ceilingOf(row + half - 1);
    const startX = fine ? endX : axisX.floorOf(column + half);
    const startY = fine ? endY : axisY.floorOf(row + half);
    const nearest = (args[0] > endX ? 1 : 0) | (args[1] > endY ? 2 : 0);

    for (let turn = 0; turn < 4; turn++) {
      const quadrant = nearest ^ turn;
      const highX = quadrant & 1;
      const highY = quadrant >> 1;
      if (this.shape === RECTANGLE) {
        if ((highX ? args[2] < startX : args[0] > endX) || (highY ? args[3] < startY : args[1] > endY)) continue;
      } else {
        const gapX = Math.max(frames[frame + GAP_X], highX ? startX - args[0] : args[0] - endX);
        const gapY = Math.max(frames[frame + GAP_Y], highY ? startY - args[1] : args[1] - endY);
        if (distance(gapX, gapY) * UNDERESTIMATE > this.reach) continue;
        frames[next + GAP_X] = gapX;
        frames[next + GAP_Y] = gapY;
      }
      const child = load(words, node + CHILDREN + quadrant);
      if (isEmpty(child)) continue;
      if (isLeaf(child)) {
        this.offer(nodeOf(child));
        continue;
      }
      if (fine) {
        frames.copyWithin(next + LOW_X, frame + LOW_X, next);
        frames[next + (highX ? LOW_X : HIGH_X)] = endX;
        frames[next + (highY ? LOW_Y : HIGH_Y)] = endY;
      }
      if (!this.visit(nodeOf(child), depth + 1, column + highX * half, row + highY * half)) return false;
    }
    return true;
  }

  private enterFineLevels(frame: number, column: number, row: number): void {
    const { axisX, axisY } = this.tree;
    this.frames.set(
      [axisX.floorOf(column), axisX.ceilingOf(column), axisY.floorOf(row), axisY.ceilingOf(row)],
      frame + LOW_X,
    );
  }

  private offer(leaf: number): void {
    const { args, best, tree } = this;
    // A strict pass needs no such test: a leaf is marked only while its parent is flagged.
    if (!this.strict && isMoved(tree.words, leaf)) return;
    const x = readFloat(tree.floats, leaf + LEAF_X);
    const y = readFloat(tree.floats, leaf + LEAF_Y);
    if (this.shape === RECTANGLE) {
      if (x >= args[0] && y >= args[1] && x <= args[2] && y <= args[3]) this.leaves.push(leaf);
      return;
    }
    const away = distance(x - args[0], y - args[1]);
    if (!(away <= this.reach)) return;
    if (this.shape === CIRCLE) {
      this.leaves.push(leaf);
      return;
    }
    best.push(leaf, -away);
    if (best.length > args[2]) best.pop();
    if (best.length === args[2]) this.reach = -(best.peekValue() as number);
  }
}
