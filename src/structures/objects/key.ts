/**
 * The key of an object: its square of the grid, as in a quadtree, then the digits of its position (see `digits.ts`), and then
 * its id, two bits a level. So no two objects have the same key, however many share a position. A search follows a key down to
 * its place in the tree.
 */

import { checkPin, leadingZeros, load, note, read, readFloat, root, VISITED } from '../../core/kit.ts';
import { bitsOf, GRID_BITS, GridPoint, topQuadrant } from '../shared/geometry.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y, X_AXIS, Y_AXIS } from '../shared/layout.ts';
import { Place } from '../shared/place.ts';
import { CHILDREN, isInternal, nodeOf } from '../shared/words.ts';
import { CROWD_LEVEL, partingOf, sideAt } from './digits.ts';
import { NODE_ID, NODE_LEVEL, NODE_X, NODE_X_BITS, NODE_Y, NODE_Y_BITS } from './layout.ts';

const ID_BITS = 24;
/** Where equal keys part. */
export const LEVELS = CROWD_LEVEL + (ID_BITS >> 1);

export function levelOf(node: Ref): i32 {
  return read(node + NODE_LEVEL);
}

/** In a crowd, how many bits of the id lie below those that a level goes by. */
export function idShiftAt(level: i32): i32 {
  return (LEVELS - 1 - level) << 1;
}

export class Key extends GridPoint {
  id: i32 = 0;

  become(id: i32, x: f64, y: f64): void {
    this.id = id;
    this.x = x;
    this.y = y;
    this.xBits = bitsOf(X_AXIS, x);
    this.yBits = bitsOf(Y_AXIS, y);
  }

  becomeLeaf(leaf: Ref): void {
    this.become(read(leaf + LEAF_VALUE), readFloat(leaf + LEAF_X), readFloat(leaf + LEAF_Y));
  }

  /** @cold */
  becomeNode(node: Ref): void {
    this.become(read(node + NODE_ID), readFloat(node + NODE_X), readFloat(node + NODE_Y));
  }

  quadrantAt(level: i32): i32 {
    return level < GRID_BITS ? topQuadrant(this.xBits << level, this.yBits << level) : this.quadrantInSquare(level);
  }

  /** The first level at which two keys take different quadrants. */
  partingLevel(other: Key): i32 {
    const differ = (this.xBits ^ other.xBits) | (this.yBits ^ other.yBits);
    return differ === 0 ? this.partingLevelInSquare(other.id, other.x, other.y) : leadingZeros(differ);
  }

  /** In the order in which a scan meets them. */
  precedes(other: Key): boolean {
    const level = this.partingLevel(other);
    return level < LEVELS && this.quadrantAt(level) < other.quadrantAt(level);
  }

  /**
   * The same, from another key in its square of the grid.
   * @cold
   */
  partingLevelInSquare(id: i32, x: f64, y: f64): i32 {
    const alongX = partingOf(this.x, x);
    const alongY = partingOf(this.y, y);
    if (alongX < alongY) return alongX;
    return alongY < CROWD_LEVEL ? alongY : LEVELS - ((33 - leadingZeros(this.id ^ id)) >> 1);
  }

  /** @cold */
  private quadrantInSquare(level: i32): i32 {
    if (level >= CROWD_LEVEL) return (this.id >> idShiftAt(level)) & 3;
    return sideAt(this.x, level) | (sideAt(this.y, level) << 1);
  }
}

/** For a moment, the key of some node or leaf. */
export const other = new Key();

/** Whether the key lies in the node's region. */
export function covers(node: Ref, level: i32, key: Key): boolean {
  const differ = (key.xBits ^ read(node + NODE_X_BITS)) | (key.yBits ^ read(node + NODE_Y_BITS));
  if (level <= GRID_BITS || differ !== 0) return leadingZeros(differ) >= level;
  return key.partingLevelInSquare(read(node + NODE_ID), readFloat(node + NODE_X), readFloat(node + NODE_Y)) >= level;
}

/** It ends at a bucket, an Empty, or an Internal whose region is too small to hold the key. */
export class Search extends Place {
  readonly key: Key = new Key();

  find(): void {
    const key = this.key;
    let above: Ref = 0;
    let aboveSlot: Slot = 0;
    let node = root();
    let level = 0;
    let slot: Slot;
    let child: Child;
    while (true) {
      note(VISITED, node);
      slot = node + CHILDREN + key.quadrantAt(level);
      child = load(slot);
      if (!isInternal(child)) break;
      const below = levelOf(nodeOf(child));
      // Levels rise on the way down, so only reused nodes can lead in a circle.
      if (below <= level) checkPin();
      level = below;
      if (!covers(nodeOf(child), level, key)) break;
      above = node;
      aboveSlot = slot;
      node = nodeOf(child);
    }
    this.set(above, aboveSlot, node, slot, child);
  }
}

/** The searches for an object's old position and its new one. */
export const from = new Search();
export const to = new Search();
