/**
 * What a structure is. Every command takes a `Structure`, and knows nothing else about it. There are two ways to get
 * one: a file that is written with the kit gives one that lives in an arena (see `define.ts`), and a user's `Plugin` is
 * turned into one as it is loaded.
 */

import type { Arena } from './arena/arena.ts';
import type { Engine, Shared } from './memory/engines.ts';
import type { AnswerSizes, Bounds, Point } from './points.ts';

/**
 * The last two are not among the paper's: a query for the points in a rectangle, and one for the k nearest to a place.
 */
export const OPERATIONS = ['insert', 'remove', 'move', 'contain', 'range', 'nearest'] as const;
export type OperationName = (typeof OPERATIONS)[number];
export const QUERIES: readonly OperationName[] = ['range', 'nearest'];

/** The calls that one thread makes on a structure. A method exists if the structure lists its operation. */
export interface Operations {
  insert(x: number, y: number, value: number): boolean;
  remove(x: number, y: number): boolean;
  contains(x: number, y: number): boolean;
  move?(oldX: number, oldY: number, newX: number, newY: number): boolean;
  range?(minX: number, minY: number, maxX: number, maxY: number): readonly Point[];
  /** The `k` nearest points, or all if there are fewer, with the nearest first. Equally near ones come in any order. */
  nearest?(x: number, y: number, k: number): readonly Point[];
}

export interface Shape {
  /** Keys lie in [0, range) on both axes. */
  readonly range: number;
  /** How many distinct keys there are. */
  readonly keys: number;
  readonly threads: number;
}

/** A user's own structure: the default export of a module. All of its state lives in one buffer. */
export interface Plugin {
  readonly name: string;
  readonly operations: readonly OperationName[];
  /** Set it if keys must be integers. Other key sets then skip the structure. */
  readonly integerKeys?: boolean;
  /** Set it to have `verify` terminate a worker in mid-run and require the others to finish. */
  readonly lockFree?: boolean;
  create(shape: Shape): SharedArrayBuffer;
  attach(buffer: SharedArrayBuffer, thread: number): Operations;
}

export interface Census {
  /** Reachable nodes, counted as the paper does: an Empty is a node, though here it takes no memory. */
  nodes: number;
  /** Reachable records in each pool. */
  records: number[];
}

export type Visitor = (x: number, y: number, value: number) => void;

export interface ArenaOptions {
  readonly threads: number;
  /** For `wasm` the arena is a memory, if the host grants one. Otherwise it is a bare buffer. */
  readonly engine?: Engine;
  /** Updates whose garbage must fit while a preempted thread holds the epoch back. */
  readonly backlog?: number;
  /**
   * A cap on the buffer. The room for garbage shrinks first. If that is not enough, the homes go, and then room for
   * live records.
   */
  readonly maxBytes?: number;
  /** Words in a bag: a power of two, one more than the records it holds. */
  readonly bagWords?: number;
  /** A thread that holds the epoch back, and stays silent for this many milliseconds, is ejected. 0 means never. */
  readonly ejectAfter?: number;
  /** A WebAssembly memory gets this much more, for the tables of the measuring loop. */
  readonly spareBytes?: number;
}

export interface CreateOptions extends Shape, ArenaOptions {
  /** The region of a quadtree. By default, the square of side `range`. */
  readonly bounds?: Bounds;
  /** Keys may lie much closer together than on a grid, which takes more internal nodes. */
  readonly clustered?: boolean;
  /** If those close keys are known in advance: the number of internal nodes that they need beyond the usual. */
  readonly chainNodes?: number;
  /**
   * The library's qb trees count their keys, and take out every node that a removal leaves empty. See
   * `quadtree/tidy.ts`.
   */
  readonly library?: boolean;
  /** For `verify`: a query asks for help at once, and does not first try alone. */
  readonly eagerRequests?: boolean;
  /** For `verify`: the index of objects has string ids and fields, in place of integers and tags. */
  readonly named?: boolean;
  /** How many keys are usually present. It decides the number of homes. By default, half of `keys`. */
  readonly usual?: number;
  /** Whether records have homes (see `homes.ts`). By default they do in a structure that outgrows the cache. */
  readonly homes?: boolean;
}

export const MARKERS = [
  'circle',
  'triangle',
  'rect',
  'rectRot',
  'cross',
  'crossRot',
  'star',
  'triangleDown',
  'triangleLeft',
  'triangleRight',
] as const;

/** How a structure is drawn. Marker and dash alone should tell it from the others, for print in grey. */
export interface Style {
  readonly colour: string;
  readonly marker: (typeof MARKERS)[number];
  readonly hollow?: boolean;
  /** The lengths of the line's strokes and gaps. By default it is solid. */
  readonly dash?: number[];
}

/**
 * What a structure can do. Only `verify` uses the last two. `queries` adds `within` to `range` and `nearest`, and says
 * that updates cannot starve any of the three. `objects` stands for the calls of SpatialIndex.
 */
export type Ability = OperationName | 'queries' | 'objects';

/** What a command knows of a structure without running it. It is plain data, so it can be sent to another thread. */
export interface Traits {
  readonly name: string;
  /** The file that it was loaded from. A built-in structure has none. */
  readonly module?: string;
  /** That file is written with the kit, and is no `Plugin`. */
  readonly kit?: boolean;
  readonly operations: readonly Ability[];
  /** Keys must be integers. Other key sets skip the structure. */
  readonly integerKeys: boolean;
  /** A thread that stands still must hold up no other. */
  readonly lockFree: boolean;
  /** Its threads can be ejected, so that one which stands still holds up no memory either. */
  readonly ejectable?: boolean;
  /**
   * Of a structure in an arena: the queries that its definition answers in JavaScript, with an object for each point.
   */
  readonly queriesInJs?: readonly OperationName[];
  readonly style?: Style;
}

/** A plug-in is free JavaScript on a buffer of its own. Any other structure lives in an arena. */
export function isPlugin({ module, kit }: Pick<Traits, 'module' | 'kit'>): boolean {
  return module !== undefined && !kit;
}

/** One thread's access to a structure. */
export interface Handle<Calls = Operations> {
  readonly operations: Calls;
  /** @internal */
  readonly arena?: Arena;
  /**
   * The operations must be called with this pinned. It is the arena, unless they pin themselves.
   * @internal
   */
  readonly pins?: Arena;
  /**
   * Of a structure in an arena.
   * @internal
   */
  readonly answerSizes?: AnswerSizes;
  /**
   * With no update in flight: visits every key, and throws if an invariant is broken. A plug-in cannot be inspected.
   */
  inspect?(visit: Visitor): Census;
}

export interface Structure<Calls = Operations> extends Traits {
  create(options: CreateOptions): Shared;
  attach(shared: Shared, thread: number): Handle<Calls>;
}
