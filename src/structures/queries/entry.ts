/**
 * What every structure with queries exports. A query takes three kinds of call, with no update or other query between:
 *
 *   1. `askRange`, `askWithin` or `askNearest` says what is wanted.
 *   2. The structure's own `runStrictly` or `runWeakly` finds it, and returns the number of leaves. Call these pinned.
 *   3. `foundLeaf` lists them, while the thread is still pinned. If a weak pass `isPaused`, the structure's `goOn` lets
 *      it be resumed from there. Until then the same piece can be run again.
 */

import { checkPin } from '../../core/kit.ts';
import { answer } from './answer.ts';
import { query } from './pass.ts';

export { countedKeys, keysAtRest } from '../shared/journal.ts';

export function askRange(minX: f64, minY: f64, maxX: f64, maxY: f64): void {
  query.setRectangle(minX, minY, maxX, maxY);
}

export function askWithin(x: f64, y: f64, radius: f64): void {
  query.setCircle(x, y, radius);
}

export function askNearest(x: f64, y: f64, k: f64, maxDistance: f64): void {
  query.setNearest(x, y, k, maxDistance);
}

export function foundLeaf(index: i32): Ref {
  // To list a long answer takes a while, in which the thread must show that it runs.
  checkPin();
  return answer.items.get(index);
}

export function isPaused(): boolean {
  return answer.paused;
}

/** Gives back the memory of a long answer. */
export function forget(): void {
  answer.clear();
}
