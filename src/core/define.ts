/** Defines a structure that lives in an arena. Its definition says all that any command needs to know of it. */
import { Arena, type ArenaCode, type Program } from './arena/arena.ts';
import * as entry from './arena/entry.ts';
import { createArena, type PoolPlan } from './arena/sizing.ts';
import { bind } from './memory/memory.ts';
import type {
  Census,
  CreateOptions,
  Handle,
  Operations,
  Shared,
  Structure,
  Style,
  Traits,
  Visitor,
} from './structure.ts';

/** The operations of a map from points to integers, in the part of TypeScript that both engines run. */
export interface MapCode {
  insert(x: f64, y: f64, value: i32): boolean;
  remove(x: f64, y: f64): boolean;
  contain(x: f64, y: f64): boolean;
  /** `NO_VALUE` if the key is absent. */
  get(x: f64, y: f64): f64;
  move?(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean;
}

export interface Definition<Code, Calls, Options extends CreateOptions>
  extends Pick<Traits, 'name' | 'operations' | 'integerKeys'> {
  readonly style: Style;
  /** For the timed model: the nanoseconds between two of its accesses, as `simulate --timed --machine here` measures them. */
  readonly accessNs?: number;
  /** The exports of its main file, and that file compiled. */
  readonly code: Code;
  readonly wasm: string;
  /** How JavaScript calls that code. For a map it is `MapCalls`. */
  readonly Calls: new (
    arena: Arena<Code & ArenaCode>,
  ) => Calls;
  /** Up to four pools of equal records. `allocate` and `retire` name a pool by its place in this list. */
  pools(options: Options): PoolPlan[];
  /** Words for the structure's own use, beside its records. They start where the thread areas end. */
  tableWords?(options: Options): number;
  /** Writes the structure's settings, builds it empty, and returns its root. It runs pinned, as thread 0. */
  build(options: Options): Ref;
  /** Walks the structure at rest, visits every key, and calls `invariant` for all that must hold. */
  inspect(visit: Visitor): Census;
}

export interface ArenaStructure<Code = MapCode, Calls = Operations, Options extends CreateOptions = CreateOptions>
  extends Structure<Calls> {
  readonly style: Style;
  readonly accessNs?: number;
  readonly program: Program<Code & ArenaCode>;
  create(options: Options): Shared;
  attach(shared: Shared, thread: number): Required<Handle<Calls>>;
}

/** WebAssembly gives 1 and 0, which this turns into true and false. */
export class MapCalls<Code extends MapCode = MapCode> implements Operations {
  constructor(readonly arena: Arena<Code & ArenaCode>) {}

  insert(x: number, y: number, value: number): boolean {
    return Boolean(this.arena.enter().insert(x, y, value));
  }

  remove(x: number, y: number): boolean {
    return Boolean(this.arena.enter().remove(x, y));
  }

  contains(x: number, y: number): boolean {
    return Boolean(this.arena.enter().contain(x, y));
  }

  get(x: number, y: number): number | undefined {
    const value = this.arena.enter().get(x, y);
    return value === entry.NO_VALUE ? undefined : value;
  }

  /** Only if the structure lists the operation. */
  move(oldX: number, oldY: number, newX: number, newY: number): boolean {
    return Boolean(this.arena.enter().move?.(oldX, oldY, newX, newY));
  }
}

/** With integer keys, x * range + y stays below 2^30. */
const MAX_INTEGER_RANGE = 32_767;

export function defineStructure<Code extends object, Calls, Options extends CreateOptions = CreateOptions>(
  definition: Definition<Code, Calls, Options>,
): ArenaStructure<Code, Calls, Options> {
  const { name, operations, integerKeys, style, accessNs, code, wasm } = definition;
  if (operations.includes('move') !== 'move' in code)
    throw new TypeError(`${name} must list move among its operations exactly if its code has that function`);
  const program = { js: { ...entry, ...code }, wasm };
  return {
    name,
    operations,
    integerKeys,
    lockFree: true,
    style,
    accessNs,
    program,
    create(options) {
      const { range } = options;
      if (integerKeys && !(Number.isInteger(range) && range >= 1 && range <= MAX_INTEGER_RANGE))
        throw new RangeError(`${name} takes integer keys in a range of at most ${MAX_INTEGER_RANGE}`);
      const build = (): Ref => definition.build(options);
      return createArena(definition.pools(options), options, build, definition.tableWords?.(options));
    },
    attach(shared, thread) {
      const arena = new Arena(program, shared, thread);
      const inspect = (visit: Visitor): Census => {
        bind(arena);
        return definition.inspect(visit);
      };
      return { operations: new definition.Calls(arena), arena, inspect };
    },
  };
}
