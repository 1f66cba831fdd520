/**
 * `core/memory/lists.ts` for WebAssembly. The usual number of items lies in the scratch. The host keeps any more, and
 * lends them a page at a time, since a call for each item would take most of a large query's time.
 */
import { dropPages, readPage, reserve, writePage } from './host.ts';

/** Words are mostly used in order. Doubles serve as heaps, which jump about. */
const WORD_PAGE = 256;
const FLOAT_PAGE = 16;
const NO_PAGE = -1;

let lists: i32 = 0;

class Bytes {
  private readonly serial: i32 = lists++;
  private readonly address: i32;
  private page: i32 = NO_PAGE;
  private changed: boolean = false;

  constructor(
    private readonly usual: i32,
    private readonly pageBytes: i32,
  ) {
    this.address = reserve(usual + pageBytes);
  }

  shrink(): void {
    if (this.page === NO_PAGE) return;
    dropPages(this.serial);
    this.page = NO_PAGE;
    this.changed = false;
  }

  protected addressOf(offset: i32, writing: boolean): i32 {
    return offset < this.usual ? this.address + offset : this.addressBeyond(offset - this.usual, writing);
  }

  /** @cold */
  private addressBeyond(offset: i32, writing: boolean): i32 {
    const window = this.address + this.usual;
    const page = offset & -this.pageBytes;
    if (page !== this.page) {
      if (this.changed) writePage(this.serial, this.page, window, this.pageBytes);
      readPage(this.serial, page, window, this.pageBytes);
      this.page = page;
      this.changed = false;
    }
    if (writing) this.changed = true;
    return window + offset - page;
  }
}

export class WordList extends Bytes {
  constructor(usual: i32) {
    super(4 * usual, WORD_PAGE);
  }

  get(index: i32): i32 {
    return i32.load(this.addressOf(4 * index, false));
  }

  set(index: i32, value: i32): void {
    i32.store(this.addressOf(4 * index, true), value);
  }
}

export class FloatList extends Bytes {
  constructor(usual: i32) {
    super(8 * usual, FLOAT_PAGE);
  }

  get(index: i32): f64 {
    return f64.load(this.addressOf(8 * index, false));
  }

  set(index: i32, value: f64): void {
    f64.store(this.addressOf(8 * index, true), value);
  }
}

export class Words {
  private readonly address: i32;

  constructor(length: i32) {
    this.address = reserve(4 * length);
  }

  get(index: i32): i32 {
    return i32.load(this.address + 4 * index);
  }

  set(index: i32, value: i32): void {
    i32.store(this.address + 4 * index, value);
  }
}
