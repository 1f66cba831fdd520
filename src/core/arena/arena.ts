/**
 * One thread's handle on an arena, with a structure's code on one of the two engines. The engines leave the same bytes,
 * so handles of both can share an arena.
 *
 * A handle keeps no state between operations: all of it is in the thread area. A query in pieces is one operation.
 */

import type { Engine, Shared } from '../memory/engines.ts';
import { bufferOf, compiled, instantiate, isMemory } from '../memory/instance.ts';
import { bind, type View, viewOf } from '../memory/memory.ts';
import type { AnswerSizes } from '../points.ts';
import type * as entry from './entry.ts';
import { AREAS_AT, AREAS_USED_AT, areaOf, EJECT_AFTER_AT, END_AT } from './layout.ts';

export type ArenaCode = Omit<typeof entry, 'NO_VALUE'>;

/** A structure's code, with the arena's own functions, for each engine. */
export interface Program<Code> {
  readonly js: Code;
  /** In base 64. */
  readonly wasm: string;
  /** That module serves the arenas that eject, and not the others. */
  readonly ejects?: boolean;
}

export class Arena<Code extends ArenaCode = ArenaCode> implements View {
  readonly words: Int32Array;
  readonly floats: Float64Array;
  readonly pairs: BigInt64Array;
  readonly ownArea: number;
  readonly ejects: boolean;
  readonly engine: Engine;
  /** For a loop in the module that must make its queries through JavaScript. */
  answerSizes: AnswerSizes | undefined;
  private readonly code: Code;
  private readonly compiled: boolean;

  /** A memory gets the `wasm` engine, where the host and the program allow it, and a bare buffer `js`. */
  constructor(
    readonly program: Program<Code>,
    shared: Shared,
    private readonly thread: number,
  ) {
    const { words, floats, pairs } = viewOf(bufferOf(shared));
    if (!(thread >= 0 && thread < words[AREAS_AT]))
      throw new RangeError(`thread ${thread} is not among the arena's ${words[AREAS_AT]}`);
    this.words = words;
    this.floats = floats;
    this.pairs = pairs;
    this.ownArea = areaOf(thread);
    this.ejects = words[EJECT_AFTER_AT] !== 0;
    const module = isMemory(shared) && this.ejects === Boolean(program.ejects) && compiled(program.wasm);
    const place = { arenaBytes: 4 * words[END_AT], thread, ownArea: this.ownArea };
    this.code = module
      ? (instantiate(module, shared, place, () => this.answerSizes as AnswerSizes) as Code)
      : program.js;
    this.compiled = Boolean(module);
    this.engine = module ? 'wasm' : 'js';
    this.join();
  }

  /** Makes the epochs heed this handle's thread area. Call it again if the arena's bytes have been set back. */
  join(): void {
    const { words, thread } = this;
    for (let used = Atomics.load(words, AREAS_USED_AT); used <= thread; used = Atomics.load(words, AREAS_USED_AT)) {
      // Race: another thread raises the mark too. The loser looks whether that was enough.
      Atomics.compareExchange(words, AREAS_USED_AT, used, thread + 1);
    }
  }

  /** The code, ready for one call on this handle. */
  enter(): Code {
    if (this.compiled === false) bind(this);
    return this.code;
  }

  pin(): void {
    this.enter().pin();
  }

  /** Returns the code, as `enter` does. */
  pinToChange(): Code {
    const code = this.enter();
    code.pinToChange();
    return code;
  }

  unpin(): void {
    this.enter().unpin();
  }
}
