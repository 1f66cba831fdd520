/** The entry of the four qb trees. An arena's header says which one it holds. */

import { NO_VALUE } from '../../core/arena/entry.ts';
import { setting } from '../../core/memory/memory.ts';
import { answerRequests, runOrRequest } from '../queries/requests.ts';
import { QB_F, QB_O, QB_S, TIDY_AT, VARIANT_AT } from '../shared/layout.ts';
import { from } from './find.ts';
import { storedValue } from './nodes.ts';
import { Decoupled } from './qb-d.ts';
import { Coupled } from './qb-f.ts';
import { OneParent } from './qb-o.ts';
import { WithStack } from './qb-s.ts';
import { contain, type Quadboost } from './quadboost.ts';
import { tidy } from './tidy.ts';
import { walk } from './walk.ts';

export * from '../queries/entry.ts';
export { contain } from './quadboost.ts';
export { sweep } from './tidy.ts';

const withStack = new WithStack();
const oneParent = new OneParent();
const coupled = new Coupled();
const decoupled = new Decoupled();

function tree(): Quadboost {
  const variant = setting(VARIANT_AT);
  if (variant === QB_O) return oneParent;
  if (variant === QB_S) return withStack;
  if (variant === QB_F) return coupled;
  return decoupled;
}

function tidied(removed: boolean): boolean {
  if (setting(TIDY_AT) !== 0 && removed) tidy();
  return removed;
}

export function runStrictly(passesAlone: i32): i32 {
  return runOrRequest(walk, passesAlone);
}

export function runWeakly(resuming: boolean): i32 {
  return walk.runWeakly(resuming);
}

export function get(x: f64, y: f64): f64 {
  if (!contain(x, y)) return NO_VALUE;
  return storedValue(from.terminal);
}

export function insert(x: f64, y: f64, value: i32): boolean {
  answerRequests(walk);
  return tree().insert(x, y, value);
}

export function remove(x: f64, y: f64): boolean {
  answerRequests(walk);
  return tidied(tree().remove(x, y));
}

export function move(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean {
  answerRequests(walk);
  return tidied(tree().move(oldX, oldY, newX, newY));
}
