/**
 * The key of an object: its position, routed as in a quadtree, and then its id, two bits a level. So no two objects have
 * the same key, however many share a position. A search follows a key down to its place in the tree.
 */

import { checkPin, leadingZeros, load, note, read, readFloat, root, VISITED } from '../../core/kit.ts';
import { GRID_BITS, MAX_DEPTH, Route, topQuadrant } from '../shared/geometry.ts';
import { LEAF_VALUE, LEAF_X, LEAF_Y } from '../shared/layout.ts';
import { Place } from '../shared/place.ts';
import { CHILDREN, isInternal, nodeOf } from '../shared/words.ts';
import { LEVEL_BITS, NODE_LEVEL, NODE_X, NODE_X_BITS, NODE_Y, NODE_Y_BITS } from './layout.ts';

const ID_BITS = 24;
/** Where equal keys part. */
export const LEVELS = MAX_DEPTH + (ID_BITS >> 1);

export function levelOf(node: Ref): i32 {
  return read(node + NODE_LEVEL) & ((1 << LEVEL_BITS) - 1);
}

export class Key extends Route {
  id: i32 = 0;

  become(id: i32, x: f64, y: f64): void {
    this.id = id;
    this.aim(x, y);
  }

  becomeLeaf(leaf: Ref): void {
    this.become(read(leaf + LEAF_VALUE), readFloat(leaf + LEAF_X), readFloat(leaf + LEAF_Y));
  }

  /** @cold */
  becomeNode(node: Ref): void {
    this.become(read(node + NODE_LEVEL) >> LEVEL_BITS, readFloat(node + NODE_X), readFloat(node + NODE_Y));
  }

  quadrantAt(level: i32): i32 {
    if (level < GRID_BITS) return topQuadrant(this.xBits << level, this.yBits << level);
    return level < MAX_DEPTH ? this.getQuadrant(level) : (this.id >> ((LEVELS - 1 - level) << 1)) & 3;
  }

  /** The first level at which two keys take different quadrants. */
  partingLevel(other: Key): i32 {
    const differ = (this.xBits ^ other.xBits) | (this.yBits ^ other.yBits);
    return differ === 0 ? this.partingLevelInSquare(other) : leadingZeros(differ);
  }

  /** In the order in which a scan meets them. */
  precedes(other: Key): boolean {
    const level = this.partingLevel(other);
    return level < LEVELS && this.quadrantAt(level) < other.quadrantAt(level);
  }

  /** @cold */
  private partingLevelInSquare(other: Key): i32 {
    if (this.x === other.x && this.y === other.y) return LEVELS - ((33 - leadingZeros(this.id ^ other.id)) >> 1);
    let level = GRID_BITS;
    // Only what an ejected thread has read can get as far as the limit.
    while (level < MAX_DEPTH && this.getQuadrant(level) === other.getQuadrant(level)) level++;
    return level;
  }
}

/** For a moment, the key of some node or leaf. */
export const other = new Key();

/** Whether the key lies in the node's region. */
export function covers(node: Ref, level: i32, key: Key): boolean {
  const differ = (key.xBits ^ read(node + NODE_X_BITS)) | (key.yBits ^ read(node + NODE_Y_BITS));
  if (level <= GRID_BITS || differ !== 0) return leadingZeros(differ) >= level;
  other.becomeNode(node);
  return key.partingLevel(other) >= level;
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
