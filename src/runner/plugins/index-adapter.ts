/**
 * The library's SpatialIndex as a structure. `verify` checks its own calls. `bench`, `compare` and `simulate` measure it as a map
 * from points, through the same calls and a table that gives each point an id.
 */
import { Arena } from '../../core/arena/arena.ts';
import { EJECT_AFTER_MS } from '../../core/arena/epochs.ts';
import { cas, load, store } from '../../core/kit.ts';
import { highWord, lowWord } from '../../core/memory/arithmetic.ts';
import { bind, casPair, loadPair, read, secondWord, setting } from '../../core/memory/memory.ts';
import type { Handle, Operations, Point, Shared, Structure } from '../../core/structure.ts';
import { marked } from '../../library/handles/header.ts';
import { createMemory, extraWordsIn } from '../../library/spatial-index/making.ts';
import { nameOf } from '../../library/spatial-index/names/text.ts';
import type { Description, Item } from '../../library/spatial-index/schema.ts';
import { SpatialIndex } from '../../library/spatial-index/spatial-index.ts';
import { PROGRAM } from '../../library/spatial-index/tree/definition.ts';
import { inspect } from '../../library/spatial-index/tree/inspect.ts';
import { ID_COUNT_AT } from '../../library/spatial-index/tree/layout.ts';
import { columnOf, fieldWords, idIn, xIn, yIn } from '../../library/spatial-index/tree/records.ts';
import { mix32 } from '../../workloads/loop/hashes.ts';

export const INDEX_NAME = 'SpatialIndex';

/** To the harness an object is a point, whose value is its id plus its tag times this. */
export const TAG_UNIT = 100_000;

const pointOf = ({ id, x, y, tag = 0 }: Item): Point => ({ x, y, value: id + TAG_UNIT * tag });

const listOf = <Found>(found: Found | undefined): Found[] => (found ? [found] : []);

type IndexCall = (index: SpatialIndex, ...args: number[]) => unknown;

/** The index's calls, with numbers for arguments and points for results. A tag comes last, and may be left out. */
export const INDEX_CALLS = {
  set: (index, id, x, y, tag) => index.set(id, x, y, tag),
  add: (index, id, x, y, tag) => index.add(id, x, y, tag),
  moveTo: (index, id, x, y, tag) => index.move(id, x, y, tag),
  /** An id, an x and a y for each object. */
  setMany: (index, ...rows) =>
    index.setMany(
      rows.filter((_, i) => i % 3 === 0),
      rows.filter((_, i) => i % 3 !== 0),
    ),
  delete: (index, id, tag) => index.delete(id, { tag }),
  /** The object as it was, or none. */
  exchange: (index, id, x, y, tag) => listOf(index.exchange(id, x, y, tag)).map(pointOf),
  compareAndSetTag: (index, id, expected, next) => index.compareAndSetTag(id, expected, next),
  /** The object as it was found, or none. */
  claimNearest(index, x, y, from, to) {
    const found = index.claimNearest(x, y, from, to);
    return found ? [pointOf({ ...found, tag: from })] : [];
  },
  tagOf: (index, id) => index.tagOf(id),
  /** One point without its tag, or none. */
  positionOf(index, id) {
    const position = index.positionOf(id);
    return position ? [{ x: position[0], y: position[1], value: id }] : [];
  },
  range: (index, minX, minY, maxX, maxY, tag) => index.range(minX, minY, maxX, maxY, { tag }).map(pointOf),
  count: (index, minX, minY, maxX, maxY, tag) => index.count(minX, minY, maxX, maxY, { tag }),
  within: (index, x, y, radius, tag) => index.within(x, y, radius, { tag }).map(pointOf),
  nearest: (index, x, y, k, tag) => index.nearest(x, y, k, { tag }).map(pointOf),
} satisfies Record<string, IndexCall>;

/** An index whose names are the ids' digits, and whose two fields are the lowest bit of a tag and the next one. */
export const NAMES_AND_FIELDS: Description = {
  ids: 'string',
  tags: false,
  fields: [
    ['low', 1],
    ['high', 1],
  ],
};

type NamedIndex = SpatialIndex<string, 'low' | 'high'>;

/** An odd id gets a name that needs a long record. */
const spelled = (id: number): string => `${id}`.padEnd(id % 2 === 0 ? 1 : 41);
const fieldsOf = (tag: number): { low: number; high: number } => ({ low: tag & 1, high: tag >> 1 });
const fieldsIf = (tag: number | undefined): ReturnType<typeof fieldsOf> | undefined =>
  tag === undefined ? undefined : fieldsOf(tag);
const namedPoint = ({ id, x, y, low, high }: Item<string, 'low' | 'high'>): Point =>
  pointOf({ id: Number(id), x, y, tag: low + 2 * high });

/** The same calls on such an index, and three that only fields have. */
export const FIELD_CALLS = {
  set: (index, id, x, y, tag) => index.set(spelled(id), x, y, fieldsIf(tag)),
  add: (index, id, x, y, tag) => index.add(spelled(id), x, y, fieldsIf(tag)),
  moveTo: (index, id, x, y, tag) => index.move(spelled(id), x, y, fieldsIf(tag)),
  delete: (index, id, tag) => index.delete(spelled(id), { where: fieldsIf(tag) }),
  exchange: (index, id, x, y, tag) => listOf(index.exchange(spelled(id), x, y, fieldsIf(tag))).map(namedPoint),
  compareAndSetTag: (index, id, expected, next) => index.compareAndSet(spelled(id), fieldsOf(expected), fieldsOf(next)),
  claimNearest: (index, x, y, from, to) =>
    listOf(index.claimNearest(x, y, fieldsOf(from), fieldsOf(to))).map((found) =>
      namedPoint({ ...found, ...fieldsOf(from) }),
    ),
  tagOf: (index, id) => listOf(index.get(spelled(id))).map(({ low, high }) => low + 2 * high)[0],
  positionOf: (index, id) => listOf(index.positionOf(spelled(id))).map(([x, y]) => ({ x, y, value: id })),
  range: (index, minX, minY, maxX, maxY, tag) =>
    index.range(minX, minY, maxX, maxY, { where: fieldsIf(tag) }).map(namedPoint),
  count: (index, minX, minY, maxX, maxY, tag) => index.count(minX, minY, maxX, maxY, { where: fieldsIf(tag) }),
  within: (index, x, y, radius, tag) => index.within(x, y, radius, { where: fieldsIf(tag) }).map(namedPoint),
  nearest: (index, x, y, k, tag) => index.nearest(x, y, k, { where: fieldsIf(tag) }).map(namedPoint),
  /** It sets the high field, and leaves the low one. */
  setHigh: (index, id, x, y) => index.set(spelled(id), x, y, { high: 1 }),
  /** Only if the object has that tag. */
  moveIf: (index, id, x, y, tag) => index.move(spelled(id), x, y, undefined, { where: fieldsOf(tag) }),
  deleteWhere: (index, tag) => index.deleteWhere(fieldsOf(tag)).map(namedPoint),
} satisfies Record<string, (index: NamedIndex, ...args: number[]) => unknown>;

/** Its names have a fixed seed, so that a run can be replayed. */
export function createIndex(description: Description, options: Parameters<typeof createMemory>[1]): Shared {
  const { range, keys, bounds = [0, 0, range, range], ejectAfter = EJECT_AFTER_MS } = options;
  return marked(
    INDEX_NAME,
    createMemory({ bounds, geo: false, description }, { ...options, ejectAfter, nameSeed: [1, 2] }),
    keys,
  );
}

/** The class on a thread area that the harness has chosen. It pins itself, and nobody releases it. */
export function attachIndex(
  shared: Shared,
  thread: number,
): Required<Pick<Handle, 'arena' | 'inspect'>> & { index: SpatialIndex } {
  const arena = new Arena(PROGRAM, shared, thread);
  const index = SpatialIndex.seated(shared, {
    area: { thread, isIdle: true },
    arenaFor: () => arena,
    isReady: () => true,
    held: () => [],
    release: () => 0,
    settle() {},
    drop() {},
  });
  return {
    index,
    arena,
    inspect(visit) {
      bind(arena);
      return inspect((bucket, entry) => {
        const tag = fieldWords() === 0 ? 0 : read(columnOf(bucket, 0) + entry);
        const id = index.ids === 'string' ? Number(nameOf(idIn(bucket, entry))) : idIn(bucket, entry);
        visit(xIn(bucket, entry), yIn(bucket, entry), id + TAG_UNIT * tag);
      });
    },
  };
}

const BUSY = 1;
const NO_ID = -1;

/**
 * Each point has a cell, and each cell an id, which at first is its own number. A move swaps the ids of two cells. An update marks
 * its cells as busy, and fails if it finds one so, which keeps two objects from coming to one point.
 */
class Cells {
  private readonly count: number;
  /** The side of a grid of integer keys, or 0. Other keys find their cells by a hash of 64 bits. */
  private readonly side: number;
  private readonly hashes: number;
  private readonly ids: number;
  /** For each id, the value of its point. */
  readonly values: Int32Array;

  /** The words for this many cells. */
  static wordsFor = (count: number): number => 2 + 4 * count;

  constructor(private readonly arena: Arena) {
    bind(arena);
    this.count = setting(ID_COUNT_AT);
    this.hashes = extraWordsIn(arena.words) + 2;
    this.ids = this.hashes + 2 * this.count;
    this.values = arena.words.subarray(this.ids + this.count, this.ids + 2 * this.count);
    this.side = arena.words[this.hashes - 2];
  }

  setSide(side: number): void {
    this.arena.words[this.hashes - 2] = side;
  }

  at(x: number, y: number): number {
    bind(this.arena);
    if (this.side !== 0) return x * this.side + y;
    const first = mix32(mix32(mix32(lowWord(x)) ^ highWord(x)) ^ lowWord(y)) | 1;
    const second = mix32(mix32(mix32(highWord(y)) ^ lowWord(y)) ^ highWord(x)) ^ lowWord(x);
    for (let cell = ((first ^ second) >>> 1) % this.count; ; cell = (cell + 1) % this.count) {
      const pair = this.hashes + 2 * cell;
      // Race: another thread takes the free cell, for this point or another. We then look whose it is.
      if (loadPair(pair) === 0) casPair(pair, 0, 0, first, second);
      if (loadPair(pair) === first && secondWord === second) return cell;
    }
  }

  idOf(cell: number): number {
    return (load(this.ids + cell) >> 1) ^ cell;
  }

  /** Returns the cell's id, or NO_ID if it is busy. */
  take(cell: number): number {
    const word = load(this.ids + cell) & ~BUSY;
    // Race: another update takes the cell first, and this one fails.
    return cas(this.ids + cell, word, word | BUSY) ? (word >> 1) ^ cell : NO_ID;
  }

  give(cell: number, id: number): void {
    if (id !== NO_ID) store(this.ids + cell, (id ^ cell) << 1);
  }
}

function mapCalls(index: SpatialIndex, cells: Cells): Operations {
  const withValue = ({ id, x, y }: Item): Point => ({ x, y, value: cells.values[id] });
  return {
    insert(x, y, value) {
      const cell = cells.at(x, y);
      const id = cells.take(cell);
      const added = id !== NO_ID && index.add(id, x, y);
      if (added) cells.values[id] = value;
      cells.give(cell, id);
      return added;
    },
    remove(x, y) {
      const cell = cells.at(x, y);
      const id = cells.take(cell);
      const deleted = id !== NO_ID && index.delete(id);
      cells.give(cell, id);
      return deleted;
    },
    contains: (x, y) => index.has(cells.idOf(cells.at(x, y))),
    move(oldX, oldY, newX, newY) {
      const from = cells.at(oldX, oldY);
      const to = cells.at(newX, newY);
      const id = cells.take(from);
      const spare = cells.take(to);
      const moved = id !== NO_ID && spare !== NO_ID && !index.has(spare) && index.move(id, newX, newY);
      cells.give(from, moved ? spare : id);
      cells.give(to, moved ? id : spare);
      return moved;
    },
    range: (minX, minY, maxX, maxY) => index.range(minX, minY, maxX, maxY).map(withValue),
    nearest: (x, y, k) => index.nearest(x, y, k).map(withValue),
  };
}

const ANSWER_ROOM = 4096;

export const INDEX_AS_MAP: Structure = {
  name: INDEX_NAME,
  operations: ['insert', 'remove', 'contain', 'move', 'range', 'nearest'],
  integerKeys: false,
  lockFree: true,
  create(options) {
    const side = options.clustered ? 0 : options.range;
    const keys = side === 0 ? 2 * options.keys : side * side;
    const shared = createIndex(
      { ids: 'integer', tags: false, fields: [] },
      { ...options, keys, extraWords: Cells.wordsFor(keys) },
    );
    new Cells(new Arena(PROGRAM, shared, 0)).setSide(side);
    return shared;
  },
  attach(shared, thread) {
    const { index, arena, inspect } = attachIndex(shared, thread);
    const cells = new Cells(arena);
    const out = new Int32Array(ANSWER_ROOM);
    return {
      operations: mapCalls(index, cells),
      answerSizes: {
        range: (minX, minY, maxX, maxY) => index.rangeInto(minX, minY, maxX, maxY, out),
        nearest: (x, y, k) => index.nearestInto(x, y, k, out),
      },
      arena,
      inspect: (visit) => inspect((x, y, id) => visit(x, y, cells.values[id])),
    };
  },
};
