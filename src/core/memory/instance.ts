/** The `wasm` engine's memories and instances. Each handle has an instance of its own. */

import type { AnswerSizes } from '../points.ts';
import { testRegion } from './callback.ts';
import type { Shared, SharedMemory } from './engines.ts';
import { keepPoint, milliseconds, throwEjected, throwFull } from './memory.ts';

const PAGE_BYTES = 65_536;
/** For each thread area. See `wasm/host.ts`. */
const SCRATCH_BYTES = 196_608;

const modules = new Map<string, WebAssembly.Module | undefined>();

/** Node 20's `atob` would take most of a worker's start. */
function bytesOf(base64: string): Uint8Array<ArrayBuffer> {
  return globalThis.Buffer?.from(base64, 'base64') ?? Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
}

/** `binary` is in base 64. Undefined if the host has no WebAssembly, or a page's policy forbids it. */
export function compiled(binary: string): WebAssembly.Module | undefined {
  if (!modules.has(binary)) {
    try {
      modules.set(binary, new WebAssembly.Module(bytesOf(binary)));
    } catch {
      modules.set(binary, undefined);
    }
  }
  return modules.get(binary);
}

/** Undefined if the host refuses. A memory reserves gigabytes of address space, which `ulimit -v` may not allow. */
export function newMemory(bytes: number, threads: number): SharedMemory | undefined {
  const pages = Math.ceil((bytes + threads * SCRATCH_BYTES) / PAGE_BYTES);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }) as unknown as SharedMemory;
  } catch {
    return undefined;
  }
}

/** The first byte after the arena and the threads' scratch. What `spareBytes` asked for starts there. */
export function spareStart(arenaBytes: number, threads: number): number {
  return arenaBytes + threads * SCRATCH_BYTES;
}

/** Not instanceof, which fails for an object from another realm. */
export function isMemory(shared: unknown): shared is SharedMemory {
  return Object.prototype.toString.call(shared) === '[object WebAssembly.Memory]';
}

export function bufferOf(shared: Shared): SharedArrayBuffer {
  return isMemory(shared) ? shared.buffer : shared;
}

/** It allocates nothing, as `set` with a `subarray` would. */
function copy(source: Int32Array, from: number, target: Int32Array, to: number, bytes: number): void {
  for (let i = 0; i < bytes >> 2; i++) target[(to >>> 2) + i] = source[(from >>> 2) + i];
}

/** The module's exports, for the thread with this number and area. */
export function instantiate(
  module: WebAssembly.Module,
  memory: SharedMemory,
  { arenaBytes, thread, ownArea }: { arenaBytes: number; thread: number; ownArea: number },
  answerSizes: () => AnswerSizes,
): unknown {
  const words = new Int32Array(memory.buffer);
  const lists: (Int32Array | undefined)[] = [];
  const listTo = (list: number, endBytes: number): Int32Array => {
    const old = lists[list];
    if (old && old.byteLength >= endBytes) return old;
    const grown = new Int32Array(endBytes / 2);
    grown.set(old ?? []);
    lists[list] = grown;
    return grown;
  };
  const scratchStart = arenaBytes + thread * SCRATCH_BYTES;
  const host = {
    ownArea,
    scratchStart: scratchStart | 0,
    scratchEnd: (scratchStart + SCRATCH_BYTES) | 0,
    throwFull,
    throwEjection: throwEjected,
    milliseconds,
    keepPoint,
    testRegion,
    rangeByCall: (minX: number, minY: number, maxX: number, maxY: number): number =>
      answerSizes().range(minX, minY, maxX, maxY),
    nearestByCall: (x: number, y: number, k: number): number => answerSizes().nearest(x, y, k),
    writePage: (list: number, offset: number, address: number, bytes: number): void =>
      copy(words, address, listTo(list, offset + bytes), offset, bytes),
    readPage: (list: number, offset: number, address: number, bytes: number): void =>
      copy(listTo(list, offset + bytes), offset, words, address, bytes),
    dropPages(list: number): void {
      lists[list] = undefined;
    },
  };
  return new WebAssembly.Instance(module, { host, env: { memory: memory as unknown as WebAssembly.Memory } }).exports;
}
