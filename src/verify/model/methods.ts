/**
 * One row for each operation that `verify` calls. A row says which arguments it takes, how it is spelled in a fixed
 * scenario, how often random scenarios draw it, what it must do when it runs alone, and how it is called on a
 * SpatialIndex. Every other structure has a method of the row's name.
 */

import type { Point } from '../../core/points.ts';
import { isInBox } from '../../core/points.ts';
import type { Ability } from '../../core/structure.ts';
import type { CheckedIndex, IndexTerms } from './index-terms.ts';
import { idOf, objectAt, squaredDistance, tagOf } from './points.ts';

export type Answer = boolean | number | undefined | readonly Point[];

/**
 * A `key` and a `target` are an x and a y each, a `box` is four numbers, and `two tags` are the old one and the new. An
 * `optional tag` comes last, and only on an index.
 */
export type Argument = 'id' | 'key' | 'target' | 'value' | 'box' | 'radius' | 'k' | 'tag' | 'two tags' | 'optional tag';

/**
 * One state of a model, which a row's `model` reads and changes. A map uses the first two methods, and an index the
 * others.
 */
export interface Store {
  /** 0 stands for an absent key. */
  valueAt(x: number, y: number): number;
  setValue(x: number, y: number, value: number): void;
  object(id: number): Point | undefined;
  place(id: number, x: number, y: number, tag: number): void;
  drop(id: number): void;
}

interface MethodRow<Name> {
  /** What a structure must list among its operations to take the call. */
  readonly needs: Ability;
  readonly kind: 'update' | 'lookup' | 'query' | 'release';
  readonly takes: readonly Argument[];
  /** The character that stands for it in a fixed scenario. Without one, it is spelled out. */
  readonly sign?: string;
  /** How often random scenarios draw it, for a structure in an arena and for a plug-in. By default they never do. */
  readonly weight?: { readonly arena?: number; readonly plugin?: number };
  /** Of an update or a lookup: changes the store as the call must, and returns its right result. */
  model?(store: Store, ...args: number[]): Answer;
  /** Of a query: the points that its answer may list. */
  selects?(points: readonly Point[], args: readonly number[]): readonly Point[];
  /** Of a call that takes effect at several moments: the calls that stand for it in the model. */
  parts?(
    args: readonly number[],
    result: readonly Point[],
  ): { method: Name; args: readonly number[]; result: Answer }[];
  onIndex?(index: CheckedIndex, terms: IndexTerms, ...args: number[]): unknown;
}

/** It lets a row name other rows. */
const table = <Name extends string>(rows: Record<Name, MethodRow<NoInfer<Name>>>): typeof rows => rows;

const listOf = <Found>(found: Found | undefined): Found[] => (found ? [found] : []);

/** Makes the change if the condition holds, and returns whether it did. */
function onlyIf(condition: boolean, change: () => void): boolean {
  if (condition) change();
  return condition;
}

function tagIn(store: Store, id: number): number | undefined {
  const object = store.object(id);
  return object && tagOf(object);
}

/** Without a tag, an object keeps its own, and a new one gets 0. */
function set(store: Store, id: number, x: number, y: number, tag = tagIn(store, id) ?? 0): undefined {
  store.place(id, x, y, tag);
}

/** The `k` nearest, with all that tie with the last of them. */
function nearestWithTies(points: readonly Point[], args: readonly number[]): readonly Point[] {
  const distances = Float64Array.from(points, (point) => squaredDistance(point, args)).sort();
  const reach = distances[args[2] - 1] ?? Number.POSITIVE_INFINITY;
  return points.filter((point) => squaredDistance(point, args) <= reach);
}

const inBox = (points: readonly Point[], box: readonly number[]): Point[] =>
  points.filter((point) => isInBox(point, box));

export const METHODS = table({
  insert: {
    needs: 'insert',
    kind: 'update',
    takes: ['key', 'value'],
    sign: '+',
    weight: { arena: 3, plugin: 2 },
    model: (store, x, y, value) => onlyIf(store.valueAt(x, y) === 0, () => store.setValue(x, y, value)),
  },
  remove: {
    needs: 'remove',
    kind: 'update',
    takes: ['key'],
    sign: '-',
    weight: { arena: 3, plugin: 2 },
    model: (store, x, y) => onlyIf(store.valueAt(x, y) !== 0, () => store.setValue(x, y, 0)),
  },
  move: {
    needs: 'move',
    kind: 'update',
    takes: ['key', 'target'],
    sign: '>',
    weight: { arena: 3, plugin: 2 },
    model: (store, x, y, toX, toY) =>
      onlyIf(store.valueAt(x, y) !== 0 && store.valueAt(toX, toY) === 0, () => {
        store.setValue(toX, toY, store.valueAt(x, y));
        store.setValue(x, y, 0);
      }),
  },
  get: {
    needs: 'contain',
    kind: 'lookup',
    takes: ['key'],
    sign: '?',
    weight: { arena: 2 },
    model: (store, x, y) => store.valueAt(x, y) || undefined,
  },
  contains: {
    needs: 'contain',
    kind: 'lookup',
    takes: ['key'],
    weight: { plugin: 2 },
    model: (store, x, y) => store.valueAt(x, y) !== 0,
  },

  set: {
    needs: 'objects',
    kind: 'update',
    takes: ['id', 'key', 'optional tag'],
    sign: '@',
    weight: { arena: 3 },
    model: set,
    onIndex: (index, terms, id, x, y, tag) => index.set(terms.id(id), x, y, terms.tag(tag)),
  },
  exchange: {
    needs: 'objects',
    kind: 'update',
    takes: ['id', 'key', 'optional tag'],
    weight: { arena: 1 },
    model(store, id, x, y, tag) {
      const before = store.object(id);
      set(store, id, x, y, tag);
      return listOf(before);
    },
    onIndex: (index, terms, id, x, y, tag) =>
      listOf(index.exchange(terms.id(id), x, y, terms.tag(tag))).map(terms.point),
  },
  add: {
    needs: 'objects',
    kind: 'update',
    takes: ['id', 'key', 'optional tag'],
    weight: { arena: 1 },
    model: (store, id, x, y, tag) => onlyIf(!store.object(id), () => set(store, id, x, y, tag)),
    onIndex: (index, terms, id, x, y, tag) => index.add(terms.id(id), x, y, terms.tag(tag)),
  },
  moveTo: {
    needs: 'objects',
    kind: 'update',
    takes: ['id', 'key', 'optional tag'],
    weight: { arena: 1 },
    model: (store, id, x, y, tag) => onlyIf(Boolean(store.object(id)), () => set(store, id, x, y, tag)),
    onIndex: (index, terms, id, x, y, tag) => index.move(terms.id(id), x, y, terms.tag(tag)),
  },
  delete: {
    needs: 'objects',
    kind: 'update',
    takes: ['id', 'optional tag'],
    sign: '!',
    weight: { arena: 3 },
    model(store, id, tag) {
      const own = tagIn(store, id);
      return onlyIf(own !== undefined && (tag === undefined || tag === own), () => store.drop(id));
    },
    onIndex: (index, terms, id, tag) => index.delete(terms.id(id), terms.having(tag)),
  },
  compareAndSetTag: {
    needs: 'objects',
    kind: 'update',
    takes: ['id', 'two tags'],
    weight: { arena: 1 },
    model: (store, id, expected, next) =>
      onlyIf(tagIn(store, id) === expected, () => {
        const { x, y } = store.object(id) as Point;
        store.place(id, x, y, next);
      }),
    onIndex: (index, terms, id, expected, next) =>
      index.tags
        ? index.compareAndSetTag(id, expected, next)
        : index.compareAndSet(terms.id(id), terms.tag(expected), terms.tag(next)),
  },
  /** Its result lists the object as its search found it. It then changes the tag, at a later moment. */
  claimNearest: {
    needs: 'objects',
    kind: 'update',
    takes: ['key', 'two tags'],
    weight: { arena: 1 },
    parts: ([x, y, from, to], result) => [
      { method: 'nearest', args: [x, y, 1, from], result },
      ...result.map((found) => ({ method: 'compareAndSetTag' as const, args: [idOf(found), from, to], result: true })),
    ],
    onIndex: (index, terms, x, y, from, to) =>
      listOf(index.claimNearest(x, y, terms.tag(from), terms.tag(to))).map((found) =>
        objectAt(Number(found.id), found.x, found.y, from),
      ),
  },
  /** Its result lists the object without its tag. */
  positionOf: {
    needs: 'objects',
    kind: 'lookup',
    takes: ['id'],
    sign: '#',
    weight: { arena: 1 },
    model: (store, id) => listOf(store.object(id)).map(({ x, y }) => objectAt(id, x, y)),
    onIndex: (index, terms, id) => listOf(index.positionOf(terms.id(id))).map(([x, y]) => objectAt(id, x, y)),
  },
  tagOf: {
    needs: 'objects',
    kind: 'lookup',
    takes: ['id'],
    weight: { arena: 1 },
    model: tagIn,
    onIndex: (index, terms, id) =>
      index.tags
        ? index.tagOf(id)
        : listOf(index.get(terms.id(id)))
            .map(terms.point)
            .map(tagOf)[0],
  },
  /** It takes an id, an x and a y for each object, and sets them in any order. */
  setMany: {
    needs: 'objects',
    kind: 'update',
    takes: [],
    parts: (args) =>
      Array.from({ length: args.length / 3 }, (_, i) => ({
        method: 'set',
        args: args.slice(3 * i, 3 * i + 3),
        result: undefined,
      })),
    onIndex(index, terms, ...args) {
      const ids = args.filter((_, i) => i % 3 === 0);
      const xy = args.filter((_, i) => i % 3 !== 0);
      index.setMany(ids.map(terms.id), xy);
    },
  },

  // These four need an index with fields.
  /** It sets the field that stands for the tag's second bit, and leaves the other. */
  setHigh: {
    needs: 'objects',
    kind: 'update',
    takes: ['id', 'key'],
    model: (store, id, x, y) => set(store, id, x, y, (tagIn(store, id) ?? 0) | 2),
    onIndex: (index, terms, id, x, y) => index.set(terms.id(id), x, y, { high: 1 }),
  },
  moveIf: {
    needs: 'objects',
    kind: 'update',
    takes: ['id', 'key', 'tag'],
    model: (store, id, x, y, tag) => onlyIf(tagIn(store, id) === tag, () => store.place(id, x, y, tag)),
    onIndex: (index, terms, id, x, y, tag) => index.move(terms.id(id), x, y, undefined, { where: terms.tag(tag) }),
  },
  /** Each object that it returns was deleted at a moment of its own. */
  deleteWhere: {
    needs: 'objects',
    kind: 'update',
    takes: ['tag'],
    parts: ([tag], result) =>
      result.map((point) => ({ method: 'deleteOne', args: [idOf(point), tag], result: [point] })),
    onIndex: (index, terms, tag) => index.deleteWhere(terms.tag(tag)).map(terms.point),
  },
  /** Only a part of `deleteWhere`. */
  deleteOne: {
    needs: 'objects',
    kind: 'update',
    takes: ['id', 'tag'],
    model(store, id, tag) {
      const before = listOf(store.object(id));
      return onlyIf(tagIn(store, id) === tag, () => store.drop(id)) ? before : [];
    },
  },

  range: {
    needs: 'range',
    kind: 'query',
    takes: ['box', 'optional tag'],
    sign: '[',
    weight: { arena: 1, plugin: 1 },
    selects: inBox,
    onIndex: (index, terms, minX, minY, maxX, maxY, tag) =>
      index.range(minX, minY, maxX, maxY, terms.having(tag)).map(terms.point),
  },
  within: {
    needs: 'queries',
    kind: 'query',
    takes: ['key', 'radius', 'optional tag'],
    sign: '(',
    weight: { arena: 1 },
    selects: (points, args) => points.filter((point) => squaredDistance(point, args) <= args[2] ** 2),
    onIndex: (index, terms, x, y, radius, tag) => index.within(x, y, radius, terms.having(tag)).map(terms.point),
  },
  nearest: {
    needs: 'nearest',
    kind: 'query',
    takes: ['key', 'k', 'optional tag'],
    sign: '~',
    weight: { arena: 1, plugin: 1 },
    selects: nearestWithTies,
    onIndex: (index, terms, x, y, k, tag) => index.nearest(x, y, k, terms.having(tag)).map(terms.point),
  },
  count: {
    needs: 'objects',
    kind: 'query',
    takes: ['box', 'optional tag'],
    weight: { arena: 1 },
    selects: inBox,
    onIndex: (index, terms, minX, minY, maxX, maxY, tag) => index.count(minX, minY, maxX, maxY, terms.having(tag)),
  },

  /** It frees the thread areas of the dead. See `instances/death-instance.ts`. */
  release: { needs: 'queries', kind: 'release', takes: [] },
});

export type Method = keyof typeof METHODS;

export const METHOD_NAMES = Object.keys(METHODS) as Method[];

export const isUpdate = (method: Method): boolean => METHODS[method].kind === 'update';
export const isQuery = (method: Method): boolean => METHODS[method].kind === 'query';
/** Whether its first argument is an object's id. */
export const namesId = (method: Method): boolean => METHODS[method].takes[0] === 'id';

const WIDTHS: Partial<Record<Argument, number>> = { key: 2, target: 2, box: 4, 'two tags': 2 };

/** Where an argument starts among a call's numbers, or -1 if the method does not take it. */
export function placeOfArgument(method: Method, argument: Argument): number {
  const { takes } = METHODS[method];
  const position = takes.indexOf(argument);
  return position < 0 ? -1 : takes.slice(0, position).reduce((sum, each) => sum + (WIDTHS[each] ?? 1), 0);
}
