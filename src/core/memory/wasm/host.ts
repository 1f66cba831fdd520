/**
 * What a WebAssembly instance has of its own, all from `memory/instance.ts`: its imports, and its scratch area.
 *
 * AssemblyScript's own heap starts at one address in every instance, and all instances share one memory. So an instance
 * takes its few objects from the scratch area. It makes them all as it starts, and frees none.
 */

/** The handle's thread area, as a word index. */
export declare const ownArea: i32;
/** The byte addresses between which the instance keeps its own objects. They lie beyond the arena. */
export declare const scratchStart: i32;
export declare const scratchEnd: i32;

/** These are those of `memory/memory.ts`. */
export declare function throwFull(pool: i32): void;
export declare function throwEjection(): void;
export declare function milliseconds(): i32;
export declare function keepPoint(index: i32, x: f64, y: f64, value: i32): void;

/** That of `memory/callback.ts`. */
export declare function testRegion(minX: f64, minY: f64, maxX: f64, maxY: f64): i32;

/** For the measuring loop: each makes a query through the definition's `calls`, and returns the size of its answer. */
export declare function rangeByCall(minX: f64, minY: f64, maxX: f64, maxY: f64): i32;
export declare function nearestByCall(x: f64, y: f64, k: i32): i32;

/**
 * These copy `bytes` bytes between an address and an offset in the part of a list that the host keeps. Lists count from
 * 0.
 */
export declare function writePage(list: i32, offset: i32, address: i32, bytes: i32): void;
export declare function readPage(list: i32, offset: i32, address: i32, bytes: i32): void;
export declare function dropPages(list: i32): void;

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
