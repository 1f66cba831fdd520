/** Judges a history of calls, together with what the structure holds once they have ended. */

import type { Point } from '../../core/points.ts';
import type { Handle, Traits } from '../../core/structure.ts';
import { type Call, type Entry, partsOf, perform, plainResult, type Result } from './calls.ts';
import { checkHistory, type Judgement } from './linearizability.ts';
import { METHODS } from './methods.ts';
import { type Followed, type Model, modelFor } from './model.ts';
import type { Key } from './points.ts';

/** A call that is made alone, after all threads have ended. With these in the history, a lost or revived key shows. */
export type FinalCall = Call & { readonly result: Result };

/** What a handle that can be inspected holds. */
export function contentsOf(handle: Handle<object>): Point[] {
  const points: Point[] = [];
  handle.inspect?.((x, y, value) => points.push({ x, y, value }));
  return points;
}

/** Judges the histories that start from one set-up, whether their threads were stepped or ran freely. */
export class Judge {
  private readonly model: Model;
  /** Each with whether it is stored. */
  private readonly others: readonly (readonly [Key, boolean])[];

  /** `others` are keys that must stay as they are, unless they are followed. */
  constructor(
    private readonly traits: Traits,
    private readonly followed: Followed,
    present: readonly Point[],
    others: readonly Key[] = [],
  ) {
    this.model = modelFor(traits, followed, present);
    this.others = others
      .filter(([x, y]) => !this.model.follows({ x, y, value: 0 }))
      .map((key) => [key, present.some(({ x, y }) => x === key[0] && y === key[1])]);
  }

  /** It throws if one of the other keys has changed. */
  finalCalls(handle: Handle<object>, tick?: () => void): FinalCall[] {
    if (handle.inspect) return [finalRange(contentsOf(handle))];
    const make = (method: 'contains' | 'remove', args: Key): FinalCall => {
      tick?.();
      return { method, args, result: plainResult(perform(handle, { method, args })) };
    };
    for (const [[x, y], present] of this.others) {
      if (make('contains', [x, y]).result !== present)
        throw new Error(`the key (${x}, ${y}), which no thread touched, has ${present ? 'gone' : 'appeared'}`);
    }
    // A lookup may find its way through a damaged structure, where a remove does not.
    const methods = this.traits.operations.includes('remove')
      ? (['contains', 'remove'] as const)
      : (['contains'] as const);
    return methods.flatMap((method) => this.followed.keys.map((key) => make(method, key)));
  }

  /** It throws if a range is wrong about a key that no thread touched. */
  judge(history: readonly Entry[], finalCalls: readonly FinalCall[], deadline?: number): Judgement {
    const { model } = this;
    let time = history.reduce((last, { end }) => Math.max(last, end), 0);
    const all = history.map((entry) => model.narrowed(entry)).flatMap(partsOf);
    for (const { method, args, result } of finalCalls)
      all.push(model.narrowed({ method, args, thread: 0, start: ++time, end: ++time, result }, 'its inspect'));
    const judgement = checkHistory(all, model, model.initial, deadline);
    if (judgement.verdict !== 'failed') return judgement;
    const whole = history.find(({ method, start }) => METHODS[method].parts && start === judgement.culprit.start);
    return { ...judgement, culprit: whole ?? judgement.culprit };
  }
}

const EVERYWHERE = [-1, -1, 1, 1].map((sign) => sign * Number.POSITIVE_INFINITY);

export function finalRange(points: readonly Point[]): FinalCall {
  return { method: 'range', args: EVERYWHERE, result: points };
}
