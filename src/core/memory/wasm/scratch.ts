/**
 * AssemblyScript's own heap starts at one address in every instance, and all instances share one memory. So an instance
 * takes its few objects from a scratch area of its own. It makes them all as it starts, and frees none.
 */
import { scratchEnd, scratchStart } from './host.ts';

let used: i32 = 0;

export function reserve(bytes: i32): i32 {
  const address = scratchStart + used;
  used += (bytes + 7) & ~7;
  if (used > scratchEnd - scratchStart) unreachable();
  return address;
}

/** Stands in for `__new`. Virtual calls find an object's class 8 bytes before it. */
export function newObject(bytes: usize, classId: i32): usize {
  const header = reserve(i32(bytes) + 8);
  i32.store(header, classId);
  return header + 8;
}
