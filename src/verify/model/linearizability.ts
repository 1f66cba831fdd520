/**
 * Decides whether a history is linearizable. The whole map is one object, since a move or a query ties keys together.
 *
 * It sweeps the events in time order and keeps every way that the past can be explained: a state of the model, and
 * which of the calls still open have already taken effect. A call is made to take effect only when it, or a call that
 * needs it, returns. The cost is linear in the length of the history, and exponential only in the number of threads.
 */
import type { Point } from '../../core/points.ts';
import type { Entry } from './calls.ts';
import type { Model, State } from './model.ts';

/**
 * No order of the calls explains the result of `culprit`. `before` has some of what the earlier calls may have left.
 */
export interface Violation {
  readonly culprit: Entry;
  readonly before: readonly Point[][];
}

export type Judgement = { readonly verdict: 'passed' | 'unknown' } | ({ readonly verdict: 'failed' } & Violation);

/**
 * Two characters with a bit for each thread whose open call has taken effect, and then the state. At most 32 threads.
 */
type Explanation = string;

const explained = (done: number, state: State): Explanation => String.fromCharCode(done & 0xffff, done >>> 16) + state;

/** Past `deadline`, a time of `performance.now()`, the verdict is unknown. */
export function checkHistory(
  history: readonly Entry[],
  model: Model,
  initial: State,
  deadline = Number.POSITIVE_INFINITY,
): Judgement {
  const byStart = history.toSorted((a, b) => a.start - b.start);
  const open: (Entry | undefined)[] = [];
  let explanations = new Set<Explanation>([explained(0, initial)]);
  let started = 0;
  let work = 0;

  for (const returning of history.toSorted((a, b) => a.end - b.end)) {
    for (; byStart[started]?.start < returning.end; started++) open[byStart[started].thread] = byStart[started];
    const bit = 1 << returning.thread;
    const survivors = new Set<Explanation>();
    const reached = new Set(explanations);
    // A Set's iterator also visits what is added on the way.
    for (const explanation of reached) {
      if (work++ % 1024 === 0 && performance.now() > deadline) return { verdict: 'unknown' };
      const done = explanation.charCodeAt(0) | (explanation.charCodeAt(1) << 16);
      const state = explanation.slice(2);
      if (done & bit) {
        survivors.add(explained(done & ~bit, state));
        continue;
      }
      for (const call of open) {
        const next = call && (done & (1 << call.thread)) === 0 ? model.step(state, call) : undefined;
        if (call && next !== undefined) reached.add(explained(done | (1 << call.thread), next));
      }
    }
    if (survivors.size === 0) {
      const states = new Set([...explanations].map((explanation) => explanation.slice(2)));
      const before = [...states].slice(0, 3).map((state) => model.pointsOf(state));
      return { verdict: 'failed', culprit: returning, before };
    }
    open[returning.thread] = undefined;
    explanations = survivors;
  }
  return { verdict: 'passed' };
}
