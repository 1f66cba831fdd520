/**
 * Where a structure puts the answer to a query. While it is timed, the points are only counted, so its figure includes
 * no JavaScript objects. They become objects when the answer is checked.
 */
import { keepPoint } from './memory/memory.ts';

let size: i32 = 0;
let isKept: boolean = false;

/** Points that are not kept are added up here, so that no compiler can leave out the code that reads them. */
export let digest: f64 = 0;

/** Adds a point to the answer. A search for the nearest adds the nearest first. */
export function addToAnswer(x: f64, y: f64, value: i32): void {
  if (isKept) keepPoint(size, x, y, value);
  else digest = x + y + value;
  size++;
}

/** Takes back all points, for a query that must start again. */
export function clearAnswer(): void {
  size = 0;
}

/** The harness calls it before each query. If the answer is to be kept, its points go to `keptPoints`. */
export function beginAnswer(keeps: boolean): void {
  size = 0;
  isKept = keeps;
}

export function answerSize(): i32 {
  return size;
}
