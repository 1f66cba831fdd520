/**
 * A flagged quadtree with linearizable queries. Call every method pinned.
 *
 * A query first tries a few strict passes (`walk.ts`). If updates keep spoiling them, it posts a request in its slot.
 * Every update looks for requests before it starts, and runs the query itself until somebody has answered it. So after
 * the post, each other thread can spoil passes only with the one update that it had already begun.
 *
 * Invariants: a ticket never recurs in its slot. The requester is pinned from before its post until it has read the
 *   answer, which keeps the answer's leaves from being reused.
 * Linearization: between the two rounds of the pass that gave the answer. A helper's pass lies within the request.
 * Retirement: only the requester reads a delivered answer, so it recycles it. A helper that loses recycles its own.
 * Progress: a query is wait-free. Updates stay lock-free, since a pass fails only when some update has advanced.
 */
import type { Arena } from '../../core/arena.ts';
import type { Census, Handle, Point, Visitor } from '../../core/contract.ts';
import { SLOT_STRUCTURE, SLOTS_USED_AT, STRUCTURE_AT, threadSlot } from '../../core/layout.ts';
import { add, cas, load, publish, read, readFloat, reload, write, writeFloat } from '../../core/memory.ts';
import { ArenaFullError } from '../../core/sizing.ts';
import type { FlaggedQuadtree } from './flagged.ts';
import {
  DESCRIPTOR_POOL,
  DESCRIPTOR_WORDS,
  HEADER_REQUESTS,
  LEAF_VALUE,
  LEAF_X,
  LEAF_Y,
  REQUEST_ARGUMENTS,
  REQUEST_SHAPE,
  REQUEST_STATE,
  REQUEST_TICKET,
} from './layout.ts';
import { CIRCLE, NEAREST, RECTANGLE, Walk } from './walk.ts';

// An answer is a chain of records.
const ANSWER_NEXT = 0;
const ANSWER_COUNT = 1;
const ANSWER_LEAVES = 2;

const REQUESTS_AT = STRUCTURE_AT + HEADER_REQUESTS;

export class QueryableQuadtree implements Handle {
  readonly arena: Arena;
  private readonly words: Int32Array;
  private readonly walk: Walk;

  constructor(
    readonly tree: FlaggedQuadtree,
    /** Strict passes that a query tries before it asks for help. */
    private readonly passesAlone = 2,
  ) {
    this.arena = tree.arena;
    this.words = tree.words;
    this.walk = new Walk(tree);
  }

  insert(x: number, y: number, value: number): boolean {
    if (load(this.words, REQUESTS_AT) !== 0) this.answerRequests();
    return this.tree.insert(x, y, value);
  }

  remove(x: number, y: number): boolean {
    if (load(this.words, REQUESTS_AT) !== 0) this.answerRequests();
    return this.tree.remove(x, y);
  }

  move(oldX: number, oldY: number, newX: number, newY: number): boolean {
    if (load(this.words, REQUESTS_AT) !== 0) this.answerRequests();
    return this.tree.move(oldX, oldY, newX, newY);
  }

  contains(x: number, y: number): boolean {
    return this.tree.contains(x, y);
  }

  get(x: number, y: number): number | undefined {
    return this.tree.get(x, y);
  }

  range(minX: number, minY: number, maxX: number, maxY: number, strict = true): Point[] {
    return this.query(RECTANGLE, minX, minY, maxX, maxY, strict);
  }

  within(x: number, y: number, radius: number, strict = true): Point[] {
    return this.query(CIRCLE, x, y, radius, 0, strict);
  }

  nearest(x: number, y: number, k: number, strict = true): Point[] {
    return this.query(NEAREST, x, y, k, 0, strict);
  }

  inspect(visit: Visitor): Census {
    return this.tree.inspect(visit);
  }

  /** Closes the request in a thread's slot, answered or not. The thread is the caller, or is dead. */
  withdraw(slot: number): void {
    const stateAt = slot + SLOT_STRUCTURE + REQUEST_STATE;
    for (let state = load(this.words, stateAt); state !== 0; state = load(this.words, stateAt)) {
      // Race: a helper delivers its answer just now. We then go round again and recycle it.
      if (!cas(this.words, stateAt, state, 0)) continue;
      add(this.words, REQUESTS_AT, -1);
      if ((state & 1) === 0) this.recycleAnswer(state);
    }
  }

  private query(shape: number, a: number, b: number, c: number, d: number, strict: boolean): Point[] {
    const { walk, words } = this;
    walk.shape = shape;
    walk.args[0] = a;
    walk.args[1] = b;
    walk.args[2] = c;
    walk.args[3] = d;
    let done = !strict && walk.run(false);
    for (let pass = 0; !done && pass < this.passesAlone; pass++) done = walk.run(true);
    const floats = this.tree.floats;
    return (done ? walk.leaves : this.askForHelp()).map((leaf) => ({
      x: readFloat(floats, leaf + LEAF_X),
      y: readFloat(floats, leaf + LEAF_Y),
      value: read(words, leaf + LEAF_VALUE),
    }));
  }

  private askForHelp(): number[] {
    const { walk, words } = this;
    const request = this.arena.slot + SLOT_STRUCTURE;
    const ticket = (read(words, request + REQUEST_TICKET) + 2) | 1;
    write(words, request + REQUEST_TICKET, ticket);
    write(words, request + REQUEST_SHAPE, walk.shape);
    for (let i = 0; i < 4; i++) writeFloat(this.tree.floats, request + REQUEST_ARGUMENTS + 2 * i, walk.args[i]);
    // Counted first: a thread that dies in between then leaves the count too high, which is only slower.
    add(words, REQUESTS_AT, 1);
    publish(words, request + REQUEST_STATE, ticket);
    const leaves = this.runWhileOpen(request, ticket)
      ? walk.leaves
      : this.readAnswer(load(words, request + REQUEST_STATE));
    this.withdraw(this.arena.slot);
    return leaves;
  }

  /** Repeats the walk until it succeeds (true) or the request is no longer open (false). */
  private runWhileOpen(request: number, ticket: number): boolean {
    while (reload(this.words, request + REQUEST_STATE) === ticket) if (this.walk.run(true)) return true;
    return false;
  }

  private answerRequests(): void {
    const { walk, words } = this;
    for (let thread = load(words, SLOTS_USED_AT) - 1; thread >= 0; thread--) {
      const request = threadSlot(thread) + SLOT_STRUCTURE;
      const ticket = load(words, request + REQUEST_STATE);
      if ((ticket & 1) === 0) continue;
      // These may already be the arguments of a later request. The ticket is then gone, and nothing is delivered.
      walk.shape = read(words, request + REQUEST_SHAPE);
      for (let i = 0; i < 4; i++) walk.args[i] = readFloat(this.tree.floats, request + REQUEST_ARGUMENTS + 2 * i);
      if (!this.runWhileOpen(request, ticket)) continue;
      const answer = this.writeAnswer(walk.leaves);
      // Race: another helper answers first, or the requester succeeds by itself and withdraws.
      if (!cas(words, request + REQUEST_STATE, ticket, answer)) this.recycleAnswer(answer);
    }
  }

  private writeAnswer(leaves: readonly number[]): number {
    let next = 0;
    let end = leaves.length;
    do {
      const record = this.tree.descriptors.take();
      if (record === 0) {
        this.recycleAnswer(next);
        // The update waits for room rather than starting, so the query still gets its quiet moment.
        throw new ArenaFullError(DESCRIPTOR_POOL);
      }
      const count = Math.min(end, DESCRIPTOR_WORDS - ANSWER_LEAVES);
      end -= count;
      write(this.words, record + ANSWER_NEXT, next);
      write(this.words, record + ANSWER_COUNT, count);
      for (let i = 0; i < count; i++) write(this.words, record + ANSWER_LEAVES + i, leaves[end + i]);
      next = record;
    } while (end > 0);
    return next;
  }

  private readAnswer(first: number): number[] {
    const leaves: number[] = [];
    for (let record = first; record !== 0; record = read(this.words, record + ANSWER_NEXT)) {
      const count = read(this.words, record + ANSWER_COUNT);
      for (let i = 0; i < count; i++) leaves.push(read(this.words, record + ANSWER_LEAVES + i));
    }
    return leaves;
  }

  private recycleAnswer(first: number): void {
    for (let record = first; record !== 0; ) {
      const next = read(this.words, record + ANSWER_NEXT);
      this.tree.descriptors.recycle(record);
      record = next;
    }
  }
}
