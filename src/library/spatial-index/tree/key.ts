/**
 * The key of an object: its square of the grid, as in a quadtree, then the digits of its position (see `digits.ts`),
 * and then its id, two bits a level. So no two objects have the same key, however many share a position. All objects at
 * one pole have the longitude 0 in their keys.
 */
import { leadingZeros, read, readFloat, settingFloat, write, writeFloat } from '../../../core/kit.ts';
import { bitsOf, GRID_BITS, GridPoint, topQuadrant, X_AXIS, Y_AXIS } from '../../../structures/shared/axes.ts';
import { CROWD_LEVEL, partingOf, sideAt } from './digits.ts';
import { KEY_ID, KEY_X, KEY_X_BITS, KEY_Y, KEY_Y_BITS, LEVEL, POLE_AT } from './layout.ts';

const ID_BITS = 26;
/** The number of levels. `partingLevel` returns it for two equal keys. */
export const LEVELS = CROWD_LEVEL + (ID_BITS >> 1);

export function levelOf(record: Ref): i32 {
  return read(record + LEVEL);
}

/** In a crowd, how many bits of the id lie below those that a level goes by. */
export function idShiftAt(level: i32): i32 {
  return (LEVELS - 1 - level) << 1;
}

export function isGeo(): boolean {
  return settingFloat(POLE_AT) > 0;
}

export class Key extends GridPoint {
  id: i32 = 0;

  become(id: i32, x: f64, y: f64): void {
    this.id = id;
    this.x = Math.abs(y) === settingFloat(POLE_AT) ? 0 : x;
    this.y = y;
    this.xBits = bitsOf(X_AXIS, this.x);
    this.yBits = bitsOf(Y_AXIS, y);
  }

  /** Becomes the key of a node or a bucket. */
  becomeRecord(record: Ref): void {
    this.id = read(record + KEY_ID);
    this.x = readFloat(record + KEY_X);
    this.y = readFloat(record + KEY_Y);
    this.xBits = read(record + KEY_X_BITS);
    this.yBits = read(record + KEY_Y_BITS);
  }

  /** Gives a new node or bucket the region of this key at a level. */
  writeTo(record: Ref, level: i32): void {
    write(record + KEY_X_BITS, this.xBits);
    write(record + KEY_Y_BITS, this.yBits);
    write(record + LEVEL, level);
    write(record + KEY_ID, this.id);
    writeFloat(record + KEY_X, this.x);
    writeFloat(record + KEY_Y, this.y);
  }

  quadrantAt(level: i32): i32 {
    return level < GRID_BITS ? topQuadrant(this.xBits << level, this.yBits << level) : this.quadrantInSquare(level);
  }

  /** The first level at which two keys take different quadrants. */
  partingLevel(other: Key): i32 {
    const differ = (this.xBits ^ other.xBits) | (this.yBits ^ other.yBits);
    return differ === 0 ? this.partingLevelInSquare(other.id, other.x, other.y) : leadingZeros(differ);
  }

  /** In the order in which a snapshot meets them. */
  precedes(other: Key): boolean {
    const level = this.partingLevel(other);
    return level < LEVELS && this.quadrantAt(level) < other.quadrantAt(level);
  }

  /** Whether it lies in the region of a node or a bucket. */
  liesIn(record: Ref): boolean {
    const level = levelOf(record);
    const differ = (this.xBits ^ read(record + KEY_X_BITS)) | (this.yBits ^ read(record + KEY_Y_BITS));
    if (level <= GRID_BITS || differ !== 0) return leadingZeros(differ) >= level;
    return (
      this.partingLevelInSquare(read(record + KEY_ID), readFloat(record + KEY_X), readFloat(record + KEY_Y)) >= level
    );
  }

  /**
   * As `partingLevel`, from another key in its square of the grid.
   * @cold
   */
  private partingLevelInSquare(id: i32, x: f64, y: f64): i32 {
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

/** A scratch key. Any function may overwrite it. */
export const other = new Key();
