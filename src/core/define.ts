/**
 * A structure that lives in an arena is one file. It exports its operations, in the part of TypeScript that both
 * engines run, and ends with `export default defineStructure({ … })`, which says all else that any command needs to
 * know of it.
 */
import { Arena, type ArenaCode, type Program } from './arena/arena.ts';
import * as entry from './arena/entry.ts';
import { EJECT_AFTER_MS } from './arena/epochs.ts';
import { confirmed } from './arena/retry.ts';
import { createArena, type PoolPlan } from './arena/sizing.ts';
import type { Shared } from './memory/engines.ts';
import { bind, keptPoints } from './memory/memory.ts';
import type { AnswerSizes, Bounds, Point } from './points.ts';
import type { Ability, Census, CreateOptions, Handle, Operations, Structure, Style, Visitor } from './structure.ts';
import { QUERIES } from './structure.ts';

/** What the file of a map from points to integers exports. */
export interface MapCode {
  insert(x: f64, y: f64, value: i32): boolean;
  remove(x: f64, y: f64): boolean;
  contain(x: f64, y: f64): boolean;
  /** `NO_VALUE` if the key is absent. */
  get(x: f64, y: f64): f64;
  move?(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean;
  /** These pass each point that they find to `addToAnswer`. */
  answerRange?(minX: f64, minY: f64, maxX: f64, maxY: f64): void;
  answerNearest?(x: f64, y: f64, k: i32): void;
}

export interface Definition<Code = never, Options extends CreateOptions = CreateOptions> {
  readonly name: string;
  /**
   * The file exports a function for each one that is listed. Those for the queries are `answerRange` and
   * `answerNearest`.
   */
  readonly operations: readonly Ability[];
  /** Set it if keys must be integers. Other key sets then skip the structure. */
  readonly integerKeys?: boolean;
  /** Set it to false if threads may wait for each other. Only then may the operations call `wait`, or spin. */
  readonly lockFree?: boolean;
  /**
   * Set it if the operations call `checkPin`, `hold` and `tookEffect`, so that a thread which stands still can be
   * ejected.
   */
  readonly ejectable?: boolean;
  /** By default, its look in charts follows from its name. */
  readonly style?: Style;
  /** Queries that are written in JavaScript. `code()` gives the file's exports, on the handle's engine. */
  calls?(code: () => Code): object;
  /** Up to four pools of equal records. `allocate` and `retire` name a pool by its place in this list. */
  pools(options: Options): PoolPlan[];
  /** Words for the structure's own use, beside its records. They start at `table()`. */
  tableWords?(options: Options): number;
  /** Writes the structure's settings, builds it empty, and returns its root, or 0 if it has none. */
  build(options: Options): Ref;
  /** Walks the structure at rest, visits every key, and calls `invariant` for all that must hold. */
  inspect(visit: Visitor): Census;
}

/** @internal */
export interface ArenaStructure<Code = MapCode, Options extends CreateOptions = CreateOptions> extends Structure {
  readonly program: Program<Code & ArenaCode>;
  create(options: Options): Shared;
  attach(shared: Shared, thread: number): Required<Handle>;
}

/**
 * These are closures so that V8 calls the structure's functions as constants. WebAssembly gives 1 and 0 for true and
 * false.
 */
function mapCalls(arena: Arena<MapCode & ArenaCode>): Operations & { get(x: number, y: number): number | undefined } {
  const { insert, remove, contain, get, move } = arena.enter();
  const enter = arena.engine === 'js' ? (): void => bind(arena) : (): void => {};
  return {
    insert(x, y, value) {
      enter();
      return Boolean(insert(x, y, value));
    },
    remove(x, y) {
      enter();
      return Boolean(remove(x, y));
    },
    contains(x, y) {
      enter();
      return Boolean(contain(x, y));
    },
    get(x, y) {
      enter();
      const value = get(x, y);
      return value === entry.NO_VALUE ? undefined : value;
    },
    // Only if the structure lists the operation.
    move(oldX, oldY, newX, newY) {
      enter();
      return Boolean(move?.(oldX, oldY, newX, newY));
    },
  };
}

/** The name of the export that answers each query. */
export const ANSWERING = { range: 'answerRange', nearest: 'answerNearest' } as const;
type Answered = keyof typeof ANSWERING;

/** A query takes four numbers. A search for the nearest needs three, and ignores the last. */
type QueryCall<Result> = (...args: Bounds) => Result;

/** Adds to `calls` the queries that the file answers itself, in place of any that its definition gave. */
function withQueries(arena: Arena<MapCode & ArenaCode>, calls: Operations): AnswerSizes {
  const queries = calls as unknown as Record<Answered, QueryCall<readonly Point[]>>;
  const entries = Object.entries(ANSWERING).map(([name, exported]) => {
    const query = name as Answered;
    const answer: QueryCall<void> | undefined = arena.enter()[exported];
    if (!answer) return [query, (...args: Bounds) => queries[query](...args).length];
    const sizeOf = (keeps: boolean, a: number, b: number, c: number, d: number): number => {
      const code = arena.enter();
      code.beginAnswer(keeps);
      answer(a, b, c, d);
      return code.answerSize();
    };
    queries[query] = (...args: Bounds): Point[] => {
      const size = sizeOf(true, ...args);
      return keptPoints.splice(0).slice(0, size);
    };
    return [query, sizeOf.bind(undefined, false)];
  });
  return Object.fromEntries(entries);
}

/** The same calls, each of which is run again if its thread is ejected. */
function ejectableCalls<Calls extends object>(arena: Arena, calls: Calls): Calls {
  const entries = Object.entries(calls).map(([name, call]) => {
    function ejectable(this: Calls, ...args: number[]): unknown {
      return confirmed(arena, () => call.apply(this, args));
    }
    return [name, typeof call === 'function' ? ejectable : call];
  });
  return Object.fromEntries(entries);
}

/** With integer keys, x * range + y stays below 2^30. */
const MAX_INTEGER_RANGE = 32_767;

const definitions = /* @__PURE__ */ new WeakSet<object>();

export function defineStructure<Code = never, Options extends CreateOptions = CreateOptions>(
  definition: Definition<Code, Options>,
): Definition<Code, Options> {
  definitions.add(definition);
  return definition;
}

/** @internal */
export function isDefinition(value: unknown): value is Definition {
  return definitions.has(value as object);
}

/**
 * `file` is all the exports of a structure's file, and `wasm` is that file compiled, in base 64, for arenas that
 * eject or for those that do not.
 * @internal
 */
export function structureOf<Code extends object, Options extends CreateOptions>(
  file: Code & { readonly default: Definition<unknown, Options> },
  wasm: string,
  ejects = false,
): ArenaStructure<Code, Options> {
  const definition = file.default;
  const { name, integerKeys = false, lockFree = true, ejectable, style } = definition;
  const implied: Ability[] = definition.operations.includes('queries') ? ['nearest'] : [];
  const operations = [...new Set([...definition.operations, ...implied])];
  const program = { js: { ...entry, ...file }, wasm, ejects };
  return {
    name,
    operations,
    integerKeys,
    lockFree,
    ejectable,
    queriesInJs: QUERIES.filter((query) => operations.includes(query) && !(ANSWERING[query as Answered] in file)),
    style,
    program,
    create(options) {
      const { range } = options;
      if (integerKeys && !(Number.isInteger(range) && range >= 1 && range <= MAX_INTEGER_RANGE))
        throw new RangeError(`${name} takes integer keys in a range of at most ${MAX_INTEGER_RANGE}`);
      const build = (): Ref => definition.build(options);
      const ejectAfter = options.ejectAfter ?? (ejects ? EJECT_AFTER_MS : 0);
      return createArena(
        definition.pools(options),
        { ...options, ejectAfter },
        build,
        definition.tableWords?.(options),
      );
    },
    attach(shared, thread) {
      const arena = new Arena(program, shared, thread);
      const code = (): Code => {
        bind(arena);
        return arena.enter();
      };
      const inspect = (visit: Visitor): Census => {
        bind(arena);
        return definition.inspect(visit);
      };
      const ofMap = arena as Arena as Arena<MapCode & ArenaCode>;
      const calls = Object.assign(mapCalls(ofMap), definition.calls?.(code));
      const answerSizes = withQueries(ofMap, calls);
      arena.answerSizes = answerSizes;
      if (!arena.ejects) return { operations: calls, answerSizes, arena, pins: arena, inspect };
      return {
        operations: ejectableCalls(arena, calls),
        answerSizes: ejectableCalls(arena, answerSizes),
        arena,
        pins: arena,
        inspect,
      };
    },
  };
}
