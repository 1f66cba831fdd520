/** The two engines, and the shared memory that each runs on. */

/** The structures' one source runs as WebAssembly, or as JavaScript on `Atomics`. */
export const ENGINES = ['wasm', 'js'] as const;
export type Engine = (typeof ENGINES)[number];

/** A shared `WebAssembly.Memory`. */
export interface SharedMemory {
  readonly buffer: SharedArrayBuffer;
}

/** All of a structure, in a form that can be sent to another thread. */
export type Shared = SharedMemory | SharedArrayBuffer;
