/** The box or circle of a query: which quadrants it meets, and which entries lie in it. */
import { checkPin, leadingZeros, load, read, root, settingFloat } from '../../../core/kit.ts';
import { bitCount, trailingZeros } from '../../../core/memory/arithmetic.ts';
import { doubleAt } from '../../../core/memory/tables.ts';
import {
  AXIS_MAX,
  AXIS_MIN,
  ENDLESS,
  GRID_BITS,
  gridIndexOf,
  topQuadrant,
  X_AXIS,
  Y_AXIS,
} from '../../../structures/shared/axes.ts';
import { isInternal, nodeOf } from '../../../structures/shared/words.ts';
import { inBox, inDisc, pack } from './columns.ts';
import { CROWD_LEVEL } from './digits.ts';
import { isGeo, levelOf } from './key.ts';
import { CHILDREN, IDS, KEY_X_BITS, KEY_Y_BITS, ROOT_LEVEL } from './layout.ts';
import * as box from './mailbox.ts';
import { centre, greatestSquare } from './measure.ts';
import { meetingTerms, placesOf, writeRows, xIn, yIn } from './records.ts';
import { findRegion, quadrantsInZone, xSpan, ySpan } from './region.ts';

// Sets of quadrants, a bit for each.
const LOW_X = 5;
const LOW_Y = 3;
export const ALL_QUADRANTS = 15;

function nearestGridIndex(axis: i32, value: f64): i32 {
  const min = settingFloat(axis + AXIS_MIN);
  const max = settingFloat(axis + AXIS_MAX);
  return gridIndexOf(axis, value < min ? min : value > max ? max : value);
}

function bit(holds: boolean): i32 {
  return holds ? 1 : 0;
}

/**
 * The quadrants of a node that a stretch from `first` to `last` meets, along one axis. Those are columns or rows,
 * counted from the node's edge, and `half` is half its width. `low` is the set of the quadrants on the low side.
 */
function halvesMet(first: i32, last: i32, half: i32, low: i32): i32 {
  // It does not branch. A word is negative exactly if its condition holds, and `>> 31` turns that sign into a mask.
  const meetsLow = (first - half) & ~last;
  const meetsHigh = ((first >> 1) - half) & (half - 1 - last);
  return ((meetsLow >> 31) & low) | ((meetsHigh >> 31) & (ALL_QUADRANTS ^ low));
}

export class Area {
  private mode: i32 = 0;
  private round: boolean = false;
  /** Of a circle: the greatest measure, and its square as `greatestSquare` gives it, or -1 if squares will not do. */
  private limit: f64 = 0;
  private square: f64 = 0;
  private minX: f64 = 0;
  private minY: f64 = 0;
  private maxX: f64 = 0;
  private maxY: f64 = 0;
  /** 1 if the box crosses the date line. An x then needs to pass only one of its two edges. */
  private wraps: i32 = 0;
  /**
   * The latitude of a pole that the box touches, or an endless one. An object there lies in the box, whatever its
   * longitude.
   */
  private north: f64 = 0;
  private south: f64 = 0;
  /** 1 if there is such a pole. */
  private poles: i32 = 0;
  /** The level from which columns and rows cannot tell which quadrants it meets. */
  private exactFrom: i32 = 0;
  private firstColumn: i32 = 0;
  private firstRow: i32 = 0;
  private lastColumn: i32 = 0;
  private lastRow: i32 = 0;

  /** Takes the query from the mailbox. */
  frame(mode: i32): void {
    this.mode = mode;
    this.round = (mode & box.SHAPE) === box.CIRCLE;
    this.poles = 0;
    const first = doubleAt(box.numbers, box.MIN_X);
    const second = doubleAt(box.numbers, box.MIN_Y);
    const third = doubleAt(box.numbers, box.MAX_X);
    if (this.round) this.frameCircle(first, second, third);
    else if (isGeo() && (first > -180 || third < 180))
      this.frameOnGlobe(first, second, third, doubleAt(box.numbers, box.MAX_Y));
    else this.setBox(first, second, third, doubleAt(box.numbers, box.MAX_Y));
    this.exactFrom = (this.wraps | this.poles | (mode & box.IN_ZONE)) === 0 ? GRID_BITS : ROOT_LEVEL;
  }

  /** While this node is in the tree, it has all the objects of the area. */
  lowestNode(): Ref {
    const xBits = this.firstColumn << 2;
    const yBits = this.firstRow << 2;
    const across = ((this.firstColumn ^ this.lastColumn) | (this.firstRow ^ this.lastRow)) << 2;
    // The corners lie in different quadrants of a node at this level, or at level 0 if the box wraps or has a pole.
    const parting = leadingZeros(across | ((this.wraps | this.poles) << 31) | (1 << (32 - GRID_BITS)));
    let node = root();
    for (let level = ROOT_LEVEL; level < parting; ) {
      const child = load(node + CHILDREN + topQuadrant(xBits << level, yBits << level));
      if (!isInternal(child)) break;
      const below = nodeOf(child);
      // Levels rise on the way down, so only reused nodes can lead in a circle.
      if (levelOf(below) <= level) checkPin();
      level = levelOf(below);
      const outside = (xBits ^ read(below + KEY_X_BITS)) | (yBits ^ read(below + KEY_Y_BITS));
      if (level > parting || leadingZeros(outside) < level) break;
      node = below;
    }
    return node;
  }

  /** The quadrants of a node that may have objects of the area. */
  quadrantsMet(node: Ref): i32 {
    const level = levelOf(node);
    if (level >= this.exactFrom) return this.quadrantsMetExactly(node);
    const half = 1 << (GRID_BITS - 1 - level);
    const column = (read(node + KEY_X_BITS) >>> 2) & (-2 * half);
    const row = (read(node + KEY_Y_BITS) >>> 2) & (-2 * half);
    return (
      halvesMet(this.firstColumn - column, this.lastColumn - column, half, LOW_X) &
      halvesMet(this.firstRow - row, this.lastRow - row, half, LOW_Y)
    );
  }

  /**
   * Counts the live entries of a bucket that the query wants, and lists them after the first `count`. Returns the new
   * count.
   */
  take(bucket: Ref, live: i32, count: i32): i32 {
    const mode = this.mode;
    const entries = this.inside(bucket, meetingTerms(bucket, live, mode));
    if (mode & box.LISTS_IDS) return pack(bucket + IDS, entries, box.ids, count);
    return mode & box.LISTS_ROWS ? writeRows(bucket, entries, count) : count + bitCount(entries);
  }

  /** Whether the mailbox might not hold the objects of one more bucket. */
  isFull(count: i32): boolean {
    return count > box.MAX_ROWS - box.MAX_ENTRIES && (this.mode & (box.LISTS_IDS | box.LISTS_ROWS)) !== 0;
  }

  private inside(bucket: Ref, entries: i32): i32 {
    if (this.round && this.square >= 0) return inDisc(placesOf(bucket), entries, centre.x, centre.y, this.square);
    if ((this.wraps | this.poles) !== 0) return this.insideOneByOne(bucket, entries);
    if (!this.round && this.encloses(bucket)) return entries;
    const inFrame = inBox(placesOf(bucket), entries, this.minX, this.minY, this.maxX, this.maxY);
    return this.round && (this.mode & box.LOOSE) === 0 ? this.insideOneByOne(bucket, inFrame) : inFrame;
  }

  /** @cold */
  private insideOneByOne(bucket: Ref, entries: i32): i32 {
    let passing = 0;
    for (let left = entries; left !== 0; left ^= left & -left) {
      const entry = trailingZeros(left);
      passing |= this.covers(xIn(bucket, entry), yIn(bucket, entry)) << entry;
    }
    return passing;
  }

  /** Whether the box encloses the whole region of a bucket. It may say no when it does. */
  private encloses(bucket: Ref): boolean {
    const level = levelOf(bucket);
    const rest = level < GRID_BITS ? (1 << (GRID_BITS - level)) - 1 : 0;
    const column = read(bucket + KEY_X_BITS) >>> 2;
    const row = read(bucket + KEY_Y_BITS) >>> 2;
    const west = bit((column & ~rest) > this.firstColumn) | bit(this.minX <= settingFloat(X_AXIS + AXIS_MIN));
    const east = bit((column | rest) < this.lastColumn) | bit(this.maxX >= settingFloat(X_AXIS + AXIS_MAX));
    const south = bit((row & ~rest) > this.firstRow) | bit(this.minY <= settingFloat(Y_AXIS + AXIS_MIN));
    const north = bit((row | rest) < this.lastRow) | bit(this.maxY >= settingFloat(Y_AXIS + AXIS_MAX));
    return (west & east & south & north) !== 0;
  }

  private frameCircle(x: f64, y: f64, limit: f64): void {
    const geo = isGeo();
    centre.aim(geo, x, y);
    this.limit = limit;
    this.square = geo ? -1 : greatestSquare(limit);
    const width = centre.halfWidth(limit);
    const height = centre.halfHeight(limit);
    const turns = geo && width < 179;
    const minX = x - (geo && !turns ? 360 : width);
    const maxX = x + (geo && !turns ? 360 : width);
    this.setBox(
      turns && minX < -180 ? minX + 360 : minX,
      y - height,
      turns && maxX > 180 ? maxX - 360 : maxX,
      y + height,
    );
  }

  /** -180 and 180 are one meridian, so a box that reaches one of them wraps round to the other. */
  private frameOnGlobe(minX: f64, minY: f64, maxX: f64, maxY: f64): void {
    this.setBox(minX <= -180 ? 180 : minX, minY, maxX >= 180 ? -180 : maxX, maxY);
    this.north = minY <= 90 && maxY >= 90 ? 90 : ENDLESS;
    this.south = minY <= -90 && maxY >= -90 ? -90 : -ENDLESS;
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

  /**
   * As `quadrantsMet`, by coordinates, where columns and rows cannot tell.
   * @cold
   */
  private quadrantsMetExactly(node: Ref): i32 {
    findRegion(node);
    let met = 0;
    if (levelOf(node) >= CROWD_LEVEL) met = ALL_QUADRANTS * this.covers(xSpan.low, ySpan.low);
    else
      for (let i = 0; i < 4; i++)
        met |= this.meets(xSpan.lowOf(i & 1), ySpan.lowOf(i >> 1), xSpan.highOf(i & 1), ySpan.highOf(i >> 1)) << i;
    return this.mode & box.IN_ZONE ? quadrantsInZone(met) : met;
  }

  /** 1 if the position lies in the area. */
  private covers(x: f64, y: f64): i32 {
    return this.round ? bit(centre.measure(x, y) <= this.limit) : this.meets(x, y, x, y);
  }
}

export const area = new Area();
