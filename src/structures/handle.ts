/** One thread's handle on a built-in structure. Its operations must be called with the arena pinned. */
import { Arena, type ArenaCode, type Program } from '../core/arena/arena.ts';
import { NO_VALUE } from '../core/arena/entry.ts';
import { bind } from '../core/memory/memory.ts';
import type { Census, Operations, Shared, Visitor } from '../core/structure.ts';

/** What a structure's entry exports. */
export interface Code extends ArenaCode {
  insert(x: number, y: number, value: number): boolean;
  remove(x: number, y: number): boolean;
  contain(x: number, y: number): boolean;
  get(x: number, y: number): number;
  move?(oldX: number, oldY: number, newX: number, newY: number): boolean;
}

export interface StructureProgram<Own extends Code = Code> extends Program<Own> {
  inspect(visit: Visitor): Census;
}

export class Handle<Own extends Code = Code> implements Operations {
  readonly arena: Arena<Own>;

  constructor(
    private readonly program: StructureProgram<Own>,
    shared: Shared,
    thread: number,
  ) {
    this.arena = new Arena(program, shared, thread);
  }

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
    return value === NO_VALUE ? undefined : value;
  }

  /** Only if the structure lists the operation. */
  move(oldX: number, oldY: number, newX: number, newY: number): boolean {
    return Boolean(this.arena.enter().move?.(oldX, oldY, newX, newY));
  }

  /** With no update in flight: visits every key, and throws if an invariant is broken. */
  inspect(visit: Visitor): Census {
    bind(this.arena);
    return this.program.inspect(visit);
  }
}
