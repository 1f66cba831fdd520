/**
 * A call of `verify` has only numbers for arguments, and points for results. This puts them into the terms of a
 * SpatialIndex, which has either integer ids and tags, or string ids and two fields of one bit that stand for a tag.
 */
import type { Point } from '../../core/points.ts';
import type { SearchOptions, Values } from '../../library/spatial-index/options.ts';
import type { AnyId, Description, Item } from '../../library/spatial-index/schema.ts';
import type { SpatialIndex } from '../../library/spatial-index/spatial-index.ts';
import { objectAt } from './points.ts';

type Field = 'low' | 'high';
export type CheckedIndex = SpatialIndex<AnyId, Field>;

export interface IndexTerms {
  readonly description: Description;
  id(id: number): AnyId;
  /** What an update writes, or a condition asks for, to mean this tag. */
  tag(tag: number | undefined): Values<Field> & Record<Field, number>;
  /** The options under which only objects with this tag count. */
  having(tag: number | undefined): SearchOptions<AnyId, Field>;
  point(found: Item<AnyId, Field>): Point;
}

export const WITH_TAGS: IndexTerms = {
  description: { ids: 'integer', tags: true, fields: [] },
  id: (id) => id,
  tag: (tag) => tag as never,
  having: (tag) => ({ tag }),
  point: ({ id, x, y, tag }) => objectAt(id as number, x, y, tag),
};

export const WITH_FIELDS: IndexTerms = {
  description: {
    ids: 'string',
    tags: false,
    fields: [
      ['low', 1],
      ['high', 1],
    ],
  },
  // An odd id gets a name that needs a long record.
  id: (id) => `${id}`.padEnd(id % 2 === 0 ? 1 : 41),
  tag: (tag) => (tag === undefined ? (undefined as never) : { low: tag & 1, high: tag >> 1 }),
  having: (tag) => ({ where: WITH_FIELDS.tag(tag) }),
  point: ({ id, x, y, low, high }) => objectAt(Number(id), x, y, low + 2 * high),
};
