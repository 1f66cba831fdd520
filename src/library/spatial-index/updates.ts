/** Checks the arguments of a SpatialIndex's updates and lookups, and puts them to the tree. */
import { checkInteger } from '../options.ts';
import { postName } from './names/text.ts';
import { NO_TERMS, type Port, type Terms } from './port.ts';
import type { AnyId, Item, Schema } from './schema.ts';
import * as box from './tree/mailbox.ts';

/** @internal */
export class Updates {
  /** For the values of one call, which are all checked before the mailbox is written. */
  readonly pairs: Int32Array;

  constructor(
    private readonly port: Port,
    private readonly schema: Schema,
    private readonly capacity: number,
  ) {
    this.pairs = new Int32Array(Math.max(2, 2 * port.fieldWords));
  }

  checkInteger(id: number): void {
    if (typeof id !== 'number' || id >>> 0 !== id || id >= this.capacity) checkInteger('id', id, 0, this.capacity - 1);
  }

  /** The position has been checked. `given` is a tag, the values of some fields, or undefined. */
  place(id: AnyId, x: number, y: number, given: unknown, mode: number, terms = NO_TERMS): boolean {
    return this.run(id, x, y, mode, terms, given === undefined ? undefined : this.schema.pairsOf(given, this.pairs));
  }

  /** Writes some fields of an object that meets the terms. */
  change(id: AnyId, terms: Terms, pairs: Int32Array, mode = 0): boolean {
    return this.run(id, 0, 0, mode | box.IF_PRESENT | box.KEEPS_PLACE, terms, pairs);
  }

  delete(id: AnyId, terms: Terms, mode = 0): boolean {
    return this.run(id, 0, 0, mode | box.IF_PRESENT | box.DELETES, terms, undefined);
  }

  /** With REPORTS, an object that is present is then in the port's first row. */
  lookUp(id: AnyId, mode: number): boolean {
    return this.port.lookUp(this.post(id), mode);
  }

  /** The object that the last call has reported. */
  reported(id: AnyId): Item<AnyId> {
    return this.schema.item(this.port, 0, id);
  }

  /** `pairs` have a mask and a value for each word of the fields. */
  run(id: AnyId, x: number, y: number, mode: number, terms: Terms, pairs: Int32Array | undefined): boolean {
    const { port } = this;
    const number = this.post(id);
    if (!pairs && terms === NO_TERMS) return port.update(number, x, y, mode);
    for (let i = 0; pairs && i < pairs.length; i++) port.values[i] = pairs[i];
    return port.update(number, x, y, mode | port.postTerms(terms) | (pairs ? box.HAS_VALUES : 0));
  }

  /**
   * Checks an id. Returns an integer id as it is. A string id is written into the mailbox, and its length is returned.
   */
  private post(id: AnyId): number {
    const { port } = this;
    port.checkAttached();
    if (port.names) return postName(id as string, port.name);
    this.checkInteger(id as number);
    return id as number;
  }
}
