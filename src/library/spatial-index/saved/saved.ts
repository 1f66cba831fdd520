/**
 * The bytes of a saved SpatialIndex. They are a stored format: every later release must read each version.
 *
 * Version 1, little-endian:
 *
 *   "QBIX" | version: u32 | metric: u32, 1 for geo | capacity: u32 | count: u32 | bounds: 4 f64
 *   | count times (id: u32, x: f64, y: f64) | CRC-32 of all before it: u32
 *
 * Version 2 is for an index with tags. It differs only in that each object has a tag after its y, as a u32.
 */
import type { Bounds } from '../../../core/structure.ts';
import type { Metric } from '../../options.ts';

const MAGIC = 0x58494251;
const PLAIN_VERSION = 1;
const TAGGED_VERSION = 2;
const VERSION_AT = 4;
const METRIC_AT = 8;
const CAPACITY_AT = 12;
const COUNT_AT = 16;
const BOUNDS_AT = 20;
const OBJECTS_AT = 52;
const TAG_AT = 20;
const CHECKSUM_BYTES = 4;

export interface Saved {
  readonly metric: Metric;
  readonly capacity: number;
  readonly bounds: Bounds;
  readonly ids: Int32Array | Uint32Array;
  /** An x and a y for each. */
  readonly places: ArrayLike<number>;
  readonly tags: ArrayLike<number> | undefined;
}

const objectBytes = (tagged: boolean): number => TAG_AT + (tagged ? 4 : 0);

function crc32(bytes: Uint8Array): number {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let bits = byte;
    for (let i = 0; i < 8; i++) bits = (bits >>> 1) ^ (0xedb88320 & -(bits & 1));
    return bits;
  });
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = table[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

export function encode({ metric, capacity, bounds, ids, places, tags }: Saved): Uint8Array {
  const step = objectBytes(tags !== undefined);
  const end = OBJECTS_AT + ids.length * step;
  const bytes = new Uint8Array(end + CHECKSUM_BYTES);
  const view = new DataView(bytes.buffer);
  view.setUint32(0, MAGIC, true);
  view.setUint32(VERSION_AT, tags ? TAGGED_VERSION : PLAIN_VERSION, true);
  view.setUint32(METRIC_AT, metric === 'geo' ? 1 : 0, true);
  view.setUint32(CAPACITY_AT, capacity, true);
  view.setUint32(COUNT_AT, ids.length, true);
  for (const [i, edge] of bounds.entries()) view.setFloat64(BOUNDS_AT + 8 * i, edge, true);
  for (let i = 0, at = OBJECTS_AT; at < end; i++, at += step) {
    view.setUint32(at, ids[i], true);
    view.setFloat64(at + 4, places[2 * i], true);
    view.setFloat64(at + 12, places[2 * i + 1], true);
    if (tags) view.setUint32(at + TAG_AT, tags[i], true);
  }
  view.setUint32(end, crc32(bytes.subarray(0, end)), true);
  return bytes;
}

export function damaged(how: string): Error {
  return new TypeError(`these saved bytes are damaged: ${how}`);
}

function bytesOf(given: ArrayBufferView | ArrayBufferLike): Uint8Array {
  if (ArrayBuffer.isView(given)) return new Uint8Array(given.buffer, given.byteOffset, given.byteLength);
  if (/ArrayBuffer]$/.test(Object.prototype.toString.call(given))) return new Uint8Array(given);
  throw new TypeError('from takes the bytes that save returned, as a Uint8Array or an ArrayBuffer');
}

export function decode(given: ArrayBufferView | ArrayBufferLike): Saved {
  const bytes = bytesOf(given);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const word = (at: number): number => view.getUint32(at, true);
  if (bytes.length < VERSION_AT || word(0) !== MAGIC) throw new TypeError('these bytes are not a saved SpatialIndex');
  if (bytes.length < OBJECTS_AT) throw damaged('they are cut short');
  const tagged = word(VERSION_AT) === TAGGED_VERSION;
  if (!tagged && word(VERSION_AT) !== PLAIN_VERSION)
    throw new TypeError(
      `these saved bytes have version ${word(VERSION_AT)}, and this release reads up to ${TAGGED_VERSION}. Upgrade it.`,
    );
  const step = objectBytes(tagged);
  const end = OBJECTS_AT + word(COUNT_AT) * step;
  if (bytes.length !== end + CHECKSUM_BYTES)
    throw damaged(`there are ${bytes.length}, and not ${end + CHECKSUM_BYTES}`);
  if (word(end) !== crc32(bytes.subarray(0, end))) throw damaged('their checksum is wrong');
  if (word(METRIC_AT) > 1) throw damaged('their metric is unknown');

  const ids = new Uint32Array(word(COUNT_AT));
  const places = new Float64Array(2 * ids.length);
  const tags = tagged ? new Uint32Array(ids.length) : undefined;
  for (let i = 0, at = OBJECTS_AT; at < end; i++, at += step) {
    ids[i] = word(at);
    places[2 * i] = view.getFloat64(at + 4, true);
    places[2 * i + 1] = view.getFloat64(at + 12, true);
    if (tags) tags[i] = word(at + TAG_AT);
  }
  const edge = (i: number): number => view.getFloat64(BOUNDS_AT + 8 * i, true);
  const bounds: Bounds = [edge(0), edge(1), edge(2), edge(3)];
  return { metric: word(METRIC_AT) === 1 ? 'geo' : 'plane', capacity: word(CAPACITY_AT), bounds, ids, places, tags };
}
