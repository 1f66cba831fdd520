/**
 * The library's SpatialIndex as a structure. `verify` makes and attaches one here, and then makes the index's own
 * calls. `bench`, `compare` and `simulate` measure it as a map from points, through a table that gives each point an
 * id.
 */
import { Arena } from '../../core/arena/arena.ts';
import { EJECT_AFTER_MS } from '../../core/arena/epochs.ts';
import { cas, load, store } from '../../core/kit.ts';
import { highWord, lowWord } from '../../core/memory/arithmetic.ts';
import type { Shared } from '../../core/memory/engines.ts';
import { bind, casPair, loadPair, read, secondWord, setting } from '../../core/memory/memory.ts';
import type { Point } from '../../core/points.ts';
import type { Handle, Operations, Structure } from '../../core/structure.ts';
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
 * Each point has a cell, and each cell an id, which at first is its own number. A move swaps the ids of two cells. An
 * update marks its cells as busy, and fails if it finds one so, which keeps two objects from coming to one point.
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
