/**
 * What surrounds the paper's updates: each first answers the queries that ask for help, and in the library a removal
 * tidies.
 */

import { setting } from '../../core/kit.ts';
import { answerRequests } from '../queries/requests.ts';
import { LIBRARY_AT } from '../shared/layout.ts';
import { walk } from './helping-walk.ts';
import type { Quadboost } from './quadboost.ts';
import { noteKey, tidy } from './tidy.ts';

function beforeLeaving(x: f64, y: f64): void {
  answerRequests(walk);
  if (setting(LIBRARY_AT) !== 0) noteKey(x, y);
}

function tidied(removed: boolean): boolean {
  if (setting(LIBRARY_AT) !== 0 && removed) tidy();
  return removed;
}

export function insertInto(tree: Quadboost, x: f64, y: f64, value: i32): boolean {
  answerRequests(walk);
  return tree.insert(x, y, value);
}

export function removeFrom(tree: Quadboost, x: f64, y: f64): boolean {
  beforeLeaving(x, y);
  return tidied(tree.remove(x, y));
}

export function moveIn(tree: Quadboost, oldX: f64, oldY: f64, newX: f64, newY: f64): boolean {
  beforeLeaving(oldX, oldY);
  return tidied(tree.move(oldX, oldY, newX, newY));
}
