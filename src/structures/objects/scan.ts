/** The pass for a rectangle or a circle. It visits the nodes that meet a box, in the order of their keys. */

import {
  checkPin,
  leadingZeros,
  load,
  read,
  readFloat,
  root,
  setting,
  settingFloat,
  WordList,
  Words,
} from '../../core/kit.ts';
import { answer, ENDLESS } from '../queries/answer.ts';
import { CIRCLE, type Pass, query, TALLY } from '../queries/pass.ts';
import { AXIS_MAX, AXIS_MIN, GRID_BITS, gridIndexOf, topQuadrant } from '../shared/geometry.ts';
import { LEAF_X, LEAF_Y, X_AXIS, Y_AXIS } from '../shared/layout.ts';
import { CHILDREN, childOf, INTERNAL, isEmpty, isInternal, isLeaf, LEAF, nodeOf } from '../shared/words.ts';
import { CROWD_LEVEL } from './digits.ts';
import { covers, Key, levelOf, other } from './key.ts';
import { GEO_AT, MAX_BUCKET, NODE_X_BITS, NODE_Y_BITS } from './layout.ts';
import { centre } from './measure.ts';
import { countOf, hasTag, leafIn, mayHold, summaryOf } from './nodes.ts';
import { findRegion, xSpan, ySpan } from './region.ts';

const LEAVES_A_PIECE = 240;
const MAX_ASIDE = 20;
// Sets of quadrants, a bit for each.
const LOW_X = 5;
const HIGH_X = 10;
const LOW_Y = 3;
const HIGH_Y = 12;
const ALL = 15;

function nearestGridIndex(axis: i32, value: f64): i32 {
  const min = settingFloat(axis + AXIS_MIN);
  const max = settingFloat(axis + AXIS_MAX);
  return gridIndexOf(axis, value < min ? min : value > max ? max : value);
}

function bit(holds: boolean): i32 {
  return holds ? 1 : 0;
}

export class Scan {
  private round: boolean = false;
  private limit: f64 = 0.5;
  private minX: f64 = 0.5;
  private minY: f64 = 0.5;
  private maxX: f64 = 0.5;
  private maxY: f64 = 0.5;
  /** 1 if the box crosses the date line. An x then needs to pass only one of its two edges. */
  private wraps: i32 = 0;
  /** The latitude of a pole that the box touches, or an endless one. An object there lies in the box, whatever its longitude. */
  private north: f64 = 0.5;
  private south: f64 = 0.5;
  /** 1 if there is such a pole. */
  private poles: i32 = 0;
  private firstColumn: i32 = 0;
  private firstRow: i32 = 0;
  private lastColumn: i32 = 0;
  private lastRow: i32 = 0;
  private readonly stack: WordList = new WordList(256);
  private readonly buckets: Words = new Words(MAX_ASIDE + 1);
  private readonly counts: Words = new Words(MAX_ASIDE);
  private readonly leaves: Words = new Words(MAX_ASIDE * MAX_BUCKET);

  /** The greatest key that a weak pass had dealt with when it paused. */
  private readonly last: Key = new Key();
  /** The key after which the next piece starts, and whether the pass is still on its way back there. */
  private readonly cursor: Key = new Key();
  private returning: boolean = false;
  private leavesLeft: i32 = 0;

  run(pass: Pass, resuming: boolean): boolean {
    this.frame();
    this.returning = resuming;
    this.leavesLeft = LEAVES_A_PIECE;
    const stack = this.stack;
    const buckets = this.buckets;
    // A strict pass need not keep the order. It sets buckets aside, so that their cache misses overlap.
    const asideTag = pass.strict ? LEAF : 0;
    let aside = 0;
    stack.set(0, childOf(this.lowestOverBox(), INTERNAL));
    for (let height = 1; height > 0; ) {
      const child = stack.get(--height);
      const node = nodeOf(child);
      if (isLeaf(child)) {
        this.offerWeakly(child);
        if (answer.paused) break;
        continue;
      }
      if (!pass.enter(node)) return false;
      let wanted = this.quadrantsMet(node) & (this.returning ? this.quadrantsLeft(node) : ALL);
      while (wanted !== 0) {
        const quadrant = 31 - leadingZeros(wanted);
        const next = load(node + CHILDREN + quadrant);
        stack.set(height, next);
        buckets.set(aside, next);
        height += bit(!isEmpty(next)) - (next & asideTag);
        aside += next & asideTag;
        wanted ^= 1 << quadrant;
      }
      if (aside > MAX_ASIDE - 4) {
        this.offerAll(aside);
        aside = 0;
      }
    }
    this.offerAll(aside);
    return true;
  }

  /** The next piece starts where this one paused. */
  goOn(): void {
    this.cursor.become(this.last.id, this.last.x, this.last.y);
  }

  /** If this node's op stays Clean, the node is still in the tree. So the pass need not check those above it. */
  private lowestOverBox(): Ref {
    const xBits = this.firstColumn << 2;
    const yBits = this.firstRow << 2;
    const across = ((this.firstColumn ^ this.lastColumn) | (this.firstRow ^ this.lastRow)) << 2;
    // The corners lie in different quadrants of a node at this level, or of the root if the box wraps or has a pole.
    const parting = leadingZeros(across | ((this.wraps | this.poles) << 31) | (1 << (32 - GRID_BITS)));
    let node = root();
    for (let level = 0; level < parting; ) {
      const child = load(node + CHILDREN + topQuadrant(xBits << level, yBits << level));
      if (!isInternal(child)) break;
      checkPin();
      const below = nodeOf(child);
      level = levelOf(below);
      const outside = (xBits ^ read(below + NODE_X_BITS)) | (yBits ^ read(below + NODE_Y_BITS));
      if (level > parting || leadingZeros(outside) < level) break;
      node = below;
    }
    return node;
  }

  private frame(): void {
    this.round = query.shape === CIRCLE;
    this.poles = 0;
    if (this.round) {
      this.limit = query.maxDistance;
      const width = centre.halfWidth(query.maxDistance);
      const height = centre.halfHeight(query.maxDistance);
      const turns = centre.geo && width < 179;
      const minX = query.x - (centre.geo && !turns ? 360 : width);
      const maxX = query.x + (centre.geo && !turns ? 360 : width);
      this.setBox(
        turns && minX < -180 ? minX + 360 : minX,
        query.y - height,
        turns && maxX > 180 ? maxX - 360 : maxX,
        query.y + height,
      );
    } else if (setting(GEO_AT) !== 0 && (query.minX > -180 || query.maxX < 180)) this.frameOnGlobe();
    else this.setBox(query.minX, query.minY, query.maxX, query.maxY);
  }

  /** -180 and 180 are one meridian, so a box that reaches one of them wraps round to the other. */
  private frameOnGlobe(): void {
    const west = query.minX <= -180 ? 180 : query.minX;
    this.setBox(west, query.minY, query.maxX >= 180 ? -180 : query.maxX, query.maxY);
    this.north = query.minY <= 90 && query.maxY >= 90 ? 90 : ENDLESS;
    this.south = query.minY <= -90 && query.maxY >= -90 ? -90 : -ENDLESS;
    this.poles = bit(this.north === 90 || this.south === -90);
  }

  private setBox(minX: f64, minY: f64, maxX: f64, maxY: f64): void {
    this.minX = minX;
    this.minY = minY;
    this.maxX = maxX;
    this.maxY = maxY;
    this.wraps = bit(minX > maxX);
    this.firstColumn = nearestGridIndex(X_AXIS, minX);
    this.firstRow = nearestGridIndex(Y_AXIS, minY);
    this.lastColumn = nearestGridIndex(X_AXIS, maxX);
    this.lastRow = nearestGridIndex(Y_AXIS, maxY);
  }

  /** 1 if the box meets this one. */
  private meets(lowX: f64, lowY: f64, highX: f64, highY: f64): i32 {
    const alongX = (bit(highX >= this.minX) + bit(lowX <= this.maxX) + this.wraps) >> 1;
    if (this.poles !== 0 && (highY >= this.north || lowY <= this.south)) return 1;
    return alongX & bit(highY >= this.minY) & bit(lowY <= this.maxY);
  }

  private meetsColumns(first: i32, count: i32): i32 {
    return (bit(first + count > this.firstColumn) + bit(first <= this.lastColumn) + this.wraps) >> 1;
  }

  private meetsRows(first: i32, count: i32): i32 {
    return bit(first + count > this.firstRow) & bit(first <= this.lastRow);
  }

  private quadrantsMet(node: Ref): i32 {
    const level = levelOf(node);
    if (level >= GRID_BITS || this.poles !== 0) return this.quadrantsMetExactly(node);
    const half = 1 << (GRID_BITS - 1 - level);
    const column = (read(node + NODE_X_BITS) >>> 2) & (-2 * half);
    const row = (read(node + NODE_Y_BITS) >>> 2) & (-2 * half);
    return (
      (this.meetsColumns(column, half) * LOW_X + this.meetsColumns(column + half, half) * HIGH_X) &
      (this.meetsRows(row, half) * LOW_Y + this.meetsRows(row + half, half) * HIGH_Y)
    );
  }

  /**
   * The same by coordinates, where columns and rows cannot tell.
   * @cold
   */
  private quadrantsMetExactly(node: Ref): i32 {
    findRegion(node);
    if (levelOf(node) >= CROWD_LEVEL) return ALL * this.covers(xSpan.low, ySpan.low);
    let met = 0;
    for (let i = 0; i < 4; i++)
      met |= this.meets(xSpan.lowOf(i & 1), ySpan.lowOf(i >> 1), xSpan.highOf(i & 1), ySpan.highOf(i >> 1)) << i;
    return met;
  }

  /** 1 if the position lies in the query's area. */
  private covers(x: f64, y: f64): i32 {
    return this.round ? bit(centre.measure(x, y) <= this.limit) : this.meets(x, y, x, y);
  }

  private holds(leaf: Ref): i32 {
    return this.covers(readFloat(leaf + LEAF_X), readFloat(leaf + LEAF_Y));
  }

  /**
   * Offers the leaves of the buckets that were set aside. No loop here branches on a leaf.
   * @cold
   */
  private offerAll(bucketCount: i32): void {
    const buckets = this.buckets;
    const leaves = this.leaves;
    const summary = summaryOf(query.tag, query.mask);
    for (let i = 0; i < bucketCount; i++)
      this.counts.set(i, countOf(buckets.get(i)) & -bit(mayHold(buckets.get(i), summary)));
    let count = 0;
    for (let i = 0; i < bucketCount; i++) {
      const bucket = buckets.get(i);
      const own = this.counts.get(i);
      for (let j = 0; j < own; j++) leaves.set(count++, leafIn(bucket, j));
    }
    if (query.hasTag()) count = this.keepTagged(count);
    const kept = this.round && !centre.geo ? this.keepInDisc(count) : this.keep(count);
    if (query.shape === TALLY) answer.tally += kept;
    else for (let i = 0; i < kept; i++) answer.push(leaves.get(i));
  }

  /** Moves the leaves that have the query's tag to the front, and returns how many they are. */
  private keepTagged(count: i32): i32 {
    const leaves = this.leaves;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const leaf = leaves.get(i);
      leaves.set(kept, leaf);
      kept += bit(hasTag(leaf, query.tag, query.mask));
    }
    return kept;
  }

  /** The same for those that lie in its area. */
  private keep(count: i32): i32 {
    const leaves = this.leaves;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const leaf = leaves.get(i);
      leaves.set(kept, leaf);
      kept += this.holds(leaf);
    }
    return kept;
  }

  /**
   * As `keep`, for a circle in a plane. Squares decide, unless they are too close to tell or have left a double's range.
   * @cold
   */
  private keepInDisc(count: i32): i32 {
    const leaves = this.leaves;
    const x = centre.x;
    const y = centre.y;
    const limit = this.limit * this.limit;
    const doubt = limit * 1e-14;
    if (!(limit > 1e-280 && limit < 1e280)) return this.keep(count);
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const leaf = leaves.get(i);
      const dx = readFloat(leaf + LEAF_X) - x;
      const dy = readFloat(leaf + LEAF_Y) - y;
      const excess = dx * dx + dy * dy - limit;
      leaves.set(kept, leaf);
      if (Math.abs(excess) > doubt) kept += bit(excess < 0);
      else kept += bit(Math.sqrt(dx * dx + dy * dy) <= this.limit);
    }
    return kept;
  }

  /**
   * The quadrants that can hold keys beyond the cursor.
   * @cold
   */
  private quadrantsLeft(node: Ref): i32 {
    const level = levelOf(node);
    if (covers(node, level, this.cursor)) return ALL << this.cursor.quadrantAt(level);
    other.becomeNode(node);
    return this.cursor.precedes(other) ? ALL : 0;
  }

  /**
   * Buckets merge and split while a pass is paused, so it goes on from a key, and not from a node.
   * @cold
   */
  private offerWeakly(bucket: Child): void {
    const count = countOf(bucket);
    const before = this.leavesLeft;
    for (let i = 0; i < count; i++) {
      const leaf = leafIn(bucket, i);
      if (this.returning) other.becomeLeaf(leaf);
      if (this.returning && !this.cursor.precedes(other)) continue;
      this.leavesLeft--;
      if (hasTag(leaf, query.tag, query.mask) && this.holds(leaf) !== 0) answer.push(leaf);
    }
    if (this.leavesLeft < before) this.returning = false;
    answer.paused = this.leavesLeft <= 0;
    for (let i = 0; answer.paused && i < count; i++) {
      other.becomeLeaf(leafIn(bucket, i));
      if (i === 0 || this.last.precedes(other)) this.last.becomeLeaf(leafIn(bucket, i));
    }
  }
}
