/**
 * One pass of a query over the part of a tree that can hold its answer.
 *
 * A strict pass is a double collect. It reads each node's op before its children, and at the end reads all those ops
 * again. If each was Clean and is unchanged, no terminal that it saw has changed and no node has been unlinked, so the
 * answer was true at the moment between the two rounds.
 *
 * A weak pass checks nothing. It pauses after a few hundred leaves, so that its thread can unpin, and goes on from a
 * place in the order of the keys. Only a search for the nearest cannot pause.
 */
import { checkPin, load, note, VISITED, WordList, Words } from '../../core/kit.ts';
import { isClean, OP } from '../shared/words.ts';
import { answer } from './answer.ts';

// The shapes of a query.
export const RECTANGLE = 0;
export const CIRCLE = 1;
export const NEAREST = 2;

export class Query {
  shape: i32 = RECTANGLE;
  minX: f64 = 0;
  minY: f64 = 0;
  maxX: f64 = 0;
  maxY: f64 = 0;
  /** The centre. For a rectangle it is the least corner, where a walk starts. */
  x: f64 = 0;
  y: f64 = 0;
  /** How many of the nearest are wanted. */
  k: f64 = 0;
  /** How far from the centre they may be. For a circle it is the radius. */
  maxDistance: f64 = 0;

  setRectangle(minX: f64, minY: f64, maxX: f64, maxY: f64): void {
    this.begin(RECTANGLE, minX, minY);
    this.minX = minX;
    this.minY = minY;
    this.maxX = maxX;
    this.maxY = maxY;
  }

  setCircle(x: f64, y: f64, radius: f64): void {
    this.begin(CIRCLE, x, y);
    this.maxDistance = radius;
  }

  setNearest(x: f64, y: f64, k: f64, maxDistance: f64): void {
    this.begin(NEAREST, x, y);
    this.k = k;
    this.maxDistance = maxDistance;
  }

  private begin(shape: i32, x: f64, y: f64): void {
    this.shape = shape;
    this.x = x;
    this.y = y;
  }
}

/** What the thread's next pass is to answer: its own query, or one that it helps with. */
export const query = new Query();

/** For `runStrictly`: no limit. */
export const ANY_NODES = 0x3fffffff;
/** A longer list of nodes gives its memory back at once. */
const MAX_KEPT = 0x10000;
const BATCH = 64;

export abstract class Pass {
  strict: boolean = true;

  /** Pairs of a node and its op. */
  private readonly seen: WordList = new WordList(1024);
  protected readonly batch: Words = new Words(BATCH);
  private seenLength: i32 = 0;
  private maxSeenLength: i32 = 0;

  /** Fills `answer`, and calls `enter` for each node before it reads the children. Returns false if that did. */
  protected abstract collect(resuming: boolean): boolean;

  protected abstract help(node: Ref, op: Op): void;

  /** Returns false if it met an update, which it has then helped or waited for, or more nodes than it may visit. */
  runStrictly(maxNodes: i32): boolean {
    this.begin(true, maxNodes);
    return this.run(false);
  }

  /** Runs the first piece of a weak pass, or the next. Returns the number of leaves in `answer`. */
  runWeakly(resuming: boolean): i32 {
    this.begin(false, 0);
    this.run(resuming);
    return answer.length;
  }

  enter(node: Ref): boolean {
    note(VISITED, node);
    checkPin();
    if (!this.strict) return true;
    const op = load(node + OP);
    const length = this.seenLength;
    if (!isClean(op) || length === this.maxSeenLength) {
      this.help(node, op);
      return false;
    }
    this.seen.set(length, node);
    this.seen.set(length + 1, op);
    this.seenLength = length + 2;
    return true;
  }

  private begin(strict: boolean, maxNodes: i32): void {
    this.strict = strict;
    this.seenLength = 0;
    this.maxSeenLength = 2 * maxNodes;
  }

  /**
   * Checks the next few ops. They are copied out of the list first, so that their cache misses overlap.
   * @cold
   */
  private unchanged(first: i32): boolean {
    const batch = this.batch;
    let count = 0;
    checkPin();
    for (; count < BATCH && first + count < this.seenLength; count++) batch.set(count, this.seen.get(first + count));
    for (let i = 0; i < count; i += 2) if (load(batch.get(i) + OP) !== batch.get(i + 1)) return false;
    return true;
  }

  /** @cold */
  private run(resuming: boolean): boolean {
    answer.clear();
    answer.paused = false;
    let whole = this.collect(resuming);
    for (let i = 0; whole && i < this.seenLength; i += BATCH) whole = this.unchanged(i);
    if (this.seenLength > MAX_KEPT) this.seen.shrink();
    return whole;
  }
}
