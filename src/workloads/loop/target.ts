/**
 * The structure that the loop calls. As JavaScript it is any handle's operations. In the twin of this file,
 * `wasm/target.ts`, it is the file that the loop is compiled with.
 */

import type { AnswerSizes } from '../../core/points.ts';
import type { Handle, Operations } from '../../core/structure.ts';

let operations: Required<Operations>;
let sizes: AnswerSizes | undefined;

export function aimAt(handle: Handle): void {
  operations = handle.operations as Required<Operations>;
  sizes = handle.answerSizes;
}

export function insert(x: f64, y: f64, value: i32): boolean {
  return operations.insert(x, y, value);
}

export function remove(x: f64, y: f64): boolean {
  return operations.remove(x, y);
}

export function move(oldX: f64, oldY: f64, newX: f64, newY: f64): boolean {
  return operations.move(oldX, oldY, newX, newY);
}

export function contain(x: f64, y: f64): boolean {
  return operations.contains(x, y);
}

/** Returns the size of the answer. */
export function range(minX: f64, minY: f64, maxX: f64, maxY: f64): i32 {
  return sizes ? sizes.range(minX, minY, maxX, maxY) : operations.range(minX, minY, maxX, maxY).length;
}

export function nearest(x: f64, y: f64, k: i32): i32 {
  return sizes ? sizes.nearest(x, y, k) : operations.nearest(x, y, k).length;
}
