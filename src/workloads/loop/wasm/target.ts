/** `../target.ts` for WebAssembly. The compiler drops each branch that the structure's file rules out. */
import { answerSize, beginAnswer } from '../../../core/answer.ts';
import { rounded } from '../../../core/memory/arithmetic.ts';
import { nearestByCall, rangeByCall } from '../../../core/memory/wasm/host.ts';

export function insert(x: f64, y: f64, value: i32): boolean {
  if (INTEGER_KEYS) return !!fileInsert(rounded(x), rounded(y), value);
  return !!fileInsert(x, y, value);
}

export function remove(x: f64, y: f64): boolean {
  if (!isDefined(fileRemove)) return false;
  if (INTEGER_KEYS) return !!fileRemove(rounded(x), rounded(y));
  return !!fileRemove(x, y);
}

export function move(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean {
  if (!isDefined(fileMove)) return false;
  if (INTEGER_KEYS) return !!fileMove(rounded(oldX), rounded(oldY), rounded(newX), rounded(newY));
  return !!fileMove(oldX, oldY, newX, newY);
}

export function contain(x: f64, y: f64): boolean {
  if (INTEGER_KEYS) return !!fileContain(rounded(x), rounded(y));
  return !!fileContain(x, y);
}

export function range(minX: f64, minY: f64, maxX: f64, maxY: f64): i32 {
  if (!isDefined(fileAnswerRange)) return rangeByCall(minX, minY, maxX, maxY);
  beginAnswer(false);
  if (INTEGER_KEYS) fileAnswerRange(i32(minX), i32(minY), i32(maxX), i32(maxY));
  else fileAnswerRange(minX, minY, maxX, maxY);
  return answerSize();
}

export function nearest(x: f64, y: f64, k: i32): i32 {
  if (!isDefined(fileAnswerNearest)) return nearestByCall(x, y, k);
  beginAnswer(false);
  if (INTEGER_KEYS) fileAnswerNearest(rounded(x), rounded(y), k);
  else fileAnswerNearest(x, y, k);
  return answerSize();
}
