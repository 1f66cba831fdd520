/**
 * The bytes of a saved SpatialIndex. They are a stored format: every later release must read each version. An index is
 * saved in the lowest version that can hold it.
 *
 * Version 1, little-endian:
 *
 *   "QBIX" | version: u32 | metric: u32, 1 for geo | capacity: u32 | count: u32 | bounds: 4 f64
 *   | count times (id: u32, x: f64, y: f64) | CRC-32 of all before it: u32
 *
 * Version 2 is for an index with tags. It differs only in that each object has a tag after its y, as a u32.
 *
 * Version 3 is for an index with string ids or with fields. After the bounds comes a text, which is the JSON
 * `{ ids, tags, fields: [[name, bits], …] }`. Each object has a u32 after its y for its tag, or for each field in that
 * order. A string id is a text in place of the u32. A text is its length in bytes, as a u32, and then its UTF-8.
 */
import type { Bounds } from '../../../core/points.ts';
import type { Metric } from '../../options.ts';
import { Fields } from '../fields.ts';
import { checkedPlan } from '../making.ts';
import { MAX_NAME_BYTES } from '../names/layout.ts';
import { Rows } from '../rows.ts';
import { type Description, Schema } from '../schema.ts';
import { crc32 } from './crc32.ts';

const MAGIC = 0x58494251;
const PLAIN_VERSION = 1;
const TAGGED_VERSION = 2;
const DESCRIBED_VERSION = 3;
const VERSION_AT = 4;
const METRIC_AT = 8;
const CAPACITY_AT = 12;
const COUNT_AT = 16;
const BOUNDS_AT = 20;
const HEADER_BYTES = 52;
const CHECKSUM_BYTES = 4;

/** @internal */
export interface Saved {
  readonly metric: Metric;
  readonly capacity: number;
  readonly bounds: Bounds;
  readonly schema: Schema;
  readonly rows: Rows;
}

/** Without the UTF-8 of a string id. */
const objectBytes = ({ fields }: Schema): number => 20 + 4 * fields.all.length;

/** @internal */
export function encode({ metric, capacity, bounds, schema, rows }: Saved): Uint8Array {
  const { length, ids, names, places, fields, fieldWords } = rows;
  const version = schema.isNamed || schema.hasFields ? DESCRIBED_VERSION : schema.tags ? TAGGED_VERSION : PLAIN_VERSION;
  const description = version === DESCRIBED_VERSION ? JSON.stringify(schema.description) : '';
  // A UTF-16 unit takes three bytes at most.
  let room =
    HEADER_BYTES + length * objectBytes(schema) + CHECKSUM_BYTES + (description ? 4 + 3 * description.length : 0);
  for (let row = 0; names && row < length; row++) room += Math.min(MAX_NAME_BYTES, 3 * names[row].length);
  const bytes = new Uint8Array(room);
  const view = new DataView(bytes.buffer);
  const encoder = new TextEncoder();
  /** Returns where the text ends. */
  const putText = (at: number, text: string): number => {
    const { written } = encoder.encodeInto(text, bytes.subarray(at + 4));
    view.setUint32(at, written, true);
    return at + 4 + written;
  };
  view.setUint32(0, MAGIC, true);
  view.setUint32(VERSION_AT, version, true);
  view.setUint32(METRIC_AT, metric === 'geo' ? 1 : 0, true);
  view.setUint32(CAPACITY_AT, capacity, true);
  view.setUint32(COUNT_AT, length, true);
  for (const [i, edge] of bounds.entries()) view.setFloat64(BOUNDS_AT + 8 * i, edge, true);
  let at = description ? putText(HEADER_BYTES, description) : HEADER_BYTES;
  const { all } = schema.fields;
  for (let row = 0; row < length; row++) {
    if (!names) view.setUint32(at, ids[row], true);
    at = names ? putText(at, names[row]) : at + 4;
    view.setFloat64(at, places[2 * row], true);
    view.setFloat64(at + 8, places[2 * row + 1], true);
    at += 16;
    for (let i = 0; i < all.length; i++, at += 4)
      view.setUint32(at, Fields.get(all[i], fields, row * fieldWords), true);
  }
  view.setUint32(at, crc32(bytes.subarray(0, at)), true);
  return at + CHECKSUM_BYTES === room ? bytes : bytes.slice(0, at + CHECKSUM_BYTES);
}

export function damaged(how: string): Error {
  return new TypeError(`these saved bytes are damaged: ${how}`);
}

function bytesOf(given: ArrayBufferView | ArrayBufferLike): Uint8Array {
  if (ArrayBuffer.isView(given)) return new Uint8Array(given.buffer, given.byteOffset, given.byteLength);
  if (/ArrayBuffer]$/.test(Object.prototype.toString.call(given))) return new Uint8Array(given);
  throw new TypeError('from takes the bytes that save returned, as a Uint8Array or an ArrayBuffer');
}

function descriptionOf(text: string): Description {
  try {
    const { ids, tags, fields } = JSON.parse(text);
    return checkedPlan({ metric: 'geo', ids, tags, fields: fields.length > 0 ? Object.fromEntries(fields) : undefined })
      .description;
  } catch {
    throw damaged('their list of fields cannot be read');
  }
}

/**
 * The rows' ids and positions are still to be checked.
 * @internal
 */
export function decode(given: ArrayBufferView | ArrayBufferLike): Saved {
  const bytes = bytesOf(given);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const word = (at: number): number => view.getUint32(at, true);
  if (bytes.length < VERSION_AT || word(0) !== MAGIC) throw new TypeError('these bytes are not a saved SpatialIndex');
  const end = bytes.length - CHECKSUM_BYTES;
  if (end < HEADER_BYTES) throw damaged('they are cut short');
  const version = word(VERSION_AT);
  if (version < PLAIN_VERSION || version > DESCRIBED_VERSION)
    throw new TypeError(
      `these saved bytes have version ${version}, and this release reads up to ${DESCRIBED_VERSION}. Upgrade it.`,
    );
  if (word(end) !== crc32(bytes.subarray(0, end)))
    throw damaged('they are cut short or changed, since their checksum is wrong');
  if (word(METRIC_AT) > 1) throw damaged('their metric is unknown');

  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  const need = (last: number): void => {
    if (last > end) throw damaged('they have fewer objects than they say');
  };
  // Browsers do not decode shared memory.
  const textAt = (at: number): string =>
    decoder.decode(Uint8Array.prototype.slice.call(bytes, at + 4, at + 4 + word(at)));
  const isDescribed = version === DESCRIBED_VERSION;
  const schema = new Schema(
    isDescribed
      ? descriptionOf(textAt(HEADER_BYTES))
      : { ids: 'integer', tags: version === TAGGED_VERSION, fields: [] },
  );
  let at = HEADER_BYTES + (isDescribed ? 4 + word(HEADER_BYTES) : 0);
  const [count, step] = [word(COUNT_AT), objectBytes(schema)];
  need(at + count * step);

  const { all, words } = schema.fields;
  const rows = new Rows(words, count, { names: schema.isNamed });
  const { ids, names, places, fields } = rows;
  for (let row = 0; row < count; row++) {
    if (names) {
      need(at + word(at) + (count - row) * step);
      names[row] = textAt(at);
      at += word(at);
    } else ids[row] = word(at);
    places[2 * row] = view.getFloat64(at + 4, true);
    places[2 * row + 1] = view.getFloat64(at + 12, true);
    at += 20;
    for (let i = 0; i < all.length; i++, at += 4) {
      if (word(at) > all[i].max) throw damaged(`a value does not fit the field ${all[i].name}`);
      fields[row * words + all[i].word] |= word(at) << all[i].shift;
    }
  }
  if (at !== end) throw damaged('they have more objects than they say');
  rows.length = count;
  const edge = (i: number): number => view.getFloat64(BOUNDS_AT + 8 * i, true);
  const bounds: Bounds = [edge(0), edge(1), edge(2), edge(3)];
  return { metric: word(METRIC_AT) === 1 ? 'geo' : 'plane', capacity: word(CAPACITY_AT), bounds, schema, rows };
}
