/** Tells which of an arena's words belong to records, from its header. */
import * as at from './layout.ts';
import { regionsOf } from './usage.ts';

export interface RecordRegion {
  readonly start: number;
  readonly end: number;
  readonly recordWords: number;
  /** Among homes, the offset of a record's state; otherwise -1. */
  readonly stateWord: number;
}

export class Regions {
  readonly regions: readonly RecordRegion[];
  private readonly table: number;

  constructor(words: Int32Array) {
    this.table = at.areaOf(words[at.AREAS_AT]);
    this.regions = regionsOf(words)
      .map(at.regionSettings)
      .map((header, region) => ({
        start: words[header + at.REGION_START],
        end: words[header + at.REGION_END],
        recordWords: words[header + at.REGION_RECORD_WORDS],
        stateWord: region % 2 === 0 ? words[header + at.REGION_STATE_WORD] : -1,
      }));
  }

  of(index: number): RecordRegion | undefined {
    for (const region of this.regions) if (index < region.end) return index >= region.start ? region : undefined;
    return undefined;
  }

  /** The start of the record that a word lies in, if it lies in one. */
  recordOf(index: number): number | undefined {
    const region = this.of(index);
    return region && index - ((index - region.start) % region.recordWords);
  }

  /** For a word outside the records. */
  nameOf(index: number): string {
    if (index === at.EPOCH_AT) return 'epoch';
    if (index < at.FIRST_AREA) return `header[${index}]`;
    if (index >= this.table) return `table[${index - this.table}]`;
    const offset = index - at.FIRST_AREA;
    return `thread${Math.floor(offset / at.AREA_WORDS)}[${offset % at.AREA_WORDS}]`;
  }

  /** Of the allocator's words: whether it is the epoch, or lies beside a thread's announcement of it. */
  isEpochs(index: number): boolean {
    return index < at.regionState(0) || (index >= at.FIRST_AREA && index < this.table);
  }

  /**
   * Whether a word is the structure's own: in a record or its table, or in its part of the header or of a thread's
   * area.
   */
  isStructure(index: number): boolean {
    if (index >= this.regions[0].start) return this.of(index) !== undefined;
    if (index >= this.table) return true;
    if (index >= at.FIRST_AREA) return (index - at.FIRST_AREA) % at.AREA_WORDS >= at.AREA_STRUCTURE;
    return index >= at.SHARED_AT && index < at.EPOCH_AT;
  }
}
