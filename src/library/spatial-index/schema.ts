/**
 * What an index stores of each object beside its position. It checks what callers pass, and builds what queries return.
 */
import { spell } from '../options.ts';
import { type FieldList, Fields } from './fields.ts';
import type { IdKind, TagOptions } from './options.ts';
import { NO_TERMS, type Terms } from './port.ts';
import type { Columns } from './rows.ts';
import { checkMask, checkTag, requireTags } from './tags.ts';

export type Item<Id = number, Field extends string = never> = {
  id: Id;
  x: number;
  y: number;
  /** Only in an index with `tags: true`. */
  tag?: number;
} & Record<Field, number>;

export type Neighbour<Id = number, Field extends string = never> = Item<Id, Field> & { distance: number };

/** @internal */
export type AnyId = number | string;

/** It is stored as JSON, in the shared memory and in saved bytes. */
export interface Description {
  readonly ids: IdKind;
  readonly tags: boolean;
  readonly fields: FieldList;
}

/** @internal */
export class Schema {
  readonly isNamed: boolean;
  readonly tags: boolean;
  /** In an index with tags, the tag is the only field. */
  readonly fields: Fields;
  readonly hasFields: boolean;

  constructor(readonly description: Description) {
    this.isNamed = description.ids === 'string';
    this.tags = description.tags;
    this.hasFields = description.fields.length > 0;
    this.fields = new Fields(this.tags ? [['tag', 32]] : description.fields);
  }

  /** Checks a tag, or the values of some fields, and writes a mask and a value for each word into `pairs`. */
  pairsOf(given: unknown, pairs: Int32Array): Int32Array {
    if (this.hasFields) return this.fields.pairsOf(given, pairs);
    if (typeof given === 'object' && !this.tags) this.requireFields(`to write ${spell(given)}`);
    pairs[0] = -1;
    pairs[1] = checkTag(this.tags, 'tag', given as number);
    return pairs;
  }

  /** Checks a condition on fields. `use` names the call or the option in an error. */
  termsOf(condition: unknown, use: string): Terms {
    this.requireFields(use);
    return this.fields.termsOf(condition);
  }

  /** For the options of a query, or of a delete. */
  termsOfOptions({ where, tag, mask }: TagOptions & { readonly where?: unknown }): Terms {
    if (tag === undefined && mask === undefined) return where === undefined ? NO_TERMS : this.termsOf(where, 'where');
    requireTags(this.tags, tag === undefined ? 'a mask' : 'a tag');
    if (where !== undefined) this.requireFields('where');
    if (tag === undefined) throw new TypeError('the option mask needs the option tag');
    return termsOfTag(checkTag(true, 'tag', tag), checkMask(mask, 'tag', tag));
  }

  /** What a claim looks for, and what it writes. Only tags have a mask. */
  claimOf(from: unknown, to: unknown, mask: number | undefined): { terms: Terms; pairs: Int32Array } {
    if (this.hasFields) return { terms: this.fields.termsOf(from), pairs: this.fields.pairsOf(to) };
    const [expected, next] = [checkTag(this.tags, 'from', from as number), checkTag(this.tags, 'to', to as number)];
    const bits = checkMask(mask, 'from', from as number) & checkMask(mask, 'to', to as number);
    return { terms: termsOfTag(expected, bits), pairs: Int32Array.of(bits, next) };
  }

  private requireFields(use: string): void {
    if (!this.hasFields) throw new TypeError(`${use} needs an index that was made with the option \`fields\``);
  }

  idIn(columns: Columns, row: number): AnyId {
    return columns.names ? columns.names[row] : columns.ids[row];
  }

  item(columns: Columns, row: number, id = this.idIn(columns, row)): Item<AnyId> {
    const x = columns.places[2 * row];
    const y = columns.places[2 * row + 1];
    // A literal is much faster than adding to an object.
    if (this.tags) return { id, x, y, tag: columns.fields[row] >>> 0 };
    return this.hasFields ? this.withFields({ id, x, y }, columns, row) : { id, x, y };
  }

  neighbour(columns: Columns, row: number, distance: number): Neighbour<AnyId> {
    const id = this.idIn(columns, row);
    const x = columns.places[2 * row];
    const y = columns.places[2 * row + 1];
    if (this.tags) return { id, x, y, distance, tag: columns.fields[row] >>> 0 };
    return this.hasFields ? this.withFields({ id, x, y, distance }, columns, row) : { id, x, y, distance };
  }

  private withFields<Found extends object>(found: Found, { fields }: Columns, row: number): Found {
    const { all, words } = this.fields;
    for (const field of all) (found as Record<string, number>)[field.name] = Fields.get(field, fields, row * words);
    return found;
  }
}

/**
 * The condition that a tag has these bits under a mask.
 * @internal
 */
export const termsOfTag = (tag: number, mask: number): Terms => [0, mask, tag, 0];
