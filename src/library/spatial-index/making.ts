/** Makes the shared memory of a new index, and reads back what it was made with. */

import type { Shared } from '../../core/memory/engines.ts';
import { bufferOf } from '../../core/memory/instance.ts';
import type { Bounds } from '../../core/points.ts';
import type { CreateOptions } from '../../core/structure.ts';
import { checkBounds, checkMetric, spell } from '../options.ts';
import { listOf } from './fields.ts';
import { GLOBE } from './geo/globe.ts';
import type { IdKind, SpatialIndexOptions } from './options.ts';
import { type Description, Schema } from './schema.ts';
import { createTree, type TreeOptions } from './tree/definition.ts';
import { EXTRA_AT } from './tree/layout.ts';

/** @internal */
export interface IndexPlan {
  readonly bounds: Bounds;
  readonly geo: boolean;
  readonly description: Description;
}

/** @internal */
export function checkedPlan(options: SpatialIndexOptions<IdKind, string>): IndexPlan {
  const { metric = 'plane', tags = false, ids = 'integer', fields, bounds } = options ?? {};
  if (typeof tags !== 'boolean') throw new TypeError(`tags must be true or false, and is ${spell(tags)}`);
  if (ids !== 'integer' && ids !== 'string')
    throw new RangeError(`ids must be "integer" or "string", and is ${spell(ids)}`);
  if (tags && fields !== undefined)
    throw new TypeError('an index has tags or fields, and not both. A tag is one field of 32 bits.');
  checkMetric(metric);
  const geo = metric === 'geo';
  if (geo && bounds !== undefined && `${bounds}` !== `${GLOBE}`)
    throw new RangeError('bounds must be left out under metric "geo", which covers the whole globe');
  const description = { ids, tags, fields: fields === undefined ? [] : listOf(fields) };
  return { bounds: geo ? GLOBE : checkBounds(bounds as Bounds), geo, description };
}

/**
 * The tree's extra words have the length of the description, then its bytes, and then any that the harness has asked
 * for.
 * @internal
 */
export function createMemory(
  { bounds, geo, description }: IndexPlan,
  options: CreateOptions & Pick<TreeOptions, 'sizes' | 'nameSeed' | 'extraWords'>,
): Shared {
  const { fields, isNamed } = new Schema(description);
  const bytes = new TextEncoder().encode(JSON.stringify(description));
  const shared = createTree({
    ...options,
    bounds,
    geo,
    fieldWords: fields.words,
    nameSeed: isNamed ? (options.nameSeed ?? crypto.getRandomValues(new Int32Array(2))) : undefined,
    extraWords: wordsFor(bytes.length) + (options.extraWords ?? 0),
  });
  const words = new Int32Array(bufferOf(shared));
  words[words[EXTRA_AT]] = bytes.length;
  new Uint8Array(words.buffer).set(bytes, 4 * (words[EXTRA_AT] + 1));
  return shared;
}

/** The words that a description of this many bytes takes, with its length. They are rounded up to an even number. */
const wordsFor = (bytes: number): number => 2 * Math.ceil((4 + bytes) / 8);

/** @internal */
export function schemaIn(words: Int32Array): Schema {
  const bytes = new Uint8Array(words.buffer, 4 * (words[EXTRA_AT] + 1), words[words[EXTRA_AT]]);
  return new Schema(JSON.parse(new TextDecoder().decode(bytes.slice())));
}

/** Where the words start that the harness has asked for. */
export function extraWordsIn(words: Int32Array): number {
  return words[EXTRA_AT] + wordsFor(words[words[EXTRA_AT]]);
}
