/** Follows every record from free to live to retired and back, and throws at a touch of a free one or a double retire. */

import { BAG_MASK_AT } from '../../core/arena/layout.ts';
import { invariant } from '../../core/errors.ts';
import { ALLOCATED, BAG_FREED, RECYCLED, RETIRED } from '../../core/memory/events.ts';
import { LOAD, PEEK } from './checked-memory.ts';
import type { RecordRegion, Regions } from './regions.ts';

const NOT_A_RECORD = 0;
const FREE = 1;
const LIVE = 2;
const GARBAGE = 3;

export class Monitor {
  /** One for each word. */
  readonly states: Uint8Array;

  /** The arena must be new: all that has been handed out is live. */
  constructor(
    private readonly words: Int32Array,
    private readonly regions: Regions,
    live: readonly number[],
  ) {
    this.states = new Uint8Array(words.length).fill(NOT_A_RECORD);
    for (const { start, end } of regions.regions) this.states.fill(FREE, start, end);
    for (const record of live) this.note(ALLOCATED, record);
  }

  access(kind: number, index: number, value: number): void {
    invariant(index >= 0 && index < this.states.length, 'an access is outside the arena');
    if (this.states[index] !== FREE || kind === PEEK) return;
    const { start, recordWords, stateWord } = this.regions.of(index) as RecordRegion;
    const claimsOrVacates = (index - start) % recordWords === stateWord && kind > LOAD && (value === 0 || value === 1);
    invariant(claimsOrVacates, `a freed record was touched (word ${index})`);
  }

  note(what: number, record: number): void {
    if (what === ALLOCATED) this.change(record, FREE, LIVE, 'a record was handed out while still in use');
    else if (what === RETIRED) this.change(record, LIVE, GARBAGE, 'a record was retired twice');
    else if (what === RECYCLED) this.change(record, LIVE, FREE, 'a record was freed twice');
    else if (what === BAG_FREED) {
      for (let entry = record; (entry & this.words[BAG_MASK_AT]) !== 0; entry--) {
        this.change(this.words[entry], GARBAGE, FREE, 'a record was freed without being retired');
      }
    }
  }

  private change(record: number, from: number, to: number, fault: string): void {
    invariant(this.states[record] === from, fault);
    const end = record + (this.regions.of(record) as RecordRegion).recordWords;
    for (let index = record; index < end; index++) this.states[index] = to;
  }
}
