/** The exports that are the same in all four qb trees: lookups, queries, and clearing up after a thread. */

import { NO_VALUE } from '../../core/kit.ts';
import { addFound } from '../queries/answer.ts';
import { query } from '../queries/pass.ts';
import { runOrRequest } from '../queries/requests.ts';
import { ENDLESS } from '../shared/axes.ts';
import { from } from './find.ts';
import { walk } from './helping-walk.ts';
import { storedValue } from './nodes.ts';
import { contain } from './quadboost.ts';

export * from '../queries/entry.ts';
export { contain } from './quadboost.ts';
export { cleanUp, sweep } from './tidy.ts';

export function runStrictly(): i32 {
  return runOrRequest(walk);
}

export function answerRange(minX: f64, minY: f64, maxX: f64, maxY: f64): void {
  query.setRectangle(minX, minY, maxX, maxY);
  addFound(runStrictly());
}

export function answerNearest(x: f64, y: f64, k: i32): void {
  query.setNearest(x, y, k, ENDLESS);
  addFound(runStrictly());
}

export function runWeakly(resuming: boolean): i32 {
  return walk.runWeakly(resuming);
}

export function goOn(): void {
  walk.goOn();
}

export function get(x: f64, y: f64): f64 {
  if (!contain(x, y)) return NO_VALUE;
  return storedValue(from.terminal);
}

// JavaScript only from here on.

export { reachRecords } from './tidy.ts';
