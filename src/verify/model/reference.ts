/**
 * A plain map that follows one thread's calls, and checks each result. It judges by the models, as a history is judged.
 */

import type { Point } from '../../core/points.ts';
import type { Traits } from '../../core/structure.ts';
import { type Call, describeCall, keysOf, partsOf, type Result } from './calls.ts';
import { isQuery, namesId } from './methods.ts';
import { differenceOf, type Model, modelFor, withoutTies } from './model.ts';
import { describePoints } from './points.ts';

export class Reference {
  /** By `Model.nameOf`. */
  private readonly points = new Map<number, Point>();
  /** It follows no key, and serves for naming points. */
  private readonly naming: Model;

  constructor(private readonly traits: Traits) {
    this.naming = modelFor(traits, { keys: [], ids: [] }, []);
  }

  get size(): number {
    return this.points.size;
  }

  get contents(): Point[] {
    return [...this.points.values()];
  }

  /** Throws unless the call can give this result now. */
  follow(call: Call, result: Result): void {
    const { points, naming } = this;
    for (const part of partsOf({ ...call, thread: 0, start: 0, end: 1, result })) {
      const [keys, ids] = [keysOf(part), namesId(part.method) ? [part.args[0]] : []];
      const names = ids.length > 0 ? ids : keys.map(([x, y]) => naming.nameOf({ x, y, value: 0 }));
      const named = names.flatMap((name) => points.get(name) ?? []);
      const model = modelFor(this.traits, { keys, ids }, isQuery(part.method) ? this.contents : named);
      const next = model.step(model.initial, part);
      if (next === undefined) {
        const right = isQuery(part.method) ? withoutTies(part, model.untouchedFor(part)) : named;
        throw new Error(`${describeCall(call)} ${this.faultOf(result, right)}`);
      }
      if (next === model.initial) continue;
      for (const name of names) points.delete(name);
      for (const point of model.pointsOf(next)) points.set(naming.nameOf(point), point);
    }
  }

  /** Throws unless a walk of the structure has found just these points. */
  checkContents(found: readonly Point[]): void {
    const difference = differenceOf(found, this.contents, this.naming);
    if (difference) throw new Error(`its inspect ${difference}`);
  }

  /** `stored` are the points that the call is about. */
  private faultOf(result: Result, stored: readonly Point[]): string {
    if (Array.isArray(result)) return differenceOf(result, stored, this.naming) ?? 'lists its points in a wrong order';
    const state = stored.length === 0 ? 'nothing is stored there' : `${describePoints(stored, 4)} is stored`;
    return `returns ${typeof result === 'string' ? JSON.stringify(result) : result}, though ${state}`;
  }
}
