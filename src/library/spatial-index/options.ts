/** The options of SpatialIndex. `Id` is the type of its ids, and `Field` the union of its fields' names. */
import type { Bounds } from '../../core/points.ts';
import type { AttachOptions } from '../options.ts';
import type { Polygon } from './geo/geojson.ts';
import type { Zone } from './geo/zone.ts';

export type IdKind = 'integer' | 'string';
export type IdOf<Kind extends IdKind> = Kind extends 'string' ? string : number;

export interface SavedOptions extends AttachOptions {
  /** The most objects, and with integer ids also the end of the ids. The default and the limit are 10 million. */
  readonly capacity?: number | undefined;
  /**
   * How many threads can be attached at once, at most 4096. A thread counts once for each owner. The default is 256.
   */
  readonly maxHandles?: number | undefined;
  /** Gives each object a tag, which is one field of 32 bits with calls of its own. */
  readonly tags?: boolean | undefined;
}

/** Under `metric: 'geo'`, x is the longitude and y the latitude in degrees, and distances are metres. */
export type SpatialIndexOptions<Kind extends IdKind = 'integer', Field extends string = never> = SavedOptions & {
  /** A string has 1 to 128 bytes of UTF-8. The default is 'integer'. */
  readonly ids?: Kind | undefined;
  /** The bits of each field, from 1 to 32, and up to 128 in all. A field is an unsigned integer. */
  readonly fields?: Readonly<Record<Field, number>> | undefined;
} & ({ readonly metric?: 'plane'; readonly bounds: Bounds } | { readonly metric: 'geo'; readonly bounds?: undefined });

/** Both ends are included. */
export interface Interval {
  readonly min?: number | undefined;
  readonly max?: number | undefined;
}

/** Each field that it names must have that value, or lie in that interval. */
export type Condition<Field extends string> = [Field] extends [never]
  ? never
  : { readonly [Name in Field]?: number | Interval };

/** The fields that an update writes. The others keep their values. */
export type Values<Field extends string> = [Field] extends [never]
  ? never
  : { readonly [Name in Field]?: number | undefined };

/** In an index without fields, a tag takes their place. */
export type TagOr<Field extends string, WithFields> = [Field] extends [never] ? number : WithFields;

export interface WhereOptions<Field extends string = never> {
  /** Only an object that meets it counts. */
  readonly where?: Condition<Field> | undefined;
}

/** Only an object with `(its tag & mask) === tag` counts. They need an index with `tags: true`. */
export interface TagOptions {
  readonly tag?: number | undefined;
  /** By default it has all bits. It may be negative, as `~1` is, and must have every bit of `tag`. */
  readonly mask?: number | undefined;
}

export interface SearchOptions<Id = number, Field extends string = never> extends TagOptions, WhereOptions<Field> {
  /** Every query sees the objects as they were at one moment, and holds up no writer. So both values do the same. */
  readonly consistency?: 'strict' | 'weak' | undefined;
  /**
   * Only the objects for which it is true count. It may be asked about an object more than once, and cannot be async.
   */
  readonly filter?: ((id: Id, x: number, y: number) => unknown) | undefined;
}

export interface AreaOptions<Id = number, Field extends string = never> extends SearchOptions<Id, Field> {
  /** The query stops at this many objects, which may be any of those that it would list. */
  readonly limit?: number | undefined;
}

export interface NearestOptions<Id = number, Field extends string = never> extends SearchOptions<Id, Field> {
  /** Objects that are further away do not count. */
  readonly maxDistance?: number | undefined;
  /** Only the objects in it count, as for `inPolygon`. */
  readonly polygon?: Zone | Polygon | undefined;
}

/** With a `mask`, only its bits of a tag are matched and replaced. */
export type ClaimOptions<Id = number> = Omit<NearestOptions<Id>, 'tag' | 'where' | 'consistency'>;
